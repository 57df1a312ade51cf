"""Continuous trading: an incoming order meets the book (HKATS 3.7.1 and 3.7.3)."""

from mypy_extensions import i64

from praya.engine import baits, implied, legs, lifecycle, volatility
from praya.engine.checks import is_immediate
from praya.engine.fill_or_kill import fills_in_full
from praya.engine.order import Order
from praya.engine.self_match import is_self_match, newest_goes
from praya.engine.series import NO_CEILING, Series
from praya.engine.shard import Shard
from praya.engine.trades import trade
from praya.v1.market_wire import PHASE_OPEN, SERIES_KIND_SPREAD
from praya.v1.orders_wire import (
    REASON_KILLED,
    REASON_SELF_MATCH,
    REASON_VOLATILITY,
    SIDE_BUY,
    SIDE_SELL,
    STATUS_OPEN,
    TRADE_KIND_BOOK,
    VALIDITY_FOK,
)


def arrive(shard: Shard, order: Order) -> None:
    """Trades an order as far as it can. What is left joins the back of its queue, or is killed."""
    series = order.series
    order.rank = shard.next_rank()
    if series.phase == PHASE_OPEN and (
        order.validity != VALIDITY_FOK or fills_in_full(shard, order)
    ):
        if not series.combined or (series.legs and series.terms.kind != SERIES_KIND_SPREAD):
            _match(shard, order)
        elif series.legs:
            _match_spread(shard, order)
        else:
            _match_among_baits(shard, order)
    if order.status != STATUS_OPEN:
        return
    if is_immediate(order.validity):
        lifecycle.cancel(shard, order, REASON_KILLED)
    else:
        lifecycle.rest(shard, order)


def _match(shard: Shard, order: Order) -> None:
    resting = _next_real(order)
    if resting is None:
        return
    floor, ceiling = volatility.band(shard, order.series)
    while resting is not None:
        _meet(shard, order, resting, floor, ceiling)
        resting = _next_real(order) if order.status == STATUS_OPEN else None


def _match_among_baits(shard: Shard, order: Order) -> None:
    series = order.series
    sign = series.opposite(order.side).sign
    floor, ceiling = volatility.band(shard, series)
    while order.status == STATUS_OPEN:
        source = baits.leading(series, SIDE_BUY + SIDE_SELL - order.side)
        if source is None:
            resting = _next_real(order)
            if resting is None:
                return
            _meet(shard, order, resting, floor, ceiling)
        elif sign * (source.top_price - order.price) < 0:
            return
        elif _may_trade(shard, order, series, source.top_price, floor, ceiling):
            implied.trade_with_bait(shard, order, source, source.top_price, True)
            baits.refresh(shard)


def _match_spread(shard: Shard, order: Order) -> None:
    """It takes the better of its own book and its legs' real orders; at a tie, the legs."""
    near, far = order.series.legs
    near_book, far_book = implied.leg_books(order)
    near_floor, near_ceiling = volatility.band(shard, near)
    far_floor, far_ceiling = volatility.band(shard, far)
    while order.status == STATUS_OPEN:
        resting = _next_real(order)
        to_beat = order.price if resting is None else resting.price
        one, two = near_book.best, far_book.best
        if one is None or two is None or far_book.sign * (two.price - one.price - to_beat) < 0:
            if resting is None:
                return
            _meet(shard, order, resting, -NO_CEILING, NO_CEILING)
        elif _may_trade(shard, order, near, one.price, near_floor, near_ceiling) and _may_trade(
            shard, order, far, two.price, far_floor, far_ceiling
        ):
            implied.trade_through_legs(shard, order)
            baits.refresh(shard)


def _next_real(order: Order) -> Order | None:
    """The first order on the other side of its book, if the two prices meet."""
    book = order.series.opposite(order.side)
    level = book.best
    return None if level is None or book.sign * (level.price - order.price) < 0 else level.first


def _meet(shard: Shard, order: Order, resting: Order, floor: i64, ceiling: i64) -> None:
    series = order.series
    if is_self_match(order, resting):
        lifecycle.cancel(shard, order if newest_goes(order) else resting, REASON_SELF_MATCH)
    elif _may_trade(shard, order, series, resting.price, floor, ceiling):
        qty = min(order.open_qty, resting.open_qty)
        if series.legs:
            legs.trade(shard, order, resting, resting.price, qty)
        else:
            trade(shard, order, resting, resting.price, qty, TRADE_KIND_BOOK)
        baits.refresh(shard)


def _may_trade(
    shard: Shard, order: Order, series: Series, price: i64, floor: i64, ceiling: i64
) -> bool:
    """A price outside the volatility band ends the order, and starts a cooling-off period."""
    if floor <= price <= ceiling:
        return True
    lifecycle.cancel(shard, order, REASON_VOLATILITY)
    volatility.cool_off(shard, series, floor, ceiling, price)
    return False
