"""The commands that every contestant takes, and a plain book that says what they must do."""

from enum import IntEnum
from typing import NamedTuple

BUY, SELL = 1, -1


class Kind(IntEnum):
    LIMIT = 0
    FAK = 1
    REDUCE = 2
    CANCEL = 3


class Step(NamedTuple):
    kind: Kind
    order: int
    """Orders are numbered from 0 as they are entered."""
    side: int = 0
    ticks: int = 0
    qty: int = 0
    """For a reduction, how much to take off."""


class FlowTrade(NamedTuple):
    ticks: int
    qty: int
    resting: int
    incoming: int


class PlainBook:
    """Price, then time, in the fewest words."""

    def __init__(self) -> None:
        self.resting: dict[int, Step] = {}
        """Oldest first, each with its open quantity."""
        self.levels: dict[int, dict[int, list[int]]] = {BUY: {}, SELL: {}}
        self.trades: list[FlowTrade] = []

    def best(self, side: int) -> int | None:
        return (max if side == BUY else min)(self.levels[side], default=None)

    def apply(self, step: Step) -> None:
        if step.kind in (Kind.LIMIT, Kind.FAK):
            self._enter(step)
        elif order := self.resting.get(step.order):
            self._take(order, step.qty if step.kind == Kind.REDUCE else order.qty)

    def _enter(self, step: Step) -> None:
        left = step.qty
        while left:
            ticks = self.best(-step.side)
            if ticks is None or (step.ticks - ticks) * step.side < 0:
                break
            first = self.resting[self.levels[-step.side][ticks][0]]
            qty = min(left, first.qty)
            self.trades.append(FlowTrade(ticks, qty, first.order, step.order))
            self._take(first, qty)
            left -= qty
        if left and step.kind == Kind.LIMIT:
            self.resting[step.order] = step._replace(qty=left)
            self.levels[step.side].setdefault(step.ticks, []).append(step.order)

    def _take(self, order: Step, qty: int) -> None:
        if qty < order.qty:
            self.resting[order.order] = order._replace(qty=order.qty - qty)
            return
        del self.resting[order.order]
        levels = self.levels[order.side]
        levels[order.ticks].remove(order.order)
        if not levels[order.ticks]:
            del levels[order.ticks]
