"""Tailor-made combinations (Metal Procedures 3.8). The strategies' shapes are the contracts'."""

from praya.contracts.catalogue import ContractsError
from praya.v1 import market_wire as m
from praya.v1 import orders_wire as o
from praya.v1.contracts_wire import PRODUCT_KIND_OPTION
from tests.model.plain import checks, dealing, matching
from tests.model.plain.state import RefusedError, require
from tests.model.plain.things import MINUTE, Series


def listed(state):
    """By product, and then in the order that they were created."""
    found = [series for series in state.series if series.kind == m.SERIES_KIND_TAILOR_MADE]
    codes = list(state.products)
    return sorted(found, key=lambda series: (codes.index(series.terms.code), series.name))


def leg_order(leg):
    series, _ = leg
    return series.terms.code, series.month, series.listed.strike, series.listed.right


def enter(state, firm, user, request):
    require(2 <= len(request.legs) <= 4, "bad_combination")
    require(len({leg.series for leg in request.legs}) == len(request.legs), "bad_combination")
    for leg in request.legs:
        require(not state.find_series(leg.series).legs, "bad_combination")
    legs = sorted(((state.find_series(x.series), x.ratio) for x in request.legs), key=leg_order)
    for series in state.series:
        if series.kind != m.SERIES_KIND_TAILOR_MADE:
            either_way = (dict(legs), {leg: -ratio for leg, ratio in legs})
            require(dict(series.legs) not in either_way, "bad_combination")
    for series in listed(state):
        if series.legs == legs:
            state.seen["a tailor-made combination is asked for again"] += 1
            return dealing.enter(state, firm, user, request.order, series)
    series = design(state, legs)
    order = dealing.new_order(state, firm, user, request.order, series)
    require(order.validity == o.VALIDITY_DAY, "bad_validity")
    check_caps(state, firm, series)
    checks.check_new(state, [order])
    state.creations.append((state.now_ms, series.product, firm, state.stream))
    state.add_series(series)
    state.publish(m.TailorMadeChanged(series.terms.code, series.listed))
    state.accept(order)
    return matching.arrive(state, order)


def design(state, legs):
    options = [series for series, _ in legs if series.terms.kind == PRODUCT_KIND_OPTION]
    product = (options or [legs[0][0]])[0].product
    described = [(series.terms, series.listed, ratio) for series, ratio in legs]
    try:
        strategy = state.catalogue.strategy(product.terms, described)
    except ContractsError:
        raise RefusedError("bad_combination") from None
    number = 1 + sum(each.terms.root == product.terms.root for _, each, _, _ in state.creations)
    first = min((series.listed for series, _ in legs), key=lambda each: each.last_trading_day)
    terms = m.ListedSeries(
        f"TMC_{product.terms.root}/{number:03}",
        first.month,
        first.last_trading_day,
        first.final_settlement_day,
        kind=m.SERIES_KIND_TAILOR_MADE,
        legs=[m.Leg(series.name, ratio) for series, ratio in legs],
        strategy=strategy,
    )
    return Series(product, terms, legs)


def check_caps(state, firm, series):
    caps = series.terms.tailor_made
    by_day = series.timetable.session < m.SESSION_AFTER_HOURS
    require(by_day or caps.after_hours, "wrong_phase")
    today = [each for each in state.creations if each[1] is series.product]
    own = [each for each in today if each[2] == firm]
    sent_ms = [at_ms for at_ms, _, *sender in state.creations if sender == [firm, state.stream]]
    limit = state.creation_limits.get(firm)
    caps_met = {
        "day": len(today) >= caps.per_day_max,
        "firm": len(own) >= (caps.per_firm_max if limit is None else limit),
        "minute": sum(state.now_ms - at_ms < MINUTE for at_ms in sent_ms) >= caps.per_minute_max,
    }
    state.seen.update(f"the cap for a {cap} is met" for cap, met in caps_met.items() if met)
    require(not any(caps_met.values()), "combination_cap")


def watch_idleness(state):
    """Follows every instruction."""
    for series in listed(state):
        minutes = series.terms.tailor_made.idle_minutes
        if state.live(series):
            series.idle_ms = 0
        elif minutes and not series.idle_ms:
            series.idle_ms = state.now_ms + minutes * MINUTE


def delete_idle(state, series):
    state.seen["an idle tailor-made combination is deleted"] += 1
    state.remove_series(series, o.REASON_DELETED)
