"""A seeded flow in the shape of a busy hour on a real book.

The shape was measured on LOBSTER's sample of AAPL on Nasdaq, 09:30-10:30 on 21 June 2012. Each
table maps a quantile to its value.
"""

from bisect import bisect_right
from itertools import islice
from random import Random

from praya_bench.steps import BUY, SELL, Kind, PlainBook, Step

SEED = 20120621
COMMANDS = 90_000

FAK_SHARE = 0.045
REDUCE_SHARE = 0.005
RESTING_ORDERS = 300
SPREAD_TICKS = 19
FIRST_TICKS = 58_600
# Orders gather round a fair price, which takes a random step of about this size with each.
DRIFT_TICKS = 1.0
# From a new order to the best price on its own side; below 0 it betters that price.
TICKS_BEHIND = {
    0: -15,
    0.05: -5,
    0.2: -1,
    0.3: 1,
    0.4: 3,
    0.5: 8,
    0.7: 18,
    0.8: 32,
    0.9: 74,
    1: 180,
}
QTY = {0: 1, 0.1: 17, 0.3: 23, 0.33: 100, 0.85: 100, 0.88: 200, 0.95: 200, 0.97: 1000, 1: 1000}
# How many resting orders are younger than the one that is cancelled.
YOUNGER = {0: 0, 0.1: 0, 0.3: 2, 0.5: 6, 0.7: 13, 0.8: 19, 0.9: 32, 0.95: 44, 0.99: 80, 1: 290}
# The share of executions that take all of the first order in the queue.
WHOLE_SHARE = 0.73


def synthetic_steps(commands: int = COMMANDS, seed: int = SEED) -> list[Step]:
    market = _SyntheticMarket(Random(seed))
    return [market.step() for _ in range(commands)]


class _SyntheticMarket:
    def __init__(self, random: Random) -> None:
        self._random = random
        self._book = PlainBook()
        self._orders = 0
        self._fair = float(FIRST_TICKS)

    def step(self) -> Step:
        step = self._choose()
        self._orders += step.kind in (Kind.LIMIT, Kind.FAK)
        self._book.apply(step)
        return step

    def _choose(self) -> Step:
        side = self._random.choice((BUY, SELL))
        own, other = self._book.best(side), self._book.best(-side)
        if own is None or other is None:
            ticks = FIRST_TICKS if other is None else other - side * SPREAD_TICKS
            return Step(Kind.LIMIT, self._orders, side, ticks, self._draw(QTY))
        roll = self._random.random()
        if roll < FAK_SHARE:
            return self._execution(side, other)
        if roll < FAK_SHARE + REDUCE_SHARE:
            order = self._recent_order()
            return Step(Kind.REDUCE, order.order, qty=(order.qty + 1) // 2)
        # Cancels grow likelier as the book fills, which holds it near its usual depth.
        if self._random.random() < 0.48 * (len(self._book.resting) / RESTING_ORDERS) ** 0.5:
            if (self._fair - own) * side < SPREAD_TICKS / 2:  # The market is moving through it.
                return Step(Kind.CANCEL, self._book.levels[side][own][0])
            return Step(Kind.CANCEL, self._recent_order().order)
        self._fair += self._random.gauss(0, DRIFT_TICKS)
        ticks = round(self._fair - side * (SPREAD_TICKS / 2 + self._draw(TICKS_BEHIND)))
        ticks = min(ticks, other - 1) if side == BUY else max(ticks, other + 1)
        return Step(Kind.LIMIT, self._orders, side, ticks, self._draw(QTY))

    def _execution(self, side: int, ticks: int) -> Step:
        qty = self._book.resting[self._book.levels[-side][ticks][0]].qty
        if self._random.random() > WHOLE_SHARE:
            qty = self._random.randint(1, qty)
        return Step(Kind.FAK, self._orders, side, ticks, qty)

    def _recent_order(self) -> Step:
        resting = self._book.resting
        younger = min(self._draw(YOUNGER), len(resting) - 1)
        return next(islice(reversed(resting.values()), younger, None))

    def _draw(self, table: dict[float, int]) -> int:
        quantile = self._random.random()
        points = list(table)
        above = bisect_right(points, quantile)
        low, high = points[above - 1], points[above]
        return round(table[low] + (table[high] - table[low]) * (quantile - low) / (high - low))
