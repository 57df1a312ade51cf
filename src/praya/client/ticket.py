"""Gathers the answers to one call's requests, from one shard or several. Compiled."""

from asyncio import Future
from typing import final

from mypy_extensions import i64

from praya.client.report import Report, rejection
from praya.v1 import orders_wire
from praya.v1.orders_wire import REPORT_KIND_DONE, REPORT_KIND_REJECTED
from praya.wire.codes import UNKNOWN_ORDER


@final
class Ticket:
    def __init__(self, count: int) -> None:
        self.answers: list[Report | None] = [None] * count
        # One for each shard that each request goes to.
        self.awaited: i64 = 0
        # The STATUS reports that came before the answers.
        self.statuses: list[Report] = []
        self.refused_quotes: list[Report] = []
        self._parts: list[tuple[int, list[str]]] = []
        self.overdue = False
        self.failure: Exception | None = None
        self.waiters: list[Future[None]] = []

    def add_part(self, index: int, series: list[str]) -> int:
        """Some entries of a mass quote go as a request of their own. Gives the index, which is
        negative, under which to answer that."""
        self._parts.append((index, series))
        return -len(self._parts)

    def answer(self, index: i64, report: Report) -> None:
        if index < 0:
            self._answer_part(-index - 1, report)
        else:
            earlier = self.answers[index]
            self.answers[index] = report if earlier is None else _merge(earlier, report)
        self.awaited -= 1
        if self.awaited == 0:
            self.wake()

    def _answer_part(self, part: i64, report: Report) -> None:
        """A mass quote is rejected only if every part is, since a rejection changed nothing."""
        index, series = self._parts[part]
        if report.rejected:
            for name in series:
                refusal = rejection("", report.code, report.message, report.shard, name)
                self.refused_quotes.append(refusal)
        earlier = self.answers[index]
        if earlier is None or earlier.rejected:
            self.answers[index] = report
        elif not report.rejected:
            self.answers[index] = _merge(earlier, report)

    def wake(self) -> None:
        for waiter in self.waiters:
            if not waiter.done():
                waiter.set_result(None)
        self.waiters.clear()


def _merge(one: Report, other: Report) -> Report:
    """What two shards said to the same request, as one answer."""
    if one.wire.kind == REPORT_KIND_DONE and other.wire.kind == REPORT_KIND_DONE:
        wire = orders_wire.Report(kind=REPORT_KIND_DONE, qty=one.wire.qty + other.wire.qty)
        return Report(wire, other.shard, other.number, other.time_ms)
    return other if _weight(other) > _weight(one) else one


def _weight(report: Report) -> int:
    """The shard that holds an order speaks for it, and one that failed spoils a count."""
    if report.wire.kind == REPORT_KIND_REJECTED:
        return 0 if report.code == UNKNOWN_ORDER else 2
    return 1 if report.wire.kind == REPORT_KIND_DONE else 3
