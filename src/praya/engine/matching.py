"""Continuous trading: an incoming order meets the book (HKATS 3.7.1 and 3.7.3)."""

from mypy_extensions import i64

from praya.engine import lifecycle, volatility
from praya.engine.checks import is_immediate
from praya.engine.order import Order
from praya.engine.shard import Shard
from praya.engine.trades import trade
from praya.v1.market_wire import PHASE_OPEN
from praya.v1.orders_wire import (
    REASON_KILLED,
    REASON_SELF_MATCH,
    REASON_VOLATILITY,
    STATUS_OPEN,
    TRADE_KIND_BOOK,
    VALIDITY_FOK,
)
from praya.v1.staff_wire import SMP_INSTRUCTION_CANCEL_NEWEST


def arrive(shard: Shard, order: Order) -> None:
    """Trades an order as far as it can. What is left joins the back of its queue, or is killed."""
    order.rank = shard.next_rank()
    if order.series.phase == PHASE_OPEN and (
        order.validity != VALIDITY_FOK or _fills_in_full(shard, order)
    ):
        _match(shard, order)
    if order.status != STATUS_OPEN:
        return
    if is_immediate(order.validity):
        lifecycle.cancel(shard, order, REASON_KILLED)
    else:
        lifecycle.rest(shard, order)


def _match(shard: Shard, order: Order) -> None:
    series = order.series
    book = series.opposite(order.side)
    best = book.best
    if best is None or book.sign * (best.price - order.price) < 0:
        return
    floor, ceiling = volatility.band(shard, series)
    while order.status == STATUS_OPEN:
        level = book.best
        resting = None if level is None else level.first
        if resting is None or book.sign * (resting.price - order.price) < 0:
            return
        if _self_match(order, resting):
            lifecycle.cancel(shard, order if _newest_goes(order) else resting, REASON_SELF_MATCH)
        elif floor <= resting.price <= ceiling:
            qty = min(order.open_qty, resting.open_qty)
            trade(shard, order, resting, resting.price, qty, TRADE_KIND_BOOK)
        else:
            lifecycle.cancel(shard, order, REASON_VOLATILITY)
            volatility.cool_off(shard, series, floor, ceiling, resting.price)


def _fills_in_full(shard: Shard, order: Order) -> bool:
    """Whether `_match` would fill the order. It changes nothing."""
    book = order.series.opposite(order.side)
    floor, ceiling = volatility.band(shard, order.series)
    wanted: i64 = order.open_qty
    level = book.best
    while level is not None and book.sign * (level.price - order.price) >= 0:
        resting = level.first
        while resting is not None:
            if _self_match(order, resting):
                if _newest_goes(order):
                    return False
            elif not floor <= resting.price <= ceiling:
                return False
            else:
                wanted -= resting.open_qty
                if wanted <= 0:
                    return True
            resting = resting.behind
        level = book.behind(level)
    return False


def _self_match(order: Order, resting: Order) -> bool:
    """The id decides, whatever the firms (HKATS 3.1.1(e))."""
    return bool(order.smp) and order.smp == resting.smp


def _newest_goes(order: Order) -> bool:
    return order.firm.smp[order.smp] == SMP_INSTRUCTION_CANCEL_NEWEST
