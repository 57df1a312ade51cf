"""Continuous trading."""

from praya.v1 import orders_wire as o
from praya.v1.log_wire import Party, Trade
from praya.v1.market_wire import PHASE_OPEN
from praya.v1.staff_wire import SMP_INSTRUCTION_CANCEL_NEWEST
from tests.model.plain import limits
from tests.model.plain.state import BUY, SELL


def arrive(state, order):
    state.arrivals += 1
    order.arrival = state.arrivals
    if order.series.phase == PHASE_OPEN and not (
        order.validity == o.VALIDITY_FOK and not would_fill(state, order)
    ):
        match(state, order)
    if order.active and order.immediate:
        state.cancel(order, o.REASON_KILLED)


def would_fill(state, order):
    """Tries the order as Fill and Kill, and takes everything back."""
    with state.trial():
        match(state, order)
        return order.left == 0


def match(state, order):
    series = order.series
    allowed = limits.volatility_band(state, series)
    while order.active:
        queue = state.queue(series, SELL if order.side == BUY else BUY)
        if not queue or not order.accepts(queue[0].price):
            return
        resting = queue[0]
        if order.smp and order.smp == resting.smp:
            newest = state.smp[order.firm, order.smp] == SMP_INSTRUCTION_CANCEL_NEWEST
            state.cancel(order if newest else resting, o.REASON_SELF_MATCH)
        elif allowed and not allowed[0] <= resting.price <= allowed[1]:
            state.cancel(order, o.REASON_VOLATILITY)
            limits.cool_off(state, series, allowed, resting.price)
        else:
            trade(state, order, resting, resting.price, o.TRADE_KIND_BOOK)


def trade(state, first, second, price, kind):
    """`first` is the incoming order, or in an auction the buyer."""
    series, qty = first.series, min(first.left, second.left)
    state.trades += 1
    for order in first, second:
        order.filled += qty
        if not order.left:
            state.end(order, o.STATUS_FILLED)
        state.report(order, o.REPORT_KIND_TRADED, fill=o.Fill(state.trades, price, qty, kind))
    party = {x.side: Party(x.firm, x.user, x.account, x.ref) for x in (first, second)}
    aggressor = first.side if kind == o.TRADE_KIND_BOOK else 0
    state.publish(
        Trade(state.trades, series.name, price, qty, kind, party[BUY], party[SELL], aggressor)
    )
    series.trades.append((state.now_ms, price, qty))
    series.session_trades.append((state.now_ms, price, qty))
