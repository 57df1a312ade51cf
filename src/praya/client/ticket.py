"""Gathers the answers to one call's requests, from one shard or several. Compiled."""

from asyncio import Future
from typing import cast, final

from mypy_extensions import i64

from praya.client.errors import ClientError
from praya.client.report import Report, read_run, rejection
from praya.v1 import orders_wire
from praya.v1.orders_wire import (
    REPORT_KIND_DONE,
    REPORT_KIND_REJECTED,
    REPORT_KIND_STATUS,
    Rejection,
    ReportRun,
)
from praya.wire.codes import UNKNOWN_ORDER
from praya.wire.request_stream import OLDEST, RequestBatch, RequestStream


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


@final
class TicketBatch(RequestBatch):
    """Some of a ticket's requests for one shard."""

    def __init__(
        self, ticket: Ticket, shard: i64, indices: list[int], data: bytes, since: float
    ) -> None:
        super().__init__(len(indices), data, since)
        self.ticket = ticket
        self.shard = shard
        # Each request's place among the ticket's, or what `Ticket.add_part` gave.
        self.indices = indices
        ticket.awaited += len(indices)

    def on_rejected(self, place: i64, ref: str, why: Rejection) -> None:
        self.ticket.answer(self.indices[place], rejection(ref, why.code, why.message, self.shard))

    def on_reduced(self, places: list[int]) -> None:
        self.indices = [self.indices[place] for place in places]

    def on_overdue(self) -> None:
        self.ticket.overdue = True
        self.ticket.wake()


def take_run(stream: RequestStream, run: ReportRun, into: list[Report], now: float) -> None:
    """Decodes the reports that are new, and hands each answer to its ticket."""
    _check_follows(stream, run.first_number)
    index: i64 = len(into)
    stream.position = read_run(run, stream.position, into)
    if run.stream != stream.stream:
        return
    while index < len(into) and stream.oldest is not None:
        _answer(stream, into[index], now)
        index += 1


def take_report(stream: RequestStream, report: Report, caused_by: i64, now: float) -> bool:
    """Likewise for one report, which that stream caused. Says whether it is new."""
    _check_follows(stream, report.number)
    if report.number <= stream.position:
        return False
    stream.position = report.number
    if caused_by == stream.stream and stream.oldest is not None:
        _answer(stream, report, now)
    return True


def _check_follows(stream: RequestStream, number: i64) -> None:
    if number > stream.position + 1 and stream.position != OLDEST:
        raise ClientError("gap", f"the gateway left out report {stream.position + 1}")


def _answer(stream: RequestStream, report: Report, now: float) -> None:
    batch = cast(TicketBatch, stream.oldest)
    number = report.wire.request
    if stream.take_answer(number, report.number, now) is not None:
        if not stream.refused or stream.refused.pop(number, None) is None:
            batch.ticket.answer(batch.indices[number - batch.first_number], report)
    elif report.wire.kind == REPORT_KIND_STATUS:
        batch.ticket.statuses.append(report)
    elif report.wire.kind == REPORT_KIND_REJECTED and number == 0:
        batch.ticket.refused_quotes.append(report)


def fail_tickets(stream: RequestStream, failure: Exception) -> None:
    for batch in stream.abandon():
        ticket = cast(TicketBatch, batch).ticket
        ticket.failure = failure
        ticket.wake()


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
