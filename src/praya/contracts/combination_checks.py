"""What combinations' and market makers' terms must satisfy."""

from collections.abc import Mapping, Sequence
from typing import Final

from praya.contracts import faults, shapes
from praya.contracts.faults import MINUTES_MAX, MONTHS_AHEAD_MAX, QTY_MAX, Faults, between
from praya.contracts.strategies import same_size
from praya.v1 import contracts_wire as wire
from praya.v1.market_wire import RIGHT_UNSPECIFIED
from praya.wire.limits import LEGS_MAX, PRICE_TICKS_MAX

STRATEGIES_MAX: Final = 100
SHAPES_MAX: Final = 8
RATIO_MAX: Final = 10
# A tailor-made combination's name has three digits.
TAILOR_MADE_MAX: Final = 999
# Every spread's baits are reviewed when the best price of one of its legs moves.
_PAIRS_MAX: Final = 24
_STRIKES_MAX: Final = 50
_BRACKETS_MAX: Final = 12
_SECONDS_MAX: Final = 600


def underlying_of(product: wire.Product, products: Sequence[wire.Product]) -> wire.Product | None:
    """An option's future is the one with its root."""
    if product.kind != wire.PRODUCT_KIND_OPTION:
        return None
    futures = (each for each in products if each.kind == wire.PRODUCT_KIND_FUTURE)
    return next((each for each in futures if each.root == product.root), None)


def strategy_faults(strategies: Sequence[wire.Strategy]) -> Faults:
    if len(strategies) > STRATEGIES_MAX:
        yield "strategies", f"there may be at most {STRATEGIES_MAX}"
    yield from faults.names("strategies", [each.name for each in strategies])
    owners: dict[shapes.Form, str] = {}
    for strategy in strategies:
        key = f"strategy {strategy.name}, legs"
        if not 1 <= len(strategy.shapes) <= SHAPES_MAX:
            yield key, f"it needs 1 to {SHAPES_MAX} shapes, not {len(strategy.shapes)}"
        for shape in strategy.shapes:
            yield key, _shape_fault(shape)
            if shapes.is_for_options(strategy) and not any(leg.right for leg in shape.legs):
                yield key, "if one shape has an option, all must"
            if (
                owner := owners.setdefault(shapes.form_of(shapes.parts_of(shape)), strategy.name)
            ) != strategy.name:
                yield key, f"{owner} has the same shape"


def _shape_fault(shape: wire.Shape) -> str:
    legs = shape.legs
    if not 2 <= len(legs) <= LEGS_MAX:
        return f"there must be 2 to {LEGS_MAX}, not {len(legs)}"
    for leg in legs:
        future = leg.right == RIGHT_UNSPECIFIED
        if leg.right not in shapes.RIGHTS.values():
            return "each must be a future, a call or a put"
        if not 1 <= abs(leg.ratio) <= RATIO_MAX:
            return f"a ratio must be 1 to {RATIO_MAX}, bought or sold, not {leg.ratio}"
        if future and leg.strike:
            return "a future has no strike"
        if not 1 <= leg.month <= LEGS_MAX or not (future or 1 <= leg.strike <= LEGS_MAX):
            return f"months are M1 to M{LEGS_MAX}, and strikes K1 to K{LEGS_MAX}"
    if len({(leg.month, leg.strike, leg.right) for leg in legs}) < len(legs):
        return "two are the same series; tell them apart with M1 and M2, or K1 and K2"
    if all(abs(leg.ratio) != 1 for leg in legs):
        return "one must have a ratio of +1 or -1, so that any price can be split on the tick"
    if all(leg.ratio < 0 for leg in legs):
        return "they are given from the buyer's side, so at least one must be bought"
    return ""


def standard_faults(product: wire.Product) -> Faults:
    if spreads := product.spreads:
        if product.kind != wire.PRODUCT_KIND_FUTURE:
            yield "spreads", 'only a future has them; write spreads = "none"'
        yield from between("spreads.pairs", spreads.pairs, 0, _PAIRS_MAX)
        yield from between("spreads.neighbours", spreads.neighbours, 0, MONTHS_AHEAD_MAX)
    if strips := product.strips:
        if product.kind != wire.PRODUCT_KIND_FUTURE:
            yield "strips", 'only a future has them; write strips = "none"'
        yield from between("strips.count", strips.count, 2, LEGS_MAX)
        yield from faults.month_run("strips", strips)
    if straddles := product.straddles:
        if product.kind != wire.PRODUCT_KIND_OPTION:
            yield "straddles", 'only an option has them; write straddles = "none"'
        yield from between("straddles.months", straddles.months, 1, MONTHS_AHEAD_MAX)
        yield from between("straddles.each_side", straddles.each_side, 0, _STRIKES_MAX)
        yield from between("straddles.strangles", straddles.strangles, 0, _STRIKES_MAX)


def tailor_made_faults(
    product: wire.Product,
    terms: wire.TailorMadeTerms,
    future: wire.Product | None,
    known: Mapping[str, wire.Strategy],
) -> Faults:
    key = "tailor_made."
    if product.kind == wire.PRODUCT_KIND_PERPETUAL:
        yield "tailor_made", "a perpetual has only one series, so leave this out"
    yield from between(key + "per_day", terms.per_day_max, 1, TAILOR_MADE_MAX)
    yield from between(key + "per_firm", terms.per_firm_max, 1, TAILOR_MADE_MAX)
    yield from between(key + "per_minute", terms.per_minute_max, 1, TAILOR_MADE_MAX)
    yield from between(key + "idle_minutes", terms.idle_minutes, 0, MINUTES_MAX)
    yield from between(key + "hedge_ratio", terms.hedge_ratio_max, 0, RATIO_MAX)
    option = product.kind == wire.PRODUCT_KIND_OPTION
    if terms.hedge_ratio_max:
        if not option:
            yield key + "hedge_ratio", "only an option is hedged with a future"
        yield key + "hedge_ratio", _future_fault(product, future)
    elif not terms.strategies:
        yield key + "strategies", "none is allowed; define one for this kind under [strategies]"
    for name in terms.strategies:
        yield from faults.known(key + "strategies", name, known, "strategy")
        if shapes.is_for_options(known[name]) != option:
            yield key + "strategies", f"{name} is for {'futures' if option else 'options'}"
        if option and RIGHT_UNSPECIFIED in shapes.rights_in(known[name]):
            yield key + "strategies", _future_fault(product, future)


def _future_fault(option: wire.Product, future: wire.Product | None) -> str:
    if future is None:
        return ""  # No leg can be in it, so the option just has no hedges.
    if future.tick != option.tick or future.currency != option.currency:
        return f"a futures leg needs {future.code} to have the option's tick and currency"
    if not same_size(option, future):
        return f"a futures leg needs {future.code} to have the option's contract size"
    return ""


def obligation_faults(terms: wire.Obligations) -> Faults:
    key = "obligations."
    yield from between(key + "brackets' length", len(terms.brackets), 1, _BRACKETS_MAX)
    yield from faults.share(key + "time_quoted", terms.time_quoted_bp)
    yield from faults.share(key + "response_rate", terms.response_rate_bp)
    yield from between(key + "response_seconds", terms.response_seconds, 1, _SECONDS_MAX)
    yield from between(key + "display_seconds", terms.display_seconds, 0, _SECONDS_MAX)
    key += "brackets."
    for each in terms.brackets:
        if each.months is None:
            yield key + "count", "it is missing"
        else:
            yield from faults.month_run("obligations.brackets", each.months)
        yield from between(key + "min_qty", each.min_qty, 1, QTY_MAX)
        yield from between(key + "spread_ticks", each.spread_ticks, 1, PRICE_TICKS_MAX)
        yield from faults.share(key + "spread_share", each.spread_bp)
        if most := each.spread_ticks_max:
            yield from between(key + "spread_ticks_max", most, each.spread_ticks, PRICE_TICKS_MAX)
