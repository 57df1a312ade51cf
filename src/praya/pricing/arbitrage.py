"""The limits that one strike's price sets on another's, among the calls or the puts of an expiry.

Going out of the money, prices never rise, never fall by more than the strike moves, and fall ever
more slowly. Otherwise a vertical spread or a butterfly could be bought for less than the least that
it pays. All this holds exactly, in whole ticks.

A curve maps places to prices in ticks. A call's place is its strike, and a put's is its strike
negated, so that both go out of the money as the place rises.
"""

from bisect import bisect_left
from collections.abc import Iterable, Sequence
from itertools import pairwise

Curve = dict[int, int]
_Point = tuple[int, int]


def reconcile(wanted: Iterable[_Point], tick: int) -> Curve:
    """Takes prices in turn, the most trusted first, and moves each the least that makes it agree
    with those before. One for which they leave no whole tick is dropped."""
    points: list[_Point] = []
    for place, price in wanted:
        at = bisect_left(points, (place, 0))
        left, right = points[max(at - 2, 0) : at], points[at : at + 2]
        if right and right[0][0] == place:
            continue
        lows, highs = [1], []
        if left:
            lows.append(left[-1][1] - (place - left[-1][0]) // tick)
            highs.append(left[-1][1])
        if right:
            lows.append(right[0][1])
            highs.append(right[0][1] + (right[0][0] - place) // tick)
        if left and right:
            highs.append(_below(left[-1], right[0], place))
        lows += [_above(pair[0], pair[1], place) for pair in (left, right) if len(pair) == 2]
        price = min([max(price, *lows), *highs])
        if price >= max(lows):
            points.insert(at, (place, price))
    return dict(points)


def fit(model: Curve, fixed: Curve, tick: int) -> Curve:
    """A curve with no arbitrage, near `model` and through `fixed`, which has been reconciled.

    A fixed price gives way only if no curve in whole ticks can be found to pass through it.
    """
    places = sorted(model | fixed)
    prices = [fixed.get(place) or model[place] for place in places]
    ceilings = [(at, fixed[place]) for at, place in enumerate(places) if place in fixed]
    # Lowering keeps a curve above any other that has no arbitrage. So it spares a fixed price, if
    # the curve starts above one that passes through it.
    for at, _ in ceilings:
        prices = list(map(max, prices, _support(places, prices, at, ceilings, tick)))
    while (lower := _lowered(places, prices, tick)) != prices:
        prices = lower
    return dict(zip(places, prices, strict=True))


def _support(
    places: list[int], prices: list[int], at: int, ceilings: list[_Point], tick: int
) -> list[int]:
    """A curve through one price, as straight as can be, that passes above none of the ceilings.
    Without one, it gives `prices`."""
    if at + 1 == len(places):
        return [prices[at]] * len(places)
    # The next price sets the slope. Too high, and the curve passes above a later ceiling; too low,
    # and above an earlier one. Of those that will do, this finds the nearest to what it is now.
    low, high = prices[at] - (places[at + 1] - places[at]) // tick, prices[at]
    tried = wanted = min(max(prices[at + 1], low), high)
    found = prices
    while low <= high:
        curve = _extended(places, at, prices[at], tried)
        passed = [each for each, ceiling in ceilings if curve[each] > ceiling]
        if not passed:
            found = curve
            if tried == wanted:
                break
        too_high = passed[-1] > at if passed else tried > wanted
        low, high = (low, tried - 1) if too_high else (tried + 1, high)
        tried = (low + high) // 2
    return found


def _extended(places: list[int], at: int, price: int, following: int) -> list[int]:
    """The lowest curve that has these two prices, at a place and at the next."""
    points = [(places[at], price), (places[at + 1], following)]
    for place in places[at + 2 :]:
        points.append((place, _above(points[-2], points[-1], place)))
    points.reverse()
    for place in reversed(places[:at]):
        points.append((place, _above(points[-1], points[-2], place)))
    return [each for _, each in reversed(points)]


def _lowered(places: Sequence[int], prices: Sequence[int], tick: int) -> list[int]:
    """One step toward the highest curve, at or below this one, that has no arbitrage."""
    lower = list(prices)
    for at in range(1, len(lower)):
        lower[at] = min(lower[at], lower[at - 1])
    for at in reversed(range(len(lower) - 1)):
        lower[at] = min(lower[at], lower[at + 1] + (places[at + 1] - places[at]) // tick)
    points = list(zip(places, lower, strict=True))
    hull: list[int] = []
    for at, point in enumerate(points):
        while len(hull) > 1 and lower[hull[-1]] > _below(points[hull[-2]], point, places[hull[-1]]):
            hull.pop()
        hull.append(at)
    for first, last in pairwise(hull):
        for at in range(first + 1, last):
            lower[at] = min(lower[at], _below(points[first], points[last], places[at]))
    return lower


def _below(left: _Point, right: _Point, place: int) -> int:
    """The line through two points, rounded down."""
    return left[1] + (right[1] - left[1]) * (place - left[0]) // (right[0] - left[0])


def _above(left: _Point, right: _Point, place: int) -> int:
    return left[1] - (left[1] - right[1]) * (place - left[0]) // (right[0] - left[0])
