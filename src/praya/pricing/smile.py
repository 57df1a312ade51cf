"""Volatility by strike, for one expiry."""

from bisect import bisect_left
from collections.abc import Sequence
from math import sqrt

from praya.pricing.black import DAYS_A_YEAR, FuturesOption
from praya.pricing.portable import log

# Pairs of moneyness and volatility, in order. There is at least one.
Smile = list[tuple[float, float]]


def moneyness(option: FuturesOption) -> float:
    """The strike's distance from the future, in a measure that lets a smile move with the future's
    price, and serve for another day or another expiry."""
    return log(option.strike / option.future) / sqrt(option.days / DAYS_A_YEAR)


def volatility_at(smile: Smile, option: FuturesOption) -> float:
    return interpolate(smile, moneyness(option))


def interpolate(points: Sequence[tuple[float, float]], at: float) -> float:
    """Straight between the points, and level beyond them."""
    after = bisect_left(points, at, key=lambda point: point[0])
    if after == len(points):
        return points[-1][1]
    right, high = points[after]
    if after == 0 or right == at:
        return high
    left, low = points[after - 1]
    return low + (high - low) * (at - left) / (right - left)
