"""What is special about a combination's orders, and the prices of its legs."""

from praya.v1.market_wire import SERIES_KIND_STRIP
from praya.v1.orders_wire import VALIDITY_DAY, VALIDITY_FAK, VALIDITY_FOK
from tests.model.plain import limits
from tests.model.plain.state import require

VALIDITIES = (VALIDITY_DAY, VALIDITY_FAK, VALIDITY_FOK)


def lowest_price(series):
    tick, ratios = series.terms.tick, [ratio for _, ratio in series.legs]
    if not ratios or series.kind == SERIES_KIND_STRIP:
        return 1
    return tick * sum(ratios) if min(ratios) > 0 else -tick * 10**9


def check_reference(series):
    if series.legs and series.kind != SERIES_KIND_STRIP:
        require(any(leg.reference for leg, _ in series.legs), "no_reference")


def leg_prices(series, price):
    """For a trade in the combination's own book."""
    tick, ratios = series.terms.tick, dict(series.legs)
    if series.kind == SERIES_KIND_STRIP:
        return dict.fromkeys(ratios, price)
    known = {leg: limits.brought_inside(leg, leg.reference) for leg in ratios}
    prices = {leg: known[leg] or tick for leg in ratios}
    futures = [leg for leg in ratios if not leg.listed.right]
    for place, leg in enumerate(futures):
        by_distance = sorted(futures, key=lambda other: abs(futures.index(other) - place))
        prices[leg] = next((known[other] for other in by_distance if known[other]), tick)
    plain = [leg for leg in ratios if abs(ratios[leg]) == 1]
    taker = ([leg for leg in plain if not leg.reference] or plain)[-1]
    others = [leg for leg in ratios if leg is not taker]
    opposite = [leg for leg in others if ratios[leg] * ratios[taker] < 0]
    while True:
        prices[taker] = (price - sum(prices[leg] * ratios[leg] for leg in others)) * ratios[taker]
        if prices[taker] >= tick:
            return prices
        if opposite:
            prices[opposite[0]] += tick
        else:
            prices[next(leg for leg in others if prices[leg] > tick)] -= tick
