"""Sorts an event record's reports by firm, without reading them or the trades. Compiled."""

from typing import Final, final

from librt.strings import BytesWriter
from mypy_extensions import i64, mypyc_attr

from praya.v1.log_wire import Event, Resend, read_event
from praya.v1.orders_wire import read_report_run
from praya.wire.primitives import (
    next_item,
    read_name,
    read_span,
    read_varint,
    skip_field,
    write_item,
    write_varint,
)

# Fields of an Event, and then of a ReportRun.
_TIME: Final = 1 << 3
_RUN: Final = 2 << 3 | 2
_TRADE: Final = 3 << 3 | 2
_USAGE: Final = 20 << 3 | 2
_FIRM: Final = 2 << 3 | 2
_FIRST_NUMBER: Final = 3 << 3
_COUNT: Final = 4 << 3


@final
@mypyc_attr(acyclic=True)
class Chunk:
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
class _Pile:
    def __init__(self, first: i64) -> None:
        self.first = first
        self.last: i64 = 0
        self.out = BytesWriter()


@final
class Sorted:
    def __init__(self, events: bytes) -> None:
        self._piles: dict[str, _Pile] = {}
        # Each with the number of its firm's last report before it in this record, or 0.
        self.resends: list[tuple[Resend, int]] = []
        self.others: list[Event] = []
        at: i64 = 0
        end: i64 = len(events)
        while at < end:
            start, at = next_item(events, at, end)
            self._take(events, start, at)
        self.chunks = {
            firm: Chunk(pile.first, pile.last, pile.out.getvalue())
            for firm, pile in self._piles.items()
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
            pile = self._piles.get(kind.firm)
            self.resends.append((kind, 0 if pile is None else int(pile.last)))
        else:
            self.others.append(event)

    def _take_run(self, data: bytes, start: i64, end: i64) -> None:
        firm = ""
        first: i64 = 0
        count: i64 = 0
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
            else:
                at = skip_field(data, at, end, tag)
        pile = self._piles.get(firm)
        if pile is None:
            pile = _Pile(first)
            self._piles[firm] = pile
        pile.last = first + count - 1
        pile.out.append(0x0A)
        write_varint(pile.out, end - start)
        pile.out.write(data[start:end])
