"""Finds a firm's reports by reading the shards' events backwards. Control keeps no index."""

import asyncio
from contextlib import aclosing, suppress
from typing import Final

from praya.bus import topics
from praya.bus.log import Log, TrimmedError
from praya.codec import MalformedError
from praya.v1 import orders_wire as orders
from praya.v1.log_wire import EventRecord, Events
from praya.v1.oversight_wire import ListReportsRequest, ListReportsResponse, PastReport
from praya.wire import causes
from praya.wire.ids import at_home, carried
from praya_control.audit.attribution import Attribution

REPORTS_MAX: Final = 200
SEARCH_S: Final = 5.0
_STRIDE_FIRST, _STRIDE_MAX = 16, 2048
# These answer a question, and are nothing that happened to an order.
_ANSWERS: Final = (orders.REPORT_KIND_STATUS, orders.REPORT_KIND_DONE)
_ENDED: Final = (orders.STATUS_FILLED, orders.STATUS_CANCELLED)

# A time, a shard and a number: the order in which reports are shown.
Place = tuple[int, int, int]


class _ReportSearch:
    """Of one shard."""

    def __init__(self, log: Log, shard: int, request: ListReportsRequest) -> None:
        self.found: dict[int, PastReport] = {}
        # Where the order that is wanted was accepted, once that is found.
        self.accepted: Place | None = None
        self.exhausted = False
        # The order may have come here with its product.
        self._order_id = carried(request.order_id, request.order_shard, shard)
        self._is_home = request.order_shard == shard
        self._log = log
        self._topic = topics.events(shard)
        self._request = request
        self._before = request.before_ms, request.before_shard, request.before_number
        self._first = self._at = self._end = 0
        self._stride = _STRIDE_FIRST
        # Few records hold these bytes, which spares decoding the rest.
        self._marks = request.firm.encode(), orders.Report(ref=request.ref).to_bytes()

    @property
    def going(self) -> bool:
        return not (self.exhausted or self.accepted) and len(self.found) < REPORTS_MAX

    async def open(self) -> None:
        self._first, self._end = await self._log.bounds(self._topic)
        low, self._at = self._first, self._end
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
                        for each in await self._reports(record.offset, record.value):
                            if not self._request.before_number or _place(each) < self._before:
                                # A standby may have published the same link again.
                                found.setdefault(each.number, each)
                    await asyncio.sleep(0)
        except TrimmedError:
            start = self._first
        self.found |= found
        self._at, self._stride = start, min(2 * self._stride, _STRIDE_MAX)
        self.exhausted = start <= self._first
        starts = [number for number, each in found.items() if _is_start(each)]
        if starts and (self._request.ref or self._request.order_id):
            self.found = _story(self.found, max(starts), bool(self._request.order_id))
            self.accepted = _place(self.found[max(starts)])

    async def reached(self) -> Place:
        """It has every report from here on."""
        if self.exhausted:
            return 0, 0, 0
        return min([(await self._time_ms(self._at) + 1, 0, 0), *map(_place, self.found.values())])

    async def passed(self, accepted: Place | None) -> bool:
        """Whether it is too far back to find a later order than one that another shard accepted."""
        return accepted is not None and await self.reached() <= accepted

    async def _time_ms(self, offset: int) -> int:
        time_ms = 0
        with suppress(MalformedError, TrimmedError):
            async for record in self._log.read_range(self._topic, offset, offset + 1):
                time_ms = EventRecord.from_bytes(record.value).time_ms
        return time_ms

    async def _reports(self, offset: int, data: bytes) -> list[PastReport]:
        link, found, attribution = EventRecord.from_bytes(data), [], Attribution()
        for event in Events.from_bytes(link.events).events:
            run = event.kind
            attribution.take(run)
            if isinstance(run, orders.ReportRun) and run.firm == self._request.firm:
                reports = orders.Reports.from_bytes(run.reports).reports
                for number, report in enumerate(reports, run.first_number):
                    if self._wants(report):
                        causes.word(report.rejection)
                        found.append(PastReport(run.shard, number, run.time_ms, report))
                        attribution.add(found[-1], report)
        if attribution.waiting and link.more:
            await self._read_on(offset + 1, link.number, attribution)
        return found

    async def _read_on(self, offset: int, number: int, attribution: Attribution) -> None:
        """The result of an act that touched many orders is in a later link."""
        stop = min(offset + _STRIDE_MAX, self._end)
        async with aclosing(self._log.read_range(self._topic, offset, stop)) as records:
            async for record in records:
                link = EventRecord.from_bytes(record.value)
                if link.number != number + 1:
                    continue
                number = link.number
                for event in Events.from_bytes(link.events).events:
                    attribution.take(event.kind)
                if not (attribution.waiting and link.more):
                    return

    def _wants(self, report: orders.Report) -> bool:
        """A rejection has no order's id, nor has a change to a trade of rules version 1."""
        request, order_id = self._request, _order_id(report)
        if report.kind in _ANSWERS or request.ref not in ("", report.ref):
            return False
        if not request.order_id or order_id:
            return self._order_id in (0, order_id)
        if not self._is_home:
            return False
        return bool(request.ref) or (report.fill is not None and bool(report.ref))


def _place(each: PastReport) -> Place:
    return each.time_ms, each.shard, each.number


def _order_id(report: orders.Report) -> int:
    return report.order_id or report.trade_order_id


def _story(found: dict[int, PastReport], start: int, by_id: bool) -> dict[int, PastReport]:
    """Those of the order that report `start` accepts. Others have had its ref."""
    reports = {n: each.report for n, each in found.items() if n >= start and each.report}
    order_id = reports[start].order_id
    fills = [each.fill for each in reports.values() if each.order_id == order_id and each.fill]
    trades = {each.trade for fill in fills for each in fill.legs}
    trades |= {fill.trade for fill in fills}

    ends = [n for n, each in reports.items() if each.order_id == order_id and each.status in _ENDED]

    def belongs(number: int, report: orders.Report) -> bool:
        if _order_id(report):
            return _order_id(report) == order_id
        if report.fill:
            return report.fill.trade in trades
        # Once it has ended, a rejection may be about a later order, unless there is none.
        return not (by_id and ends) or number < ends[0]

    return {number: found[number] for number, report in reports.items() if belongs(number, report)}


def _is_start(each: PastReport) -> bool:
    return each.report is not None and each.report.kind == orders.REPORT_KIND_ACCEPTED


def _after_moves(home: _ReportSearch, searches: list[_ReportSearch]) -> list[PastReport]:
    """Other shards' reports of the order that `home` accepted."""

    def name(each: PastReport) -> tuple[int, int]:
        return at_home(each.shard, _order_id(each.report or orders.Report()))

    wanted = name(home.found[min(home.found)])
    others = [search for search in searches if search is not home]
    return [each for search in others for each in search.found.values() if name(each) == wanted]


async def find_reports(log: Log, shards: int, request: ListReportsRequest) -> ListReportsResponse:
    clock = asyncio.get_running_loop().time
    searches = [_ReportSearch(log, shard, request) for shard in range(shards)]
    for search in searches:
        await search.open()
    deadline = clock() + SEARCH_S
    latest: Place | None = None
    while going := [each for each in searches if each.going and not await each.passed(latest)]:
        for search in going:
            await search.step()
        latest = max((each.accepted for each in searches if each.accepted), default=None)
        if clock() >= deadline:
            break
    # A request by ref may go to every shard, and the others only say that they do not know it.
    whole = [each for each in searches if latest and each.accepted == latest]
    reports = [report for search in whole or searches for report in search.found.values()]
    for home in whole:
        reports += _after_moves(home, searches)
    stopped = (0, 0, 0) if whole else max([await each.reached() for each in searches])
    reports.sort(key=_place)
    if len(reports) > REPORTS_MAX:
        stopped = max(stopped, _place(reports[-REPORTS_MAX]))
    time_ms, shard, number = stopped
    stopped_ms = time_ms if number else max(time_ms - 1, 0)
    return ListReportsResponse(reports[-REPORTS_MAX:], stopped_ms, shard, number)
