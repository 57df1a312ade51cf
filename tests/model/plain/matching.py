"""Continuous trading: in one book, with a bait, and through a spread's legs."""

from praya.v1 import orders_wire as o
from praya.v1.log_wire import CombinationFill
from praya.v1.market_wire import (
    PHASE_OPEN,
    SERIES_KIND_SPREAD,
    SERIES_KIND_STRIP,
    SERIES_KIND_TAILOR_MADE,
)
from praya.v1.postings_wire import Print
from praya.v1.staff_wire import SMP_INSTRUCTION_CANCEL_NEWEST
from tests.model.plain import baits, combinations, limits, trades
from tests.model.plain.things import BUY, SELL, Bait, other_side
from tests.model.plain.trades import Link


def arrive(state, order):
    order.arrival, order.lifted = state.next_arrival(), True
    if order.series.phase == PHASE_OPEN and not (
        order.validity == o.VALIDITY_FOK and not would_fill(state, order)
    ):
        match(state, order)
    if order.active and order.immediate:
        state.cancel(order, o.REASON_KILLED)
    order.lifted = False


def would_fill(state, order):
    """Tries the order as Fill and Kill, and takes everything back."""
    with state.trial():
        match(state, order)
        fills, met = order.left == 0, order.baits_met
    if met:
        state.seen[f"fill or kill {'fills' if fills else 'falls short'} through baits"] += 1
    return fills


def match(state, order):
    series = order.series
    bands = {each: limits.volatility_band(state, each) for each in state.series}
    while order.active:
        resting = next(iter(state.book(series, other_side(order.side))), None)
        legs, price = through_legs(state, order)
        if legs and not (resting and is_better(order.side, resting.price, price)):
            if not order.accepts(price):
                return
            state.seen["the legs win a tie"] += bool(resting and resting.price == price)
            qty = min(order.left, *(sum(x.left for x in link.givers) for link in legs))
            if not stops(state, order, bands, [(link.series, link.price) for link in legs]):
                trades.execute(state, legs, qty, o.TRADE_KIND_IMPLIED, order)
                state.seen["a spread order trades through its legs"] += 1
        elif not resting or not order.accepts(resting.price):
            return
        elif order.smp and not isinstance(resting, Bait) and order.smp == resting.smp:
            newest = state.smp[order.firm, order.smp] == SMP_INSTRUCTION_CANCEL_NEWEST
            state.cancel(order if newest else resting, o.REASON_SELF_MATCH)
            continue
        elif loser := gives_way(order, resting):
            withdraw = state.cancel if loser is order else state.inactivate
            withdraw(loser, o.REASON_PRICE_LIMIT)
            continue
        elif not stops(
            state, order, bands, prints(state, order, resting, resting.price), [resting]
        ):
            order.baits_met += isinstance(resting, Bait)
            state.seen["an order meets a second bait"] += order.baits_met == 2
            trade(state, order, resting, resting.price, order)
        if order.status != o.STATUS_CANCELLED:
            baits.update(state)


def is_better(side, price, than):
    return price < than if side == BUY else price > than


def through_legs(state, order):
    """The way through the best real orders of a spread's legs, and the price that it makes."""
    if order.series.kind != SERIES_KIND_SPREAD:
        return [], None
    links = []
    for leg, ratio in order.series.legs:
        level = state.best_level(leg, other_side(order.side_in(ratio)))
        if not level or not limits.may_trade(leg, level[0].price):
            return [], None
        links.append(Link(leg, level[0].price, order.side_in(ratio), [order], level))
    near, far = links
    return links, far.price - near.price


def prints(state, first, second, price):
    """Each series that a trade between two things in one book would be in, with its price."""
    series = first.series
    if series.legs:
        return list(combinations.leg_prices(series, price).items())
    shown = [each for each in (first, second) if isinstance(each, Bait)]
    return [(series, price), *((x.source, state.best(x.source, x.side)) for x in shown)]


def gives_way(order, resting):
    """Of two combination orders, the one that would pay too much, or take too little, for a leg."""
    ratios = dict(order.series.legs)
    prices = combinations.leg_prices(order.series, resting.price) if ratios else {}
    for leg, price in prices.items():
        for each in (resting, order):
            if not limits.within_limits(leg, each.side_in(ratios[leg]), price):
                return each
    return None


def stops(state, order, bands, prices, met=()):
    """Whether volatility control stops a trade at these prices, and any incoming order with it."""
    for series, price in prices:
        if bands[series] and not bands[series][0] <= price <= bands[series][1]:
            if order:
                state.cancel(order, o.REASON_VOLATILITY)
            limits.cool_off(state, series, bands[series], price)
            for bait in (each for each in met if isinstance(each, Bait)):
                beyond = price > bands[series][1] if bait.side == BUY else price < bands[series][0]
                if series is bait.source or (series is bait.series and beyond):
                    state.cancel(bait.order, o.REASON_VOLATILITY)
            what = "a cross" if not order else "a spread order" if order.series.legs else "a bait"
            state.seen[f"volatility control stops {what}"] += (
                not order or series is not order.series
            )
            return True
    return False


def trade(state, first, second, price, aggressor=None):
    """Between two things in one book, each an order or a bait."""
    series, qty = first.series, min(first.left, second.left)
    takers, givers = ([x.order if isinstance(x, Bait) else x] for x in (first, second))
    links, kind = [Link(series, price, first.side, takers, givers)], o.TRADE_KIND_BOOK
    for bait in (x for x in (first, second) if isinstance(x, Bait)):
        level = state.best_level(bait.source, bait.side)
        links.append(Link(bait.source, level[0].price, other_side(bait.side), [bait.order], level))
        kind = o.TRADE_KIND_IMPLIED
    state.seen["a match joins three months"] += len({link.series for link in links}) == 3
    if series.kind == SERIES_KIND_STRIP:
        kind = o.TRADE_KIND_STRIP
    elif series.legs:
        prices, kind = combinations.leg_prices(series, price), o.TRADE_KIND_LEG
        moved = [leg for leg in prices if prices[leg] != (leg.reference or leg.terms.tick)]
        state.seen["a leg is kept positive"] += len(moved) > 1
        links = [
            Link(leg, prices[leg], first.side_in(ratio), takers, givers, abs(ratio))
            for leg, ratio in series.legs
        ]
    about = about_combination(state, series, price, qty) if series.legs else None
    trades.execute(state, links, qty, kind, aggressor, about=about)


def about_combination(state, series, price, qty):
    ratios = [ratio for _, ratio in series.legs]
    about = CombinationFill(series.name, price, qty, ratios, series.kind == SERIES_KIND_TAILOR_MADE)
    if series.trades:
        about.last = Print(series.last_number, series.last, series.trades[-1][0])
    bids, asks = state.book(series, BUY), state.book(series, SELL)
    if bids and asks:
        about.midpoint = (bids[0].price + asks[0].price) // 2
    return about


def crosses(state):
    for series in sorted(state.series, key=lambda series: series.terms.code):
        if any(bait.series is series for bait in state.baits):
            bids, asks = state.book(series, BUY), state.book(series, SELL)
            if bids and asks and bids[0].price >= asks[0].price:
                yield bids[0], asks[0]


def uncross(state):
    """No open book stays crossed: the nearest month first, at the price that ranks earlier."""
    baits.update(state)
    crossed = False
    while pair := next(crosses(state), None):
        earlier = min(pair, key=lambda each: each.arrival)
        both = all(isinstance(each, Bait) for each in pair)
        state.seen["a bait crosses a bait" if both else "a bait crosses an order"] += 1
        state.seen["a cross at an open"] += state.opening
        state.seen["one cross leads to another"] += crossed
        crossed = True
        pair = sorted(pair, key=lambda each: isinstance(each, Bait))
        bands = {each: limits.volatility_band(state, each) for each in state.series}
        if not stops(state, None, bands, prints(state, *pair, earlier.price), pair):
            trade(state, *pair, earlier.price)
        baits.update(state)
