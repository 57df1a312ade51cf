"""Turns the reports that several users' connections receive into one set of results."""

import heapq
from collections import Counter
from typing import final

from praya.client.report import Report
from praya.files.instruction import Instruction
from praya.files.results import Results
from praya.v1.log_wire import Party, Trade
from praya.v1.orders_wire import REPORT_KIND_ACCEPTED, SIDE_BUY, Enter, Fill, Request


@final
class _Sighting:
    """A trade, from the one or two sides of it that were reported."""

    def __init__(self, rank: int, time_ms: int, trade: Trade) -> None:
        self.rank = rank
        self.time_ms = time_ms
        self.trade = trade
        self.ours = False


@final
class Collector:
    """Leaves out what the same firms do at the same time by other means."""

    def __init__(self, results: Results) -> None:
        self._results = results
        self._entering: Counter[tuple[str, str, str]] = Counter()
        self._positions: dict[tuple[str, int], int] = {}
        self._trades: dict[int, dict[int, _Sighting]] = {}
        self._sightings = 0

    def sending(self, instructions: list[Instruction]) -> None:
        for instruction in instructions:
            if _is_new_order(instruction):
                self._entering[instruction.firm, instruction.user, instruction.ref] += 1

    def answered(self, instructions: list[Instruction], answers: list[Report]) -> None:
        for instruction, answer in zip(instructions, answers, strict=True):
            self._results.answer(instruction, answer.wire.rejection)
            if _is_new_order(instruction):
                key = (instruction.firm, instruction.user, instruction.ref)
                self._entering[key] -= 1
                if not self._entering[key]:
                    del self._entering[key]

    def take(self, firm: str, reports: list[Report]) -> None:
        """Each of a firm's users hears all its reports, in order; the first to hear one counts."""
        for report in reports:
            if report.number <= self._positions.get((firm, report.shard), 0):
                continue
            self._positions[firm, report.shard] = report.number
            wire = report.wire
            if wire.kind == REPORT_KIND_ACCEPTED and (firm, wire.user, wire.ref) in self._entering:
                self._results.accept(report.shard, firm, wire.order_id)
            ours = self._results.update(report.shard, firm, wire)
            if wire.fill is not None:
                self._take_fill(firm, report, wire.fill, ours)

    def finish(self) -> None:
        """Writes each shard's trades in its own order, and the shards' as they were first heard."""
        shards = [[trades[number] for number in sorted(trades)] for trades in self._trades.values()]
        for sighting in heapq.merge(*shards, key=lambda each: each.rank):
            if sighting.ours:
                self._results.trade(sighting.time_ms, sighting.trade)

    def _take_fill(self, firm: str, report: Report, fill: Fill, ours: bool) -> None:
        trades = self._trades.setdefault(report.shard, {})
        sighting = trades.get(fill.trade)
        if sighting is None:
            self._sightings += 1
            trade = Trade(fill.trade, report.wire.series, fill.price, fill.qty, fill.kind)
            sighting = trades[fill.trade] = _Sighting(self._sightings, report.time_ms, trade)
        sighting.ours = sighting.ours or ours
        if report.wire.side == SIDE_BUY:
            sighting.trade.buyer = Party(firm, ref=report.wire.ref)
        else:
            sighting.trade.seller = Party(firm, ref=report.wire.ref)


def _is_new_order(instruction: Instruction) -> bool:
    return isinstance(instruction.ask, Request) and isinstance(instruction.ask.action, Enter)
