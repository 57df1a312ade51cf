"""Finds a firm's reports by reading the shards' events backwards. Control keeps no index."""

import asyncio
from collections.abc import Iterator
from contextlib import suppress
from typing import Final

from praya.bus import topics
from praya.bus.log import Log, TrimmedError
from praya.v1 import orders_wire as orders
from praya.v1.log_wire import EventRecord, Events
from praya.v1.oversight_wire import ListReportsRequest, ListReportsResponse, PastReport
from praya.wire import causes
from praya.wire.primitives import MalformedError

REPORTS_MAX: Final = 200
SEARCH_S: Final = 5.0
_STRIDE_FIRST, _STRIDE_MAX = 16, 2048
# These answer a question, and are nothing that happened to an order.
_ANSWERS: Final = (orders.REPORT_KIND_STATUS, orders.REPORT_KIND_DONE)

# A time, a shard and a number: the order in which reports are shown.
Place = tuple[int, int, int]


class _Search:
    """Of one shard."""

    def __init__(self, log: Log, shard: int, request: ListReportsRequest) -> None:
        self.found: dict[int, PastReport] = {}
        self.accepted = False
        self.exhausted = False
        self._log = log
        self._topic = topics.events(shard)
        self._request = request
        self._before = request.before_ms, request.before_shard, request.before_number
        self._first = self._at = 0
        self._stride = _STRIDE_FIRST
        # Few records hold these bytes, which spares decoding the rest.
        self._marks = request.firm.encode(), orders.Report(ref=request.ref).to_bytes()

    @property
    def going(self) -> bool:
        return not self.exhausted and len(self.found) < REPORTS_MAX

    async def open(self) -> None:
        self._first, self._at = await self._log.bounds(self._topic)
        low = self._first
        while self._request.before_ms and low < self._at:
            middle = (low + self._at) // 2
            if await self._time_ms(middle) <= self._request.before_ms:
                low = middle + 1
            else:
                self._at = middle

    async def step(self) -> None:
        start = max(self._first, self._at - self._stride)
        found: dict[int, PastReport] = {}
        try:
            async for record in self._log.read_range(self._topic, start, self._at):
                if all(mark in record.value for mark in self._marks):
                    with suppress(MalformedError):
                        for each in self._reports(record.value):
                            if not self._request.before_number or _place(each) < self._before:
                                # A standby may have published the same link again.
                                found.setdefault(each.number, each)
                    await asyncio.sleep(0)
        except TrimmedError:
            start = self._first
        self.found |= found
        self._at, self._stride = start, min(2 * self._stride, _STRIDE_MAX)
        self.exhausted = start <= self._first
        if self._request.ref and (starts := [n for n, x in found.items() if _is_start(x)]):
            # A ref can be used again, and only its latest order is wanted.
            self.found = {n: each for n, each in self.found.items() if n >= max(starts)}
            self.accepted = True

    async def reached(self) -> Place:
        """It has every report from here on."""
        if self.exhausted:
            return 0, 0, 0
        return min([(await self._time_ms(self._at) + 1, 0, 0), *map(_place, self.found.values())])

    async def _time_ms(self, offset: int) -> int:
        time_ms = 0
        with suppress(MalformedError, TrimmedError):
            async for record in self._log.read_range(self._topic, offset, offset + 1):
                time_ms = EventRecord.from_bytes(record.value).time_ms
        return time_ms

    def _reports(self, data: bytes) -> Iterator[PastReport]:
        for event in Events.from_bytes(EventRecord.from_bytes(data).events).events:
            run = event.kind
            if isinstance(run, orders.ReportRun) and run.firm == self._request.firm:
                reports = orders.Reports.from_bytes(run.reports).reports
                for number, report in enumerate(reports, run.first_number):
                    if self._request.ref in ("", report.ref) and report.kind not in _ANSWERS:
                        causes.word(report.rejection)
                        yield PastReport(run.shard, number, run.time_ms, report)


def _place(each: PastReport) -> Place:
    return each.time_ms, each.shard, each.number


def _is_start(each: PastReport) -> bool:
    return each.report is not None and each.report.kind == orders.REPORT_KIND_ACCEPTED


async def find_reports(log: Log, shards: int, request: ListReportsRequest) -> ListReportsResponse:
    clock = asyncio.get_running_loop().time
    searches = [_Search(log, shard, request) for shard in range(shards)]
    for search in searches:
        await search.open()
    deadline = clock() + SEARCH_S
    while going := [each for each in searches if each.going]:
        for search in going:
            await search.step()
        if any(each.accepted for each in searches) or clock() >= deadline:
            break
    # A request by ref may go to every shard, and the others only say that they do not know it.
    whole = [each for each in searches if each.accepted]
    reports = [report for search in whole or searches for report in search.found.values()]
    stopped = (0, 0, 0) if whole else max([await each.reached() for each in searches])
    reports.sort(key=_place)
    if len(reports) > REPORTS_MAX:
        stopped = max(stopped, _place(reports[-REPORTS_MAX]))
    time_ms, shard, number = stopped
    stopped_ms = time_ms if number else max(time_ms - 1, 0)
    return ListReportsResponse(reports[-REPORTS_MAX:], stopped_ms, shard, number)
