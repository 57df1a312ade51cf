"""An order's changes of state, each with its report. The rules elsewhere say when they happen."""

from mypy_extensions import i64

from praya.engine.order import Order
from praya.engine.shard import Shard
from praya.v1.orders_wire import (
    REPORT_KIND_CANCELLED,
    REPORT_KIND_INACTIVATED,
    STATUS_CANCELLED,
    STATUS_INACTIVE,
)


def rest(shard: Shard, order: Order) -> None:
    order.series.side(order.side).add(order)
    shard.touch(order.series)


def lift(shard: Shard, order: Order) -> None:
    """Takes an order from the book or from among the inactive, wherever it is."""
    series = order.series
    if order.level is not None:
        series.side(order.side).remove(order)
        shard.touch(series)
    elif order.status == STATUS_INACTIVE:
        del series.inactive[order]
        order.returns = False


def end(shard: Shard, order: Order, status: i64) -> None:
    lift(shard, order)
    order.status = status
    order.firm.live.remove(order)


def set_aside(shard: Shard, order: Order) -> None:
    lift(shard, order)
    order.status = STATUS_INACTIVE
    order.series.inactive[order] = None


def cancel(shard: Shard, order: Order, reason: i64) -> None:
    end(shard, order, STATUS_CANCELLED)
    shard.outbox.report(order, REPORT_KIND_CANCELLED, reason)


def inactivate(shard: Shard, order: Order, reason: i64) -> None:
    set_aside(shard, order)
    shard.outbox.report(order, REPORT_KIND_INACTIVATED, reason)
