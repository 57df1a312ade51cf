"""Block trades (Rule 815A)."""

from praya.v1 import orders_wire as o
from praya.v1.market_wire import PHASE_OPEN, SERIES_KIND_STRIP
from tests.model.plain import checks, limits, trades
from tests.model.plain.state import require
from tests.model.plain.things import BUY, MINUTE, SELL, Order, other_side


def threshold(series):
    if series.kind == SERIES_KIND_STRIP:
        return series.terms.strip_block_threshold
    return 0 if series.legs else series.terms.block_threshold


def family(side):
    return side.series.terms.position_limit or side.series.terms.root


def deal_of(side):
    return frozenset({side.firm, side.block.counterparty}), side.block.deal


def waiting(state, side):
    """Both firms' sides in the deal that this one belongs to."""
    return [x for x in state.orders if x.block and deal_of(x) == deal_of(side)]


def subject(side):
    """What a ruling on its price would be about."""
    return *deal_of(side), side.series.name, side.price


def rule(state, request):
    series = state.find_series(request.series)
    require(request.deal and request.counterparty and threshold(series), "bad_command")
    checks.check_price(series, request.price)
    firms = frozenset({request.firm, request.counterparty})
    state.rulings[firms, request.deal, request.series, request.price] = request


def previous_close(series):
    """A strip's is the mean of its legs', on tick."""
    closes, tick = [leg.close for leg in series.leg_series or [series]], series.terms.tick
    return sum(closes) // (len(closes) * tick) * tick if all(closes) else 0


def check_range(state, side):
    series, terms = side.series, side.series.terms
    traded = {price for _, price, _ in series.trades}
    shown = [book[0].price for each in (BUY, SELL) if (book := state.book(series, each))]
    known = [*({min(traded), max(traded)} if traded else []), *shown]
    if len(known) >= 2:
        require(min(known) <= side.price <= max(known), "out_of_range")
        return
    reference = known[0] if known else previous_close(series)
    distance = abs(side.price - reference)
    near = distance * 10_000 <= reference * terms.block_range_bp
    near = near or distance <= terms.block_range_price
    require((reference and near) or subject(side) in state.rulings, "needs_ruling")


def new_side(state, firm, user, request, asked):
    series = state.find_series(asked.series)
    side = Order(firm, user, series, asked.ref, asked.side, asked.qty, asked.price)
    side.account, side.text = asked.account, asked.text
    side.block = o.BlockTerms(request.deal, request.counterparty, trades.trade_date(state))
    require(threshold(series), "bad_block")
    checks.check_terms(state, side)
    require(series.phase == PHASE_OPEN, "wrong_phase")
    require(0 < side.qty <= series.terms.max_block_qty, "bad_qty")
    require(all(limits.within_limits(series, s, side.price) for s in (BUY, SELL)), "price_limit")
    check_range(state, side)
    checks.check_account(side)
    return side


def enter(state, firm, user, request):
    require(1 <= len(request.deal) <= 64 and 1 <= len(request.counterparty) <= 64, "bad_block")
    deal = frozenset({firm, request.counterparty}), request.deal
    own = [x for x in state.orders if x.block and x.firm == firm and deal_of(x) == deal]
    require(1 <= len(request.sides) <= 32 - len(own), "bad_block")
    sides = [new_side(state, firm, user, request, asked) for asked in request.sides]
    for side in waiting(state, sides[0]) + sides:
        for series in [side.series, *side.series.leg_series]:
            require(limits.may_trade(series, side.price), "price_limit")
    owned = {(x.account or "house", x.series, x.qty, x.price, x.side) for x in own + sides}
    with_itself = any((*terms, other_side(side)) in owned for *terms, side in owned)
    require(not with_itself or request.counterparty != firm, "bad_block")
    for side in sides:
        kin = [x for x in own + sides if x.series is not side.series and family(x) == family(side)]
        require(any(x.qty >= threshold(x.series) for x in [side, *kin]), "below_threshold")
    checks.check_new(state, sides)
    for side in sides:
        side.lapse_ms = state.now_ms + side.series.terms.block_lapse_minutes * MINUTE
        side.arrival = state.next_arrival()
        state.accept(side)
    pairs = pair_off(waiting(state, sides[0]))
    for earlier, later in pairs:
        link = trades.Link(later.series, later.price, later.side, [later], [earlier])
        ruled = state.rulings.pop(subject(later), None)
        margin = ruled.special_margin if ruled else 0
        trades.execute(state, [link], later.qty, o.TRADE_KIND_BLOCK, margin=margin)
        state.seen["a block trades on a ruling"] += bool(ruled)
    state.seen["a block of several legs trades"] += len(pairs) > 1
    for side in [] if pairs else sides:
        tell_counterparty(state, side, o.REPORT_KIND_BLOCK_OFFERED)


def pair_off(sides):
    """Every side with its equal and opposite, or none at all."""
    sides, pairs = list(sides), []
    while sides:
        side = sides.pop(0)
        wanted = (side.block.counterparty, side.series, other_side(side.side), side.qty, side.price)
        fitting = [x for x in sides if (x.firm, x.series, x.side, x.qty, x.price) == wanted]
        if not fitting:
            return []
        sides.remove(fitting[0])
        pairs.append((side, fitting[0]))
    return sorted(pairs, key=lambda pair: pair[1].arrival)


def tell_counterparty(state, side, kind):
    if side.block.counterparty != side.firm:
        report = o.Report(kind, series=side.series.name, price=side.price, qty=side.qty)
        report.side = other_side(side.side)
        report.block = o.BlockTerms(side.block.deal, side.firm, side.block.trade_date)
        state.tell(side.block.counterparty, report)
