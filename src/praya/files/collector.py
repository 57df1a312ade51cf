"""Turns the reports that several users' connections receive into one set of results."""

import heapq
from collections import Counter
from typing import Final, final

from praya.client.report import Report
from praya.files.instruction import Instruction
from praya.files.results import Results
from praya.v1 import orders_wire as orders
from praya.v1.log_wire import Trade
from praya.v1.postings_wire import Party

# Stands for the refs of a quote's sides, which the exchange chooses.
_QUOTE: Final = "quote:"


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
        self._first_legs: dict[tuple[str, str], str] = {}

    def sending(self, instructions: list[Instruction]) -> None:
        for instruction in instructions:
            for ref in _new_refs(instruction):
                self._entering[instruction.firm, instruction.user, ref] += 1
            action = instruction.ask.action if isinstance(instruction.ask, orders.Request) else None
            if isinstance(action, orders.TailorMade):
                self._first_legs[instruction.firm, instruction.ref] = action.legs[0].series

    def answered(
        self, instructions: list[Instruction], answers: list[Report], refused_quotes: list[Report]
    ) -> None:
        """Only the last instruction may be a mass quote."""
        for instruction, answer in zip(instructions, answers, strict=True):
            self._results.answer(instruction, answer.wire.rejection)
            for ref in _new_refs(instruction):
                key = (instruction.firm, instruction.user, ref)
                self._entering[key] -= 1
                if not self._entering[key]:
                    del self._entering[key]
        if refused_quotes and answers[-1].wire.rejection is None:
            self._reject_quotes(instructions[-1], refused_quotes)

    def take(self, firm: str, reports: list[Report]) -> None:
        """Each of a firm's users hears all its reports, in order; the first to hear one counts."""
        for report in reports:
            if report.number <= self._positions.get((firm, report.shard), 0):
                continue
            self._positions[firm, report.shard] = report.number
            wire = report.wire
            sent = (firm, wire.user, _QUOTE if wire.quote else wire.ref) in self._entering
            if wire.kind == orders.REPORT_KIND_ACCEPTED and sent:
                self._results.accept(report.shard, firm, wire.order_id)
                ticks = self._results.prices.ticks
                leg = self._first_legs.pop((firm, wire.ref), "")
                if leg in ticks:
                    ticks.setdefault(wire.series, ticks[leg])
            ours = self._results.update(report.shard, firm, wire)
            if wire.fill is not None and wire.kind == orders.REPORT_KIND_TRADED:
                self._take_fill(firm, report, wire.fill, ours)

    def finish(self) -> None:
        """Writes each shard's trades in its own order, and the shards' as they were first heard."""
        shards = [[trades[number] for number in sorted(trades)] for trades in self._trades.values()]
        for sighting in heapq.merge(*shards, key=lambda each: each.rank):
            if sighting.ours:
                self._results.trade(sighting.time_ms, sighting.trade)

    def _reject_quotes(self, instruction: Instruction, refused: list[Report]) -> None:
        rejections = {report.wire.series: report.wire.rejection for report in refused}
        ask = instruction.ask
        if isinstance(ask, orders.Request) and isinstance(ask.action, orders.MassQuote):
            for row, quote in zip(instruction.rows(), ask.action.quotes, strict=True):
                rejection = rejections.get(quote.series)
                if rejection is not None:
                    self._results.reject(row, rejection)

    def _take_fill(self, firm: str, report: Report, fill: orders.Fill, ours: bool) -> None:
        legs, wire = fill.legs, report.wire
        # A strip's legs are all of one trade, which is in the strip itself.
        if not legs or legs[0].trade == legs[-1].trade:
            legs = [orders.LegFill(fill.trade, wire.series, wire.side, fill.price, fill.qty)]
        for leg in legs:
            self._take_side(firm, report, leg, fill.kind, ours)

    def _take_side(
        self, firm: str, report: Report, fill: orders.LegFill, kind: int, ours: bool
    ) -> None:
        trades = self._trades.setdefault(report.shard, {})
        sighting = trades.get(fill.trade)
        if sighting is None:
            self._sightings += 1
            trade = Trade(fill.trade, fill.series, fill.price, fill.qty, kind)
            sighting = trades[fill.trade] = _Sighting(self._sightings, report.time_ms, trade)
        sighting.ours = sighting.ours or ours
        if fill.side == orders.SIDE_BUY:
            sighting.trade.buyer = Party(firm, ref=report.wire.ref)
        else:
            sighting.trade.seller = Party(firm, ref=report.wire.ref)


def _new_refs(instruction: Instruction) -> list[str]:
    action = instruction.ask.action if isinstance(instruction.ask, orders.Request) else None
    if isinstance(action, orders.Enter | orders.TailorMade | orders.Block):
        return [row.ref for row in instruction.rows()]
    return [_QUOTE] if isinstance(action, orders.Quote | orders.MassQuote) else []
