"""A seeded flow over every month of a product, and the spread orders that rest beside it.

Each month's bids stay below its middle price and its asks above, and so do the baits. No execution
reaches a bait, so every spread order rests throughout, and the trades are the same without them.
"""

from collections.abc import Sequence
from random import Random
from typing import NamedTuple

from praya.v1.market_wire import SERIES_KIND_SPREAD, ListedSeries
from praya.v1.orders_wire import SIDE_BUY, SIDE_SELL, VALIDITY_DAY, VALIDITY_FAK, Cancel, Enter
from praya_bench import BenchError
from praya_bench.flow import FIRST_ID, TICK, Action
from praya_bench.steps import BUY, SELL, FlowTrade, Kind, PlainBook, Step
from praya_bench.synthetic import FAK_SHARE

SEED = 20270301
FIRST_TICKS = 10_000
TICKS_A_MONTH = -50
# A bid and an ask stand this far from each month's middle for good, and all others inside them.
BAND_TICKS = 30
RESTING_ORDERS = 16
# From a new order to the best price on its own side; below 0 it betters that price.
TICKS_BEHIND = (-2, -1, -1, 0, 0, 1, 2, 3, 5, 8)
# The least of these covers all the orders on one side of a spread, so that each has its share.
QTY = (75, 125)
SPREAD_QTY = (1, 2)
# From a spread order to the difference between its legs' middles.
SPREAD_TICKS_BEHIND = (1, 10)

_SIDES = {BUY: SIDE_BUY, SELL: SIDE_SELL}


class SpreadOrder(NamedTuple):
    ref: str
    series: str
    near: str
    far: str
    side: int
    ticks: int
    qty: int


class BaitOrder(NamedTuple):
    ref: str
    series: str
    side: int
    price: int
    qty: int


class CurveFlow:
    """The nth month gets 1/n of the first's commands. Every pass starts from `edges` alone."""

    def __init__(self, listed: Sequence[ListedSeries], spread_orders: int, commands: int) -> None:
        self._random = Random(SEED)
        months = [series.name for series in listed if not series.legs]
        self.middles = {name: FIRST_TICKS + at * TICKS_A_MONTH for at, name in enumerate(months)}
        self.spreads = [series for series in listed if series.kind == SERIES_KIND_SPREAD]
        if spread_orders and not self.spreads:
            raise BenchError(f"no calendar spread is listed beside {months[0]}")
        self.spread_orders = [self._spread_order(number) for number in range(spread_orders)]
        self._bait_makers = self._best_spread_orders()
        self._books = {month: PlainBook() for month in months}
        self._orders = 0
        self.steps: list[tuple[str, Step]] = []
        self.trades: list[FlowTrade] = []
        self.moves = 0
        """How many commands change a best price that baits are made from."""
        self.first_baits = self._baits()
        weights = [1 / number for number in range(1, len(months) + 1)]
        for month in self._random.choices(months, weights, k=commands):
            self._step(month)
        self.last_baits = self._baits()

    def edges(self) -> list[Action]:
        return [
            Enter(f"{month} {side}", month, _SIDES[side], QTY[1], self._edge(month, side) * TICK)
            for month in self.middles
            for side in (BUY, SELL)
        ]

    def spread_actions(self) -> list[Action]:
        return [
            Enter(order.ref, order.series, _SIDES[order.side], order.qty, order.ticks * TICK)
            for order in self.spread_orders
        ]

    def actions(self, first_id: int) -> list[Action]:
        actions: list[Action] = []
        for month, (kind, order, side, ticks, qty) in self.steps:
            ref = str(first_id + order)
            if kind is Kind.CANCEL:
                actions.append(Cancel(ref))
            else:
                validity = VALIDITY_FAK if kind is Kind.FAK else VALIDITY_DAY
                actions.append(Enter(ref, month, _SIDES[side], qty, ticks * TICK, validity))
        return actions

    def clearing(self, first_id: int) -> list[Action]:
        """Cancels what a pass leaves."""
        books = self._books.values()
        return [Cancel(str(first_id + order)) for book in books for order in book.resting]

    def first_id(self, turn: int) -> int:
        return FIRST_ID + turn * len(self.steps)

    def _spread_order(self, number: int) -> SpreadOrder:
        spread = self.spreads[number // 2 % len(self.spreads)]
        near, far = (leg.series for leg in spread.legs)
        side = (BUY, SELL)[number % 2]
        behind = self._random.randint(*SPREAD_TICKS_BEHIND)
        ticks = self.middles[far] - self.middles[near] - side * behind
        qty = self._random.randint(*SPREAD_QTY)
        return SpreadOrder(f"spread {number}", spread.name, near, far, side, ticks, qty)

    def _best_spread_orders(self) -> dict[tuple[str, int], dict[str, int]]:
        """For a month's side: each month that puts baits there, and what the best one adds."""
        makers: dict[tuple[str, int], dict[str, int]] = {}
        for order in sorted(self.spread_orders, key=lambda order: order.ticks * order.side):
            makers.setdefault((order.far, order.side), {})[order.near] = order.ticks
            makers.setdefault((order.near, -order.side), {})[order.far] = -order.ticks
        return makers

    def _edge(self, month: str, side: int) -> int:
        return self.middles[month] - side * BAND_TICKS

    def _best(self, month: str, side: int) -> int:
        return self._books[month].best(side) or self._edge(month, side)

    def _baits(self) -> set[BaitOrder]:
        return {
            BaitOrder(
                order.ref, month, _SIDES[side], (self._best(other, side) + add) * TICK, order.qty
            )
            for order in self.spread_orders
            for month, other, side, add in (
                (order.far, order.near, order.side, order.ticks),
                (order.near, order.far, -order.side, -order.ticks),
            )
        }

    def _step(self, month: str) -> None:
        book = self._books[month]
        before = self._best(month, BUY), self._best(month, SELL)
        step = self._choose(month, book)
        self._orders += step.kind is not Kind.CANCEL
        book.apply(step)
        self.steps.append((month, step))
        self.trades += book.trades
        book.trades.clear()
        moved = before != (self._best(month, BUY), self._best(month, SELL))
        self.moves += moved and (month, BUY) in self._bait_makers

    def _choose(self, month: str, book: PlainBook) -> Step:
        random = self._random
        side = random.choice((BUY, SELL))
        best = self._best(month, side)
        if random.random() < FAK_SHARE and book.levels[side] and self._is_ahead(month, side):
            first = book.resting[book.levels[side][best][0]]
            return Step(Kind.FAK, self._orders, -side, best, first.qty)
        if random.random() < len(book.resting) / RESTING_ORDERS / 2:
            # Cancels fall on the best prices as often as new orders do.
            orders = sorted(
                book.resting.values(), key=lambda it: abs(it.ticks - self.middles[month])
            )
            return Step(Kind.CANCEL, orders[int(len(orders) * random.random() ** 3)].order)
        distance = (self.middles[month] - best) * side + random.choice(TICKS_BEHIND)
        if not book.levels[side] or not 0 < distance < BAND_TICKS:
            distance = random.randint(1, BAND_TICKS // 3)
        ticks = self.middles[month] - side * distance
        return Step(Kind.LIMIT, self._orders, side, ticks, random.randint(*QTY))

    def _is_ahead(self, month: str, side: int) -> bool:
        """Whether the best real price is better than every bait."""
        best = self._best(month, side)
        makers = self._bait_makers.get((month, side), {})
        return all((best - self._best(it, side) - add) * side > 0 for it, add in makers.items())
