"""What the bots believe that each series is worth.

It depends only on the exchange's clock, so they agree without talking, and a restart makes no jump.
The levels are round numbers of a likely size, and not any day's real prices.
"""

import math
import random
from datetime import datetime
from decimal import Decimal
from functools import lru_cache
from typing import Final, NamedTuple


class Belief(NamedTuple):
    level: float
    carry: float
    """The share by which a price is higher for each year to its expiry."""
    months: int
    """How many of the nearest are traded."""
    half_spread: int
    """In ticks."""
    size: int
    """A usual order, in contracts."""
    interest: int
    """Its share of the orders."""


BELIEFS: Final = {
    "FEM": Belief(level=104, carry=-0.06, months=8, half_spread=2, size=12, interest=14),
    "FEQ": Belief(level=104.5, carry=-0.06, months=3, half_spread=5, size=6, interest=1),
    "GDU": Belief(level=98, carry=0.04, months=3, half_spread=1, size=4, interest=2),
    "LUC": Belief(level=9_600, carry=0.01, months=2, half_spread=3, size=4, interest=1),
    "HSI": Belief(level=24_000, carry=0.01, months=2, half_spread=2, size=3, interest=3),
}
_DAY_S: Final = 86_400
_DAILY_MOVE: Final = 0.012
_PERIODS_S: Final = [5 * 3**n for n in range(13)]


def worth(product: str, expiry: datetime, now: datetime) -> float:
    belief = BELIEFS[product]
    years = (expiry - now).total_seconds() / (365 * _DAY_S)
    # Monthly and quarterly iron ore are the same ore.
    return belief.level * math.exp(belief.carry * years + _wander(product[:2], now))


def on_tick(price: float, tick: Decimal) -> Decimal:
    return round(price / float(tick)) * tick


@lru_cache(maxsize=32)
def _wander(name: str, now: datetime) -> float:
    return sum(_wave(name, period, now.timestamp()) for period in _PERIODS_S)


def _wave(name: str, period_s: int, time_s: float) -> float:
    """Straight lines between random heights. Many, summed, look like a walk but never stray far."""
    step, part = divmod(time_s / period_s, 1)
    before, after = (random.Random(f"{name} {period_s} {step + n}").uniform(-1, 1) for n in (0, 1))
    return (before + (after - before) * part) * _DAILY_MOVE * math.sqrt(period_s / _DAY_S)
