"""Market makers' quotes (HKATS Procedures 4.2), and requests for them."""

from praya.v1 import orders_wire as o
from praya.v1.market_wire import PHASE_OPEN, QuoteRequested
from tests.model.plain import checks, dealing, matching, protection
from tests.model.plain.settling import settle
from tests.model.plain.state import RefusedError, require
from tests.model.plain.things import BUY, SELL, WITHDRAWING, Order


def keeps_place(old, new):
    same = old and old.active and (old.price, old.smp) == (new.price, new.smp)
    return same and new.qty <= old.left


def sides_of(state, firm, user, request):
    """The bid and the ask, each as (the order that stands or None, what is asked for)."""
    series = state.find_series(request.series)
    maker = protection.find(state, firm, series.terms.code, request.account)
    require(not (maker.protected and (request.bid_qty or request.ask_qty)), "protected")
    standing = {order.ref: order for order in protection.quotes_of(state, maker)}
    for side, word in (BUY, "bid"), (SELL, "ask"):
        ref = f"quote:{maker.account}:{series.name}:{word}"
        qty, price = getattr(request, f"{word}_qty"), getattr(request, f"{word}_price")
        new = Order(firm, user, series, ref, side, qty, price, account=maker.account, maker=maker)
        new.after_hours, new.smp = request.after_hours, request.smp
        if qty:
            checks.check_qty(series, qty)
            checks.check_price(series, price)
        if qty and not keeps_place(standing.get(ref), new):
            checks.check_incoming(state, new)
        require(series.phase in WITHDRAWING, "wrong_phase")
        yield standing.get(ref), new


def quote(state, firm, user, request):
    sides = list(sides_of(state, firm, user, request))
    both = request.bid_qty and request.ask_qty
    require(not both or request.bid_price < request.ask_price, "crossed_quote")
    checks.check_daily_cap(state, firm, sum(1 for old, new in sides if new.qty and not old))
    arriving = []
    for old, new in sides:
        if old and not new.qty:
            state.cancel(old, o.REASON_REQUESTED)
        elif old:
            old.lifted = not keeps_place(old, new)
            state.seen["a quote keeps its place"] += not old.lifted
            old.qty, old.price = old.filled + new.qty, new.price
            old.user, old.smp, old.after_hours = user, new.smp, new.after_hours
            old.status, old.returns = o.STATUS_OPEN, False
            state.report(old, o.REPORT_KIND_AMENDED, reason=o.REASON_REQUESTED)
            arriving += [old] if old.lifted else []
        elif new.qty:
            new.lifted = True
            state.enrol(new)
            state.report(new, o.REPORT_KIND_ACCEPTED)
            arriving.append(new)
    for order in arriving:
        matching.arrive(state, order)


def mass_quote(state, firm, user, request):
    """Each entry is an instruction of its own. How many were taken."""
    taken = 0
    for entry in request.quotes:
        try:
            quote(state, firm, user, entry)
            taken += 1
        except RefusedError as refusal:
            report = o.Report(o.REPORT_KIND_REJECTED, series=entry.series, user=user)
            report.rejection = o.Rejection(str(refusal))
            state.tell(firm, report)
            state.seen["protection acts within a mass quote"] += (
                taken and str(refusal) == "protected"
            )
        settle(state)
    return taken


def cancel_quotes(state, firm, user, request):
    orders = dealing.select(state, firm, "", request.series)
    quotes = [order for order in orders if order.maker and request.account in ("", order.account)]
    dealing.cancel_many(state, firm, user, quotes)


def request_quote(state, firm, user, request):
    series = state.find_series(request.series)
    require(series.phase == PHASE_OPEN, "wrong_phase")
    if request.qty:
        checks.check_qty(series, request.qty)
    state.done(firm, user, 0)
    state.publish(QuoteRequested(series.name, request.qty))
