"""Risk arrays: what one long contract loses by tomorrow, in each of 16 scenarios.

The first 14 are seven moves of the price, each with volatility up and then down. The last two are
extreme moves, of which only a share counts.
"""

from functools import lru_cache
from math import floor, fsum
from typing import Final, NamedTuple

from praya.pricing import black
from praya.pricing.black import FuturesOption

# In thirds of the price range.
MOVES: Final = (0, 1, -1, 2, -2, 3, -3)
SCENARIOS: Final = 2 * len(MOVES) + 2


class Scan(NamedTuple):
    extreme_move: float = 2.0
    """In price ranges."""
    extreme_share: float = 0.35
    delta_weights: tuple[float, ...] = (0.270, 0.217, 0.111, 0.037)
    """For no move, and for a move either way of one, two and three thirds."""


def future_array(margin: float, scan: Scan) -> tuple[int, ...]:
    """The price range is the move that loses one contract's margin."""
    extreme = margin * scan.extreme_move * scan.extreme_share
    ordinary = [-margin * thirds / 3 for thirds in MOVES for _ in ("up", "down")]
    return tuple(map(_whole, [*ordinary, -extreme, extreme]))


@lru_cache(maxsize=8192)
def option_array(
    option: FuturesOption,
    volatility: float,
    multiplier: float,
    price_range: float,
    volatility_range: float,
    scan: Scan,
) -> tuple[tuple[int, ...], float]:
    """With its composite delta: the weighted mean of tomorrow's deltas at the seven prices."""
    today = black.price(option, volatility)

    def tomorrow(ranges: float) -> FuturesOption:
        future = max(option.future + ranges * price_range, option.future / 1e9)
        return option._replace(future=future, days=max(option.days - 1, 0))

    def loss(ranges: float, shift: float) -> float:
        return (today - black.price(tomorrow(ranges), max(volatility + shift, 0))) * multiplier

    shifts = volatility_range, -volatility_range
    losses = [loss(thirds / 3, shift) for thirds in MOVES for shift in shifts]
    losses += [loss(way * scan.extreme_move, 0) * scan.extreme_share for way in (1, -1)]
    delta = fsum(
        scan.delta_weights[abs(thirds)] * black.delta(tomorrow(thirds / 3), volatility)
        for thirds in MOVES
    )
    return tuple(map(_whole, losses)), delta


def describe(scenario: int) -> tuple[str, str]:
    """The moves of the price and of volatility in a scenario, counting from 1."""
    if scenario > 2 * len(MOVES):
        return "extreme rise" if scenario % 2 else "extreme fall", "unchanged"
    thirds = MOVES[(scenario - 1) // 2]
    return f"{thirds:+}/3" if thirds else "unchanged", "up" if scenario % 2 else "down"


def _whole(amount: float) -> int:
    """A half goes away from 0, so that a long and a short are treated alike."""
    return floor(amount + 0.5) if amount >= 0 else -floor(0.5 - amount)
