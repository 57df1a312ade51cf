"""Staff's acts. Each gives the orders that it touched, as they were."""

from praya.contracts.catalogue import ContractsError
from praya.v1 import market_wire as m
from praya.v1 import orders_wire as o
from praya.v1 import staff_wire as s
from tests.model.plain import (
    blocks,
    checks,
    closing,
    connections,
    day,
    dealing,
    protection,
    tailor_made,
)
from tests.model.plain.settling import settle
from tests.model.plain.state import RefusedError, require
from tests.model.plain.things import MINUTE


def as_they_are(orders):
    return [s.TouchedOrder(order.firm, order.report(o.REPORT_KIND_STATUS)) for order in orders]


def cancel(state, orders, reason):
    touched = as_they_are(orders)
    for order in orders:
        state.cancel(order, reason)
    return touched


def whole(state, target):
    """The product, if that is what is named: its later months follow it."""
    return [state.products[target]] if target in state.products else []


def suspend(state, request):
    targets = state.find_target(request.target)
    for each in targets + whole(state, request.target):
        each.suspended, each.resume_ms = True, 0
    through_legs = [series for series in state.with_legs(targets) if series not in targets]
    state.seen["a leg's suspension ends an order"] += any(map(state.active, through_legs))
    orders = [order for series in targets + through_legs for order in state.active(series)]
    return cancel(state, orders, o.REASON_SUSPENDED)


def give_notice(state, request):
    suspended = [series for series in state.find_target(request.target) if series.suspended]
    require(suspended, "wrong_state")
    notice_ms = 10 * MINUTE if request.notice_ms is None else request.notice_ms
    for each in suspended + whole(state, request.target):
        each.resume_ms = state.now_ms + notice_ms


def resume(suspended):
    suspended.suspended, suspended.resume_ms = False, 0


def in_force(state, weather):
    return [False, *(each.on for each in state.signals if each.weather == weather)][-1]


def signal(state, request):
    require(request.on != in_force(state, request.weather), "wrong_state")
    state.signals.append(m.WeatherSignal(state.now_ms, request.weather, request.on))
    for product in state.products.values():
        day.plan(state, product)
    day.end_if_over(state)


def change_hours(state, request):
    """Only a change to today's hours that gives them all."""
    product = state.products[request.product]
    require(request.date == state.today, "bad_command")
    try:
        tables = [day.periods(state, product, expiring, request) for expiring in (False, True)]
    except ContractsError:
        raise RefusedError("bad_command") from None
    for timetable in product.timetables:
        session = day.period_now(state, tables[bool(timetable.expiring_month)]).session
        reopens = timetable.session >= m.SESSION_AFTER_HOURS and session < timetable.session
        require(not reopens, "bad_command")
    state.hours_changes[request.product, request.date] = request
    day.plan(state, product)
    day.end_if_over(state)


def add_month(state, request):
    """Only a month to come."""
    product = state.products[request.product]
    require(request.month not in product.months, "bad_command")
    day.list_month(state, product, state.catalogue.month(product.terms, request.month))
    day.list_combinations(state, product, afresh=False)


def set_close(state, request):
    series = state.find_series(request.series)
    require(not series.legs, "bad_command")
    checks.check_price(series, request.price)
    closing.set_close(state, series, request.price)


def amend_for(state, request):
    order = state.find_order(request.firm, request.amend.ref)
    touched = as_they_are([order])
    dealing.amend(state, order, request.amend, o.REASON_ON_BEHALF)
    return touched


def cancel_for(state, request):
    if request.ref:
        return cancel(state, [state.find_order(request.firm, request.ref)], request.reason)
    orders = dealing.select(state, request.firm, request.user, request.target)
    return cancel(state, orders, request.reason)


def cancel_day_orders(state, request):
    targets = state.find_target(request.target) if request.target else state.series
    orders = [x for series in targets for x in state.live(series) if x.validity == o.VALIDITY_DAY]
    return cancel(state, orders, o.REASON_MARKET_CONDITIONS)


def register_smp(state, request):
    instructions = {value for (_, smp), value in state.smp.items() if smp == request.smp}
    require(instructions <= {request.instruction}, "wrong_state")
    state.smp[request.firm, request.smp] = request.instruction


def revoke_smp(state, request):
    require(state.smp.pop((request.firm, request.smp), None), "unknown_smp")
    orders = [x for x in state.orders if (x.firm, x.smp) == (request.firm, request.smp)]
    return cancel(state, orders, o.REASON_SMP_REVOKED)


def doomed(state, target):
    """The tailor-made combination of that name, or those that have no active order."""
    if target and target not in state.products:
        require(state.find_series(target) in tailor_made.listed(state), "bad_command")
        return [state.find_series(target)]
    within = [series for series in tailor_made.listed(state) if target in ("", series.terms.code)]
    return [series for series in within if not state.active(series)]


def delete_tailor_made(state, request):
    going = doomed(state, request.target)
    touched = as_they_are(order for series in going for order in state.live(series))
    for series in going:
        state.remove_series(series, o.REASON_DELETED)
    return touched


def limit_tailor_made(state, request):
    state.creation_limits[request.firm] = request.count


def revoke_maker(state, request):
    maker = protection.find(state, request.firm, request.product, request.account)
    touched = as_they_are(protection.quotes_of(state, maker))
    protection.revoke(state, maker)
    return touched


ACTS = {
    s.Suspend: suspend,
    s.Resume: give_notice,
    s.Signal: signal,
    m.HoursChange: change_hours,
    s.AddMonth: add_month,
    s.SetClose: set_close,
    s.AmendFor: amend_for,
    s.CancelFor: cancel_for,
    s.CancelDayOrders: cancel_day_orders,
    s.KeepOrders: connections.keep_orders,
    s.RegisterSmp: register_smp,
    s.RevokeSmp: revoke_smp,
    s.DeleteTailorMade: delete_tailor_made,
    s.LimitTailorMade: limit_tailor_made,
    s.RuleBlock: blocks.rule,
    s.RegisterMaker: protection.register,
    s.RevokeMaker: revoke_maker,
}


def act(state, request):
    result = s.ActResult(request.id, request.staff, request.why)
    try:
        if isinstance(request.action, s.DeleteTailorMade):
            result.deleted = [series.name for series in doomed(state, request.action.target)]
        touched = ACTS[type(request.action)](state, request.action) or []
        result.order_count, result.orders = len(touched), touched[:100]
        reason = getattr(request.action, "reason", 0)
        if isinstance(request.action, s.AmendFor) or reason == o.REASON_ON_BEHALF:
            result.on_behalf_of = request.action.firm
    except RefusedError as refusal:
        result.rejection = o.Rejection(str(refusal))
    settle(state)
    state.publish(result)
