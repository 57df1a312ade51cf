"""Sorts an event record's reports by firm, reading only the rejections. Compiled."""

from typing import Final, final

from librt.strings import BytesWriter
from mypy_extensions import i64, mypyc_attr

from praya.codec import (
    next_item,
    read_name,
    read_span,
    read_varint,
    skip_field,
    write_item,
    write_varint,
)
from praya.v1.log_wire import Event, Resend, read_event
from praya.v1.orders_wire import REPORT_KIND_REJECTED, read_report, read_report_run
from praya.wire import causes

# Fields of an Event, and then of a ReportRun.
_TIME: Final = 1 << 3
_RUN: Final = 2 << 3 | 2
_TRADE: Final = 3 << 3 | 2
_USAGE: Final = 20 << 3 | 2
_FIRM: Final = 2 << 3 | 2
_FIRST_NUMBER: Final = 3 << 3
_COUNT: Final = 4 << 3
_REPORTS: Final = 7 << 3 | 2
# The first field of a Report.
_KIND: Final = 1 << 3


@final
@mypyc_attr(acyclic=True)
class ReportChunk:
    """One firm's reports from `first` to `last`. `data` is a response that holds only runs."""

    def __init__(self, first: i64, last: i64, data: bytes) -> None:
        self.first = first
        self.last = last
        self.data = data

    def after(self, number: i64) -> bytes:
        """The same without the reports up to `number`, which may be inside a run."""
        data = self.data
        if number < self.first:
            return data
        out = BytesWriter()
        at: i64 = 0
        while at < len(data):
            start, at = next_item(data, at, len(data))
            run = read_report_run(data, start, at)
            seen = number + 1 - run.first_number
            if seen < run.count:
                cut: i64 = 0
                for _ in range(seen):
                    cut = next_item(run.reports, cut, len(run.reports))[1]
                    run.first_number += 1
                    run.count -= 1
                run.reports = run.reports[cut:]
                write_item(out, run)
                break
        return out.getvalue() + data[at:]


@final
@mypyc_attr(acyclic=True)
class _FirmRuns:
    def __init__(self, first: i64) -> None:
        self.first = first
        self.last: i64 = 0
        self.out = BytesWriter()


@final
class ReportsByFirm:
    def __init__(self, events: bytes) -> None:
        self._runs: dict[str, _FirmRuns] = {}
        # Each with the number of its firm's last report before it in this record, or 0.
        self.resends: list[tuple[Resend, int]] = []
        self.others: list[Event] = []
        at: i64 = 0
        end: i64 = len(events)
        while at < end:
            start, at = next_item(events, at, end)
            self._take(events, start, at)
        self.chunks = {
            firm: ReportChunk(runs.first, runs.last, runs.out.getvalue())
            for firm, runs in self._runs.items()
        }

    def _take(self, data: bytes, start: i64, end: i64) -> None:
        at = start
        while at < end:
            tag, at = read_varint(data, at, end)
            if tag == _TIME:
                at = read_varint(data, at, end)[1]
            elif tag == _RUN:
                at, end = read_span(data, at, end)
                self._take_run(data, at, end)
                return
            elif tag in (_TRADE, _USAGE):
                return
            else:
                break
        event = read_event(data, start, end)
        kind = event.kind
        if isinstance(kind, Resend):
            runs = self._runs.get(kind.firm)
            self.resends.append((kind, 0 if runs is None else int(runs.last)))
        else:
            self.others.append(event)

    def _take_run(self, data: bytes, start: i64, end: i64) -> None:
        firm = ""
        first: i64 = 0
        count: i64 = 0
        rejects = False
        at = start
        while at < end:
            tag, at = read_varint(data, at, end)
            if tag == _FIRM:
                name, at = read_span(data, at, end)
                firm = read_name(data, name, at)
            elif tag == _FIRST_NUMBER:
                first, at = read_varint(data, at, end)
            elif tag == _COUNT:
                count, at = read_varint(data, at, end)
            elif tag == _REPORTS:
                reports, at = read_span(data, at, end)
                rejects = _has_rejection(data, reports, at)
            else:
                at = skip_field(data, at, end, tag)
        runs = self._runs.get(firm)
        if runs is None:
            runs = _FirmRuns(first)
            self._runs[firm] = runs
        runs.last = first + count - 1
        run = _worded(data, start, end) if rejects else data[start:end]
        runs.out.append(0x0A)
        write_varint(runs.out, len(run))
        runs.out.write(run)


def _is_rejection(reports: bytes, start: i64) -> bool:
    return reports[start] == _KIND and reports[start + 1] == REPORT_KIND_REJECTED


def _has_rejection(reports: bytes, at: i64, end: i64) -> bool:
    while at < end:
        start, at = next_item(reports, at, end)
        if _is_rejection(reports, start):
            return True
    return False


def _worded(data: bytes, start: i64, end: i64) -> bytes:
    """The run with a sentence in each rejection, for every door to pass on."""
    run = read_report_run(data, start, end)
    reports, out = run.reports, BytesWriter()
    at: i64 = 0
    while at < len(reports):
        item = at
        start, at = next_item(reports, at, len(reports))
        if _is_rejection(reports, start):
            report = read_report(reports, start, at)
            causes.word(report.rejection)
            write_item(out, report)
        else:
            out.write(reports[item:at])
    run.reports = out.getvalue()
    return run.to_bytes()
