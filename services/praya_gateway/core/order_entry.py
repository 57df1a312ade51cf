"""Order entry for a door that has only a codec and a session: it gives Requests and gets Reports.

user = await sessions.log_on(firm, name, password, Origin("binary", address))
async with sessions.orders(user, OpenStream()) as path:
    entry = OrderEntry(path)
    await entry.serve(read_requests(entry), write_reports)

It routes, numbers and resends requests, and gathers the shards' answers, just as the SDK does.
"""

import asyncio
from collections.abc import Awaitable, Callable, Coroutine
from functools import partial
from typing import Any, Final

from praya.client.errors import ClosedError
from praya.client.pending import Pending
from praya.client.report import Report
from praya.client.router import Router
from praya.client.ticket import fail_tickets, take_run
from praya.tasks import running
from praya.v1.orders_wire import ReportRun, Request
from praya.wire.request_stream import RequestStream
from praya_gateway.core.frame_pump import TICK_S, FramePump, now_s
from praya_gateway.core.orders import OrderPath

# A request that an outage holds up for longer is rejected, unless it only withdraws orders.
TIMEOUT_S: Final = 10.0
WINDOW: Final = 1024

TakeReports = Callable[[list[Report]], Awaitable[None]]


class OrderEntry:
    def __init__(self, path: OrderPath) -> None:
        self._streams = [
            RequestStream(shard, after, TIMEOUT_S, WINDOW)
            for shard, after in enumerate(path.position)
        ]
        self._router = Router(self._streams, path.shard_map)
        self._pump = FramePump(path, self._streams)
        self._moved = asyncio.Event()

    async def submit(self, requests: list[Request]) -> Pending:
        """Waits while a window of requests is queued, so that a flood stays in the peer's socket.
        The result's `final()` gives one answer for each request."""
        while any(each.queued_count >= WINDOW for each in self._streams):
            self._moved.clear()
            await self._moved.wait()
        self._pump.wake()
        return Pending(self._router.queue(requests, now_s()))

    async def serve(self, session: Coroutine[Any, Any, None], take_reports: TakeReports) -> None:
        """Runs the door's session until it returns, and hands over all the firm's reports, answers
        too. Raises RejectError if the exchange ends the session first."""
        receiving = self._pump.receive(partial(self._take_runs, take_reports))
        try:
            async with running(session, receiving, self._pump.send(), self._tick()) as tasks:
                done, _ = await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
                for task in done:
                    task.result()
        finally:
            for stream in self._streams:
                fail_tickets(stream, ClosedError("closed", "the session has ended"))

    async def _take_runs(self, take_reports: TakeReports, runs: list[ReportRun]) -> None:
        reports: list[Report] = []
        for run in runs:
            take_run(self._streams[run.shard], run, reports, now_s())
        self._moved.set()
        if reports:
            self._router.forget_ended(reports)
            await take_reports(reports)

    async def _tick(self) -> None:
        while True:
            await asyncio.sleep(TICK_S)
            self._pump.tick()
            self._moved.set()
