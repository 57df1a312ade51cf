"""What participants ask."""

from praya.v1 import orders_wire as o
from tests.model.plain import combinations, limits, matching
from tests.model.plain.checks import (
    check_account,
    check_incoming,
    check_new,
    check_price,
    check_qty,
    check_terms,
    check_validity,
)
from tests.model.plain.state import require
from tests.model.plain.things import TRADING, WITHDRAWING, Order


def new_order(state, firm, user, request, series):
    terms = {name: getattr(request, name) for name in request.FIELDS}
    terms |= {"series": series, "validity": request.validity or o.VALIDITY_DAY}
    order = Order(firm, user, **terms)
    check_account(order)
    check_terms(state, order)
    check_incoming(state, order)
    return order


def enter(state, firm, user, request, series):
    order = new_order(state, firm, user, request, series)
    check_new(state, [order])
    state.accept(order)
    matching.arrive(state, order)


def loses_place(order, request):
    new_price = request.price not in (None, order.price)
    return new_price or (request.qty is not None and request.qty > order.qty)


def check_amendment(state, order, request):
    series, requeues = order.series, loses_place(order, request)
    require(not order.block and not order.maker, "wrong_state")
    require(series.phase in (TRADING if requeues else WITHDRAWING), "wrong_phase")
    if request.qty is not None:
        check_qty(series, request.qty)
    if request.price is not None:
        require(not (order.auction and order.active), "wrong_state")
        check_price(series, request.price)
    if request.validity or request.date:
        check_validity(state, series, request.validity or order.validity, request.date)
        require(request.validity not in (o.VALIDITY_FAK, o.VALIDITY_FOK), "bad_validity")
    require(len(request.text or "") <= 256, "bad_text")
    if requeues and not (order.auction and request.price is None):
        price = order.price if request.price is None else request.price
        require(limits.within_limits(series, order.side, price), "price_limit")
        combinations.check_reference(series)


def amend(state, order, request, reason=o.REASON_REQUESTED):
    check_amendment(state, order, request)
    if request.qty is not None and request.qty <= order.filled:
        state.end(order, o.STATUS_CANCELLED)
        state.answer(order, o.REPORT_KIND_CANCELLED, o.REASON_REDUCED)
        return
    requeues = loses_place(order, request)
    for name in "qty", "price", "after_hours", "text":
        if getattr(request, name) is not None:
            setattr(order, name, getattr(request, name))
    if request.price is not None:
        order.auction = order.needs_price = False
    if request.validity or request.date:
        order.validity, order.date = request.validity or order.validity, request.date
    state.answer(order, o.REPORT_KIND_AMENDED, reason)
    if requeues and order.active:
        matching.arrive(state, order)


def cancel(state, order):
    require(order.series.phase in WITHDRAWING, "wrong_phase")
    state.end(order, o.STATUS_CANCELLED)
    state.answer(order, o.REPORT_KIND_CANCELLED, o.REASON_REQUESTED)


def inactivate(state, order):
    require(order.active and not order.block, "wrong_state")
    require(order.series.phase in WITHDRAWING, "wrong_phase")
    order.status = o.STATUS_INACTIVE
    state.answer(order, o.REPORT_KIND_INACTIVATED, o.REASON_REQUESTED)


def activate(state, order, reason=o.REASON_REQUESTED):
    require(not order.active, "wrong_state")
    require(order.series.phase in TRADING, "wrong_phase")
    check_incoming(state, order)
    require(not order.needs_price, "wrong_state")
    order.status, order.returns = o.STATUS_OPEN, False
    state.answer(order, o.REPORT_KIND_ACTIVATED, reason)
    matching.arrive(state, order)


def select(state, firm, user, target):
    within = state.find_target(target) if target else state.series
    return [
        x for x in state.orders if x.firm == firm and user in ("", x.user) and x.series in within
    ]


def cancel_all(state, firm, user, request):
    orders = select(state, firm, "" if request.whole_firm else user, request.series)
    cancel_many(state, firm, user, orders)


def cancel_many(state, firm, user, orders):
    going = [order for order in orders if order.series.phase in WITHDRAWING]
    require(going or not orders, "wrong_phase")
    for order in going:
        state.cancel(order, o.REASON_REQUESTED)
    state.done(firm, user, len(going))


def list_orders(state, firm, user, request):
    orders = [order for order in select(state, firm, "", "") if request.ref in ("", order.ref)]
    for order in orders:
        state.report(order, o.REPORT_KIND_STATUS)
    state.done(firm, user, len(orders))
