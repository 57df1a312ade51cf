"""An order's changes of state, each with its report. The rules elsewhere say when they happen."""

from mypy_extensions import i64

from praya.engine.risk import exposure
from praya.engine.state import baits, book
from praya.engine.state.market import Order
from praya.engine.state.shard import Shard
from praya.v1.orders_wire import (
    REPORT_KIND_CANCELLED,
    REPORT_KIND_INACTIVATED,
    SIDE_BUY,
    SIDE_SELL,
    STATUS_CANCELLED,
    STATUS_INACTIVE,
    BlockTerms,
    Report,
)


def rest(shard: Shard, order: Order) -> None:
    series = order.series
    book.add(series.side(order.side), order)
    exposure.count(shard, order, order.open_qty)
    shard.touch(series)
    if series.combined and series.legs:
        for source in baits.sources_of(order):
            baits.add_order(source, order)


def wait(shard: Shard, order: Order) -> None:
    """Adds a side of a block trade to its deal."""
    if order.block is not None:
        order.series.waiting[order] = None
        exposure.count(shard, order, order.open_qty)
        shard.deals.setdefault(order.block.key, []).append(order)


def resize(shard: Shard, order: Order, qty: i64) -> None:
    """Changes an order's total. One that is in the book can only shrink, and keeps its place."""
    if order.level is not None:
        book.reduce(order.series.side(order.side), order, order.qty - qty)
        exposure.count(shard, order, qty - order.qty)
        shard.touch(order.series)
    order.qty = qty


def take_out(shard: Shard, order: Order) -> None:
    """Takes an order from the book or from among the inactive, wherever it is."""
    series = order.series
    if order.level is not None:
        book.remove(series.side(order.side), order)
        exposure.count(shard, order, -order.open_qty)
        shard.touch(series)
    elif order.status == STATUS_INACTIVE:
        del series.inactive[order]
        order.returns = False
        shard.touch(series)


def take_out_to_requeue(shard: Shard, order: Order) -> None:
    """Takes out an order that this instruction will queue again. Its baits keep their places."""
    if order.near_bait is not None and order.level is not None:
        for source in baits.sources_of(order):
            baits.hold(source)
    take_out(shard, order)


def end(shard: Shard, order: Order, status: i64) -> None:
    take_out(shard, order)
    order.status = status
    shard.live(order.firm).remove(order)
    if order.maker is not None:
        order.maker.refs.remove(order.ref_utf8)
    if order.block is not None:
        _leave_deal(shard, order, order.block.key)


def _leave_deal(shard: Shard, order: Order, key: str) -> None:
    del order.series.waiting[order]
    exposure.count(shard, order, -order.open_qty)
    shard.deals[key].remove(order)
    if not shard.deals[key]:
        del shard.deals[key]
    if order.status == STATUS_CANCELLED:
        shard.cancelled_blocks.append(order)
        shard.follow_up_due = True


def notify_counterparty(shard: Shard, order: Order, kind: i64) -> None:
    """Tells the other firm of a block trade what it would have to enter."""
    terms = None if order.block is None else order.block.terms
    if terms is not None and terms.counterparty != order.firm.name:
        report = Report(kind, series=order.series.name, price=order.price, qty=order.qty)
        report.side = SIDE_BUY + SIDE_SELL - order.side
        report.block = BlockTerms(terms.deal, order.firm.name, terms.trade_date)
        shard.outbox.send(shard.firm(terms.counterparty), report)


def set_aside(shard: Shard, order: Order) -> None:
    take_out(shard, order)
    order.status = STATUS_INACTIVE
    order.series.inactive[order] = None


def cancel(shard: Shard, order: Order, reason: i64) -> None:
    end(shard, order, STATUS_CANCELLED)
    shard.outbox.report(order, REPORT_KIND_CANCELLED, reason)


def inactivate(shard: Shard, order: Order, reason: i64) -> None:
    set_aside(shard, order)
    shard.outbox.report(order, REPORT_KIND_INACTIVATED, reason)
