"""What participants ask."""

from datetime import date

from praya.v1 import market_wire as m
from praya.v1 import orders_wire as o
from tests.model.plain import limits, matching
from tests.model.plain.state import BUY, SELL, Order, require

TRADING = (m.PHASE_PRE_OPENING, m.PHASE_OPEN)
WITHDRAWING = (*TRADING, m.PHASE_PRE_SESSION, m.PHASE_SUSPENDED)


def check_price(series, price):
    require(0 < price <= series.terms.tick * 10**9, "bad_price")
    require(price % series.terms.tick == 0, "off_tick")


def check_qty(series, qty):
    require(0 < qty <= series.terms.max_order_qty, "bad_qty")


def is_date(number):
    try:
        return bool(date(number // 10000, number // 100 % 100, number % 100))
    except (ValueError, OverflowError):
        return False


def check_validity(state, validity, until):
    if validity == o.VALIDITY_DATE:
        require(is_date(until) and until >= state.today, "bad_validity")
    else:
        require(o.VALIDITY_DAY <= validity <= o.VALIDITY_EXPIRY and not until, "bad_validity")


def check_incoming(state, order):
    series = order.series
    if order.auction:
        require(series.phase in (m.PHASE_PRE_OPENING, m.PHASE_PRE_OPEN_ALLOCATION), "wrong_phase")
    else:
        require(series.phase in ([m.PHASE_OPEN] if order.immediate else TRADING), "wrong_phase")
        require(limits.within_limits(series, order.side, order.price), "price_limit")
    check_qty(series, order.qty)
    require(not order.smp or (order.firm, order.smp) in state.smp, "unknown_smp")


def enter(state, firm, user, request):
    terms = {name: getattr(request, name) for name in request.FIELDS}
    terms["series"] = state.find_series(request.series)
    terms["validity"] = request.validity or o.VALIDITY_DAY
    order = Order(firm, user, **terms)
    require(1 <= len(order.ref) <= 64, "bad_ref")
    require(order.side in (BUY, SELL), "bad_side")
    check_validity(state, order.validity, order.date)
    require(len(order.text) <= 256 and len(order.account) <= 64, "bad_text")
    if order.auction:
        require(not order.price, "bad_price")
        require(not order.immediate, "bad_validity")
    else:
        check_price(order.series, order.price)
    check_incoming(state, order)
    require((firm, order.ref) not in state.refs, "duplicate_ref")
    state.refs.add((firm, order.ref))
    state.accepted[firm] += 1
    order.order_id = state.accepted[firm]
    state.orders.append(order)
    state.answer(order, o.REPORT_KIND_ACCEPTED)
    matching.arrive(state, order)


def loses_place(order, request):
    new_price = request.price not in (None, order.price)
    return new_price or (request.qty is not None and request.qty > order.qty)


def check_amendment(state, order, request):
    series, requeues = order.series, loses_place(order, request)
    require(series.phase in (TRADING if requeues else WITHDRAWING), "wrong_phase")
    if request.qty is not None:
        check_qty(series, request.qty)
    if request.price is not None:
        require(not (order.auction and order.active), "wrong_state")
        check_price(series, request.price)
    if request.validity or request.date:
        check_validity(state, request.validity or order.validity, request.date)
        require(request.validity not in (o.VALIDITY_FAK, o.VALIDITY_FOK), "bad_validity")
    require(len(request.text or "") <= 256, "bad_text")
    price = request.price or order.price
    if requeues and price:
        require(limits.within_limits(series, order.side, price), "price_limit")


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
    order.auction = not order.price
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
    require(order.active, "wrong_state")
    require(order.series.phase in WITHDRAWING, "wrong_phase")
    order.status = o.STATUS_INACTIVE
    state.answer(order, o.REPORT_KIND_INACTIVATED, o.REASON_REQUESTED)


def activate(state, order, reason=o.REASON_REQUESTED):
    require(not order.active, "wrong_state")
    require(order.series.phase in TRADING, "wrong_phase")
    check_incoming(state, order)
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
    going = [order for order in orders if order.series.phase in WITHDRAWING]
    require(going or not orders, "wrong_phase")
    for order in going:
        state.cancel(order, o.REASON_REQUESTED)
    done(state, firm, user, going)


def list_orders(state, firm, user, request):
    orders = [order for order in select(state, firm, "", "") if request.ref in ("", order.ref)]
    for order in orders:
        state.report(order, o.REPORT_KIND_STATUS)
    done(state, firm, user, orders)


def done(state, firm, user, orders):
    state.tell(firm, o.Report(o.REPORT_KIND_DONE, state.request, qty=len(orders), user=user))


def carry_out(state, firm, user, action):
    match action:
        case o.Enter():
            enter(state, firm, user, action)
        case o.Amend():
            amend(state, state.find_order(firm, action.ref), action)
        case o.Cancel():
            cancel(state, state.find_order(firm, action.ref))
        case o.Inactivate():
            inactivate(state, state.find_order(firm, action.ref))
        case o.Activate():
            activate(state, state.find_order(firm, action.ref))
        case o.CancelAll():
            cancel_all(state, firm, user, action)
        case o.ListOrders():
            list_orders(state, firm, user, action)
        case o.Void():
            require(False, action.code)
        case _:
            require(False, "malformed")
