"""Baits (Metal Procedures 3.4): one list, worked out afresh from the real orders each time."""

from praya.v1.market_wire import PHASE_OPEN, SERIES_KIND_SPREAD
from tests.model.plain import limits
from tests.model.plain.things import BUY, SELL, Bait


def is_allowed(series, side, price):
    return 0 < price <= series.terms.tick * 10**9 and limits.within_limits(series, side, price)


def baits_in(state, leg, other, ratio, orders):
    """Those that one side of one spread shows in one leg. `ratio` is that leg's."""
    side = orders[0].side_in(ratio)
    level = state.best_level(other, side)
    if level and not limits.may_trade(other, level[0].price):
        state.seen["a level outside the limits makes no bait"] += 1
        return
    unshared = sum(order.left for order in level)
    for order in orders if level else []:
        price, qty = level[0].price + ratio * order.price, min(order.left, unshared)
        if not is_allowed(leg, side, price):
            state.seen["a price limit refuses a bait"] += price > 0
        elif qty:
            unshared -= qty
            yield Bait(order, leg, other, side, price, qty)


def wanted(state):
    for spread in dict.fromkeys(order.series for order in state.orders):
        if spread.kind == SERIES_KIND_SPREAD and spread.phase == PHASE_OPEN:
            (near, _), (far, _) = spread.legs
            for orders in filter(None, (state.queue(spread, side) for side in (BUY, SELL))):
                yield from baits_in(state, near, far, -1, orders)
                yield from baits_in(state, far, near, 1, orders)


def keeps_place(old, new):
    return new.price == old.price and new.left <= old.left


def update(state):
    before = {(bait.order, bait.series): bait for bait in state.baits}
    state.baits = list(wanted(state))
    for bait in sorted(state.baits, key=lambda bait: bait.order.arrival):
        old = before.get((bait.order, bait.series))
        if old and keeps_place(old, bait):
            bait.arrival = old.arrival
            enlarged = old.arrival < bait.order.arrival == state.arrivals
            state.seen["an enlarged order's bait keeps its place"] += enlarged
        else:
            bait.arrival = state.next_arrival()
