"""The closing quotation: the price of the T session's last minutes, or else its last trade."""

from mypy_extensions import i64

from praya.engine.matching import price_limits
from praya.engine.post_trade import observations, quotations
from praya.engine.state.clock import FOREVER
from praya.engine.state.market import ProductMarket, TradedSeries
from praya.engine.state.shard import Shard
from praya.engine.state.timetable import TradingSchedule
from praya.v1.contracts_wire import PRODUCT_KIND_FUTURE
from praya.v1.log_wire import Event
from praya.v1.market_wire import ClosingQuotation
from praya.v1.snapshot_wire import Closing, Quotation
from praya.wire.units import MINUTE_MS


def note_pair(series: TradedSeries, now_ms: i64) -> None:
    bid, ask = series.bids.best, series.asks.best
    if bid is not None and ask is not None:
        series.pair_bid, series.pair_ask = bid.price, ask.price
        series.pair_until_ms = FOREVER
    else:
        end_pair(series, now_ms)


def end_pair(series: TradedSeries, now_ms: i64) -> None:
    if series.pair_until_ms == FOREVER:
        series.pair_until_ms = now_ms


def close_schedule(shard: Shard, market: ProductMarket, schedule: TradingSchedule) -> None:
    if not schedule.closed_ms:
        return
    record = new_record(shard, market, schedule.closed_ms)
    observed = observe(shard, market, schedule, record)
    for series, quotation in observed:
        late = series.last if series.last_ms >= record.since_ms else 0
        quotation.own = quotations.from_closing_minutes(quotation, late, series.tick)
        if not quotation.own and shard.rules >= 2:
            quotation.own = series.last
    quotations.work_out(record, market.product.tick)
    for series, quotation in observed:
        # An option with no price of its own gets one from clearing.
        awaited = shard.rules >= 3 and series.terms.right != 0 and not quotation.own
        if quotation.price and not awaited:
            _publish_with_followers(shard, series, quotation.price)
    if shard.rules >= 2:
        keep(market, record)
        observations.announce(shard, market, record, ended=schedule is market.ordinary)


def new_record(shard: Shard, market: ProductMarket, closed_ms: i64) -> Closing:
    since_ms = closed_ms - market.product.closing_minutes * MINUTE_MS
    return Closing(shard.trading_date, since_ms, closed_ms, shard.trades)


def observe(
    shard: Shard, market: ProductMarket, schedule: TradingSchedule, record: Closing
) -> list[tuple[TradedSeries, Quotation]]:
    """Records the last price, bid and ask of each series that follows the schedule."""
    observed: list[tuple[TradedSeries, Quotation]] = []
    for series in market.series_on(schedule):
        quotation = Quotation(series.name, series.close, series.last)
        if series.pair_until_ms >= record.since_ms:
            quotation.bid, quotation.ask = series.pair_bid, series.pair_ask
        quotation.spot = not observed and market.product.kind == PRODUCT_KIND_FUTURE
        quotation.follows = _follows(shard, series)
        record.quotations.append(quotation)
        observed.append((series, quotation))
    return observed


def keep(market: ProductMarket, record: Closing) -> None:
    """Leaves out the options that only kept their last quotation, as most of the thousands do."""
    future = market.product.kind == PRODUCT_KIND_FUTURE
    record.quotations = [
        each for each in record.quotations if each.own or each.last or (future and each.previous)
    ]
    if record.quotations:
        market.closings.append(record)


def latest(series: TradedSeries) -> Quotation | None:
    for record in reversed(series.market.closings):
        quotation = quotations.find(record, series.name)
        if quotation is not None:
            return quotation
    return None


def _follows(shard: Shard, series: TradedSeries) -> bool:
    """Whether it takes another product's quotation. Version 1 waits for one that may never come."""
    leader = shard.markets.get(series.market.product.close_from)
    if leader is None:
        return False
    if shard.rules < 2 or any(each.close for each in _counterparts(leader, series)):
        return True
    # On a month's last day, the other product's series has just closed and gone.
    name = leader.product.root + series.name.removeprefix(series.market.product.root)
    today = [each for each in leader.closings if each.date == shard.trading_date]
    return any(quotations.find(record, name) for record in today)


def _counterparts(market: ProductMarket, series: TradedSeries) -> list[TradedSeries]:
    """The market's series of the same month, strike and right."""
    month, terms = market.month(series.month.number), series.terms
    return [
        each
        for each in ([] if month is None else month.series)
        if each.terms.strike == terms.strike and each.terms.right == terms.right
    ]


def followers(shard: Shard, series: TradedSeries) -> list[TradedSeries]:
    """The same month of each product that takes this one's quotations."""
    return [
        follower
        for market in shard.markets.values()
        if market.product.close_from == series.market.product.code
        for follower in _counterparts(market, series)
    ]


def set_close(shard: Shard, series: TradedSeries, price: i64) -> None:
    """Sets staff's quotation, which no bust changes."""
    _publish_with_followers(shard, series, price)
    for each in [series, *followers(shard, series)]:
        quotation = latest(each)
        if quotation is not None:
            quotation.overruled = True
        observations.announce_staffs(shard, each)


def _publish_with_followers(shard: Shard, series: TradedSeries, price: i64) -> None:
    publish(shard, series, price)
    for follower in followers(shard, series):
        publish(shard, follower, quotations.on_tick(price, follower.tick))


def publish(shard: Shard, series: TradedSeries, price: i64, corrected: bool = False) -> None:
    adopt(shard, series, ClosingQuotation(series.name, price, corrected))


def adopt(shard: Shard, series: TradedSeries, quotation: ClosingQuotation) -> None:
    series.close = quotation.price
    shard.outbox.publish(Event(kind=quotation))
    price_limits.update(shard, series)
    if series.indicative_qty:
        shard.touch(series)  # The opening price is chosen by its nearness to this one.
