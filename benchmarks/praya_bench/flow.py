"""An order flow that can be run again and again."""

from collections.abc import Iterable
from statistics import median_low

from praya.files.lobster import SERIES
from praya.v1 import orders_wire as wire
from praya_bench.steps import BUY, FlowTrade, Kind, PlainBook, Step
from praya_bench.trades import check_trades

TICK = 10_000
# Ids have eight digits, as Nasdaq's do in a LOBSTER file.
FIRST_ID = 10_000_000

Action = wire.Enter | wire.Amend | wire.Cancel


class Flow:
    """Each pass has fresh ids, and ends by cancelling what rests, so the next finds no book."""

    def __init__(self, name: str, steps: Iterable[Step]) -> None:
        self.name = name
        self.steps = list(steps)
        book = PlainBook()
        for step in self.steps:
            book.apply(step)
        self.steps += [Step(Kind.CANCEL, order) for order in book.resting]
        self.trades = book.trades
        self.orders = 1 + max(step.order for step in self.steps)
        ticks = [step.ticks for step in self.steps if step.kind in (Kind.LIMIT, Kind.FAK)]
        self.lowest_ticks, self.highest_ticks = min(ticks, default=1), max(ticks, default=1)
        self.close = median_low(ticks or [1]) * TICK
        """The previous close, which the price band is set around."""

    def first_id(self, lap: int) -> int:
        """The id of order 0 in a pass. Passes count from 0."""
        return FIRST_ID + lap * self.orders

    def actions(self, lap: int, series: str = SERIES) -> list[Action]:
        """A pass, as Praya takes it."""
        first = self.first_id(lap)
        totals: dict[int, int] = {}
        actions: list[Action] = []
        for kind, order, side, ticks, qty in self.steps:
            ref = str(first + order)
            if kind is Kind.CANCEL or (kind is Kind.REDUCE and qty >= totals.get(order, 0)):
                actions.append(wire.Cancel(ref))
            elif kind is Kind.REDUCE:
                totals[order] -= qty
                actions.append(wire.Amend(ref, totals[order]))
            else:
                totals[order] = qty
                validity = wire.VALIDITY_FAK if kind is Kind.FAK else wire.VALIDITY_DAY
                wire_side = wire.SIDE_BUY if side == BUY else wire.SIDE_SELL
                actions.append(wire.Enter(ref, series, wire_side, qty, ticks * TICK, validity))
        return actions

    def check(self, who: str, lap: int, trades: Iterable[FlowTrade]) -> None:
        """Raises BenchError unless these, named by that pass's ids, are the flow's trades."""
        first = self.first_id(lap)
        made = [FlowTrade(ticks, qty, old - first, new - first) for ticks, qty, old, new in trades]
        check_trades(f"{who}, in pass {lap + 1},", made, self.trades)
