"""Takes busted trades out of closing quotations, and out of the limits that were set from them."""

from praya.engine.matching import price_limits
from praya.engine.post_trade import closing, observations, quotations
from praya.engine.state.market import ProductMarket, TradedSeries
from praya.engine.state.shard import Shard
from praya.engine.state.timetable import TradingSchedule, day_close_ms
from praya.v1.log_wire import Event
from praya.v1.market_wire import SESSION_AFTER_HOURS, ClosingQuotation
from praya.v1.postings_wire import BustedTrade, HeldTrade, Print
from praya.v1.snapshot_wire import Closing, Quotation
from praya.wire.limits import PRICE_TICKS_MAX
from praya.wire.units import from_date


def forget(shard: Shard, prints: list[BustedTrade]) -> None:
    """`prints` are the trades of one bust that set a price."""
    changed: set[str] = set()
    for code, market in shard.markets.items():
        own = [each for each in prints if (each.trade or HeldTrade()).product == code]
        before = [record.to_bytes() for record in market.closings] if own else []
        ended = [name for each in own if (name := _take_out(market, each))]
        if ended:
            changed.update(ended)
            for name, (old, new) in _work_out_again(market).items():
                changed.update(_correct(shard, market, name, old, new))
            for record, was in zip(market.closings, before, strict=True):
                if record.to_bytes() != was:
                    observations.announce(shard, market, record)
    for market in shard.markets.values() if changed else []:
        _move_after_hours_band(shard, market, changed)


def _take_out(market: ProductMarket, busted: BustedTrade) -> str:
    """If the trade was its series' last of a T session, puts the one before in its place, and gives
    the series."""
    trade, tick = busted.trade or HeldTrade(), int(market.product.tick)
    made = Print(trade.number, trade.price, busted.time_ms)
    for record in market.closings:
        quotation = quotations.find(record, trade.series) if record.date == trade.date else None
        if quotation is None or not _is_by(record, made) or _is_by(record, busted.after):
            continue
        before = busted.before or Print()
        quotation.last = _price(before.price, tick)
        # Version 1 did not always close at the last trade.
        if quotation.own == _own_price(record, quotation, made, tick):
            quotation.own = _own_price(record, quotation, before, tick)
            if record.inferred and not quotation.own:
                quotation.own = _price(busted.previous_close, tick)
        return quotation.series
    return ""


def _is_by(record: Closing, made: Print | None) -> bool:
    return made is not None and made.number <= record.trades and made.time_ms <= record.closed_ms


def _price(price: int, tick: int) -> int:
    """0 unless a series could have had it."""
    return price if 0 < price <= tick * PRICE_TICKS_MAX and not price % tick else 0


def _own_price(record: Closing, quotation: Quotation, last: Print, tick: int) -> int:
    price = _price(last.price, tick)
    late = price if last.time_ms >= record.since_ms else 0
    return quotations.from_closing_minutes(quotation, late, tick) or price


def _work_out_again(market: ProductMarket) -> dict[str, tuple[int, int]]:
    """Each day's quotations rest on the day before's. Returns the latest that have changed, as they
    were and as they are now."""
    moved: dict[str, tuple[int, int]] = {}
    for record in market.closings:
        was: list[int] = [each.price for each in record.quotations]
        for each in record.quotations:
            if each.series in moved:
                each.previous = moved.pop(each.series)[1]
        quotations.work_out(record, market.product.tick)
        for each, old in zip(record.quotations, was, strict=True):
            if each.price != old and not each.overruled:
                moved[each.series] = (old, each.price)
    return moved


def _correct(shard: Shard, market: ProductMarket, name: str, old: int, new: int) -> list[str]:
    """Publishes a series' new quotation, and that of each series that took the old one from it.
    Gives those that are listed."""
    series = shard.series.get(name)
    if series is None:
        _correct_expired(shard, market, name, new)
        return []
    closing.publish(shard, series, new, corrected=True)
    corrected = [name]
    for follower in closing.followers(shard, series):
        price = quotations.on_tick(new, follower.tick) if new else _own_quotation(follower)
        if follower.close == quotations.on_tick(old, follower.tick) != price:
            closing.publish(shard, follower, price, corrected=True)
            corrected.append(follower.name)
    return corrected


def _own_quotation(series: TradedSeries) -> int:
    latest = closing.latest(series)
    return 0 if latest is None else latest.own


def _correct_expired(shard: Shard, market: ProductMarket, name: str, price: int) -> None:
    """Clearing goes on using the quotation, until there is a final price or to find one."""
    shard.outbox.publish(Event(kind=ClosingQuotation(name, price, True)))
    for product in [each.product for each in shard.markets.values()]:
        if price and product.close_from == market.product.code:
            follower = product.root + name.removeprefix(market.product.root)
            taken = quotations.on_tick(price, product.tick)
            shard.outbox.publish(Event(kind=ClosingQuotation(follower, taken, True)))


def _move_after_hours_band(shard: Shard, market: ProductMarket, changed: set[str]) -> None:
    spot = price_limits.after_hours_spot(market)
    quotation = None if spot is None else closing.latest(spot)
    if spot is not None and quotation is not None and spot.name in changed:
        market.after_hours_reference = quotation.last or quotation.price or spot.close
        for series in market.singles():
            price_limits.update(shard, series)


def infer_closings(shard: Shard) -> None:
    """Version 1 kept no record of a close. This makes one of the last, from what is left of it."""
    for market in shard.markets.values():
        for schedule in market.schedules:
            day, closed_ms = shard.day, day_close_ms(schedule.periods)
            if schedule.session < SESSION_AFTER_HOURS or not closed_ms:
                day = shard.catalogue.calendars.add_business_days(day, -1)
                periods = shard.catalogue.timetable(market.product, day, False, [], None)
                closed_ms = day_close_ms(periods)
            record = closing.new_record(shard, market, closed_ms)
            record.date, record.inferred = from_date(day), True
            _infer(shard, market, schedule, record)


def _infer(shard: Shard, market: ProductMarket, schedule: TradingSchedule, record: Closing) -> None:
    for series, quotation in closing.observe(shard, market, schedule, record):
        quotation.price = 0 if quotation.follows else series.close
        gone = record.date != shard.trading_date
        if gone or max(series.last_ms, series.pair_until_ms) >= record.since_ms:
            quotation.own = series.close
        if series.last_ms > record.closed_ms:
            quotation.last = 0
        if series.pair_until_ms > record.closed_ms:
            quotation.bid = quotation.ask = 0
    closing.keep(market, record)
