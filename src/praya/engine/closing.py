"""The closing quotation: the price of the T session's last minutes, or else its last trade."""

from typing import Final

from mypy_extensions import i64

from praya.engine import price_limits
from praya.engine.market import Board, Market
from praya.engine.series import FOREVER, Series
from praya.engine.shard import Shard
from praya.v1.contracts_wire import PRODUCT_KIND_FUTURE
from praya.v1.log_wire import Event
from praya.v1.market_wire import ClosingQuotation
from praya.wire.limits import PRICE_TICKS_MAX
from praya.wire.units import MINUTE_MS

# A bid and ask have no fair midpoint if they are further apart than both of these.
_WIDE_PERCENT: Final = 10
_WIDE_TICKS: Final = 10


def note_pair(series: Series, now_ms: i64) -> None:
    bid, ask = series.bids.best, series.asks.best
    if bid is not None and ask is not None:
        series.pair_bid, series.pair_ask = bid.price, ask.price
        series.pair_until_ms = FOREVER
    else:
        end_pair(series, now_ms)


def end_pair(series: Series, now_ms: i64) -> None:
    if series.pair_until_ms == FOREVER:
        series.pair_until_ms = now_ms


def close_board(shard: Shard, market: Market, board: Board) -> None:
    """An untraded series with no price of its own keeps yesterday's distance from the spot month,
    if it is a future, and otherwise its last quotation."""
    if not board.closed_ms:
        return
    since_ms = board.closed_ms - market.product.closing_minutes * MINUTE_MS
    spot_move: i64 = 0
    for index, series in enumerate(market.series_on(board)):
        if _follows(shard, series):
            continue
        price = _from_market(series, since_ms)
        if not price and shard.rules >= 2:
            price = series.last
        if index == 0 and price and series.close and market.product.kind == PRODUCT_KIND_FUTURE:
            spot_move = price - series.close
        if not price and series.close:
            moved = series.close + spot_move
            price = moved if 0 < moved <= series.tick * PRICE_TICKS_MAX else series.close
        if price:
            set_close(shard, series, price)


def _follows(shard: Shard, series: Series) -> bool:
    """Whether it takes another product's quotation. Version 1 waits for one that may never come."""
    leader = shard.markets.get(series.market.product.close_from)
    if leader is None:
        return False
    return shard.rules < 2 or any(each.close for each in _counterparts(leader, series))


def _counterparts(market: Market, series: Series) -> list[Series]:
    """The market's series of the same month, strike and right."""
    month, terms = market.month(series.month.number), series.terms
    return [
        each
        for each in ([] if month is None else month.series)
        if each.terms.strike == terms.strike and each.terms.right == terms.right
    ]


def _from_market(series: Series, since_ms: i64) -> i64:
    bid, ask, tick = series.pair_bid, series.pair_ask, series.tick
    paired = series.pair_until_ms >= since_ms
    if series.last_ms >= since_ms:
        return min(max(series.last, bid), ask) if paired else series.last
    if not paired:
        return 0
    # Half a tick rounds up.
    middle = (bid // tick + ask // tick + 1) // 2 * tick
    wide = ask - bid > max(middle // 100 * _WIDE_PERCENT, _WIDE_TICKS * tick)
    return 0 if wide else middle


def set_close(shard: Shard, series: Series, price: i64) -> None:
    """Sets it for the series, and for the same month of each product that takes this one's."""
    _publish(shard, series, price)
    for market in shard.markets.values():
        if market.product.close_from == series.market.product.code:
            for follower in _counterparts(market, series):
                on_tick = (price + follower.tick // 2) // follower.tick * follower.tick
                _publish(shard, follower, max(on_tick, follower.tick))


def _publish(shard: Shard, series: Series, price: i64) -> None:
    series.close = price
    shard.outbox.publish(Event(kind=ClosingQuotation(series.name, price)))
    price_limits.update(shard, series)
    if series.indicative_qty:
        shard.touch(series)  # The opening price is chosen by its nearness to this one.
