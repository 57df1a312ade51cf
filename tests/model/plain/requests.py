"""Which rule each request goes to."""

from praya.v1 import orders_wire as o
from tests.model.plain import blocks, dealing, protection, quotes, tailor_made
from tests.model.plain.state import RefusedError


def carry_out(state, firm, user, action):
    match action:
        case o.Enter():
            dealing.enter(state, firm, user, action, state.find_series(action.series))
        case o.Amend():
            dealing.amend(state, state.find_order(firm, action.ref), action)
        case o.Cancel():
            dealing.cancel(state, state.find_order(firm, action.ref))
        case o.Inactivate():
            dealing.inactivate(state, state.find_order(firm, action.ref))
        case o.Activate():
            dealing.activate(state, state.find_order(firm, action.ref))
        case o.CancelAll():
            dealing.cancel_all(state, firm, user, action)
        case o.ListOrders():
            dealing.list_orders(state, firm, user, action)
        case o.TailorMade():
            tailor_made.enter(state, firm, user, action)
        case o.Block():
            blocks.enter(state, firm, user, action)
        case o.Void():
            raise RefusedError(action.code)
        case _:
            make_market(state, firm, user, action)


def make_market(state, firm, user, action):
    match action:
        case o.Quote():
            quotes.quote(state, firm, user, action)
            state.done(firm, user, 1)
        case o.MassQuote():
            state.done(firm, user, quotes.mass_quote(state, firm, user, action))
        case o.CancelQuotes():
            quotes.cancel_quotes(state, firm, user, action)
        case o.SetProtection():
            protection.set_limits(state, firm, action)
            state.done(firm, user, 0)
        case o.ResetProtection():
            protection.reset(state, firm, action)
            state.done(firm, user, 0)
        case o.RequestQuote():
            quotes.request_quote(state, firm, user, action)
        case _:
            raise RefusedError("malformed")


def rejection(state, user, action, code):
    named = action
    if isinstance(action, o.TailorMade):
        named = action.order
    elif isinstance(action, o.Block):
        named = next(iter(action.sides), None)
    report = o.Report(o.REPORT_KIND_REJECTED, state.request, getattr(named, "ref", "")[:64])
    report.series = action.series if isinstance(action, o.Quote) else ""
    report.user, report.rejection = user, o.Rejection(code)
    return report
