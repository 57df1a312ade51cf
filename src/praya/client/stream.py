"""The order stream: it carries frames out and the firm's reports back, across reconnections."""

import asyncio
import contextlib
import logging
from collections.abc import Callable, Iterable
from time import monotonic

from praya.client.binary_line import BinaryFinder
from praya.client.dialer import ANSWER_TIMEOUT_S, STALL_S, Dialer, GatewayChannel
from praya.client.errors import ClientError, ClosedError
from praya.client.lines import GrpcLine, OrderLine
from praya.client.report import Report
from praya.client.router import Router
from praya.client.ticket import Ticket, fail_tickets
from praya.tasks import cancel
from praya.v1 import gateway_wire as wire
from praya.v1.orders_wire import Request
from praya.wire.request_stream import RequestStream
from praya.wire.routing import ShardMap

_TICK_S = 0.05
_LOG_OUT_S = 3.0

_logger = logging.getLogger("praya.client")


class OrderStream:
    def __init__(
        self,
        dialer: Dialer,
        finder: BinaryFinder | None,
        opening: wire.OpenStream,
        window: int,
        timeout_s: float,
        on_reports: Callable[[list[Report]], object] | None,
    ) -> None:
        self.streams: list[RequestStream] = []
        """One for each shard."""
        self.origin: list[int] = []
        """The report numbers from which it began."""
        self.connected = False
        self.door = ""
        self.failure: Exception | None = None
        self.on_reports = on_reports
        self._dialer = dialer
        self._finder = finder
        self._opening = opening
        self._window = window
        self._timeout_s = timeout_s
        self._shards = ShardMap()
        self._router = Router(self.streams, self._shards)
        self._leaving = False
        self._moved_at = 0.0
        self._work = asyncio.Event()
        self._changed = asyncio.Event()
        self._task: asyncio.Task[None] | None = None
        self._timers: dict[RequestStream, asyncio.TimerHandle] = {}

    async def open(self) -> None:
        self._task = asyncio.create_task(self._run(), name="praya order stream")
        await self._until(lambda: self.connected)

    def queue(self, requests: list[Request]) -> Ticket:
        if self.failure:
            raise self.failure
        if not self.streams or self._leaving:
            raise ClosedError("closed", "the client is not connected; use `async with client:`")
        self._work.set()
        return self._router.queue(requests, monotonic())

    async def room(self) -> None:
        """Waits until no more than a window of requests is queued behind those in flight."""
        await self._until(
            lambda: all(stream.queued_count <= self._window for stream in self.streams)
        )

    async def log_out(self) -> None:
        """Gives outstanding requests a moment to be answered, and then leaves in good order."""
        if self._task is None:
            return
        with contextlib.suppress(TimeoutError, ClientError):
            async with asyncio.timeout(_LOG_OUT_S):
                await self._until(
                    lambda: not self.connected or all(map(RequestStream.idle, self.streams))
                )
        self._leaving = True
        self._work.set()
        if self.connected:
            await asyncio.wait([self._task], timeout=_LOG_OUT_S)

    async def drop(self) -> None:
        self._fail(ClosedError("closed", "the client is closed"))
        if self._task:
            self._task.cancel()
            await asyncio.wait([self._task])

    async def _until(self, condition: Callable[[], bool]) -> None:
        while not self.failure and not condition():
            self._changed.clear()
            await self._changed.wait()
        if self.failure:
            raise self.failure

    def _fail(self, failure: Exception) -> None:
        self.failure = self.failure or failure
        for stream in self.streams:
            fail_tickets(stream, self.failure)
        self._changed.set()

    async def _run(self) -> None:
        ticking = asyncio.create_task(self._tick())
        try:
            async for attempt in self._dialer.attempts(for_orders=True):
                async with attempt as link:
                    self._moved_at = monotonic()
                    exchange = self._exchange(link)
                    await self._dialer.unless_stalled(link.address, exchange, self._is_stalled)
                if self._leaving:
                    break
        except Exception as error:
            if self.streams:
                _logger.error("the order stream has stopped: %s", error)
            self._fail(error)
        finally:
            ticking.cancel()

    def _is_stalled(self) -> bool:
        """Reports have stopped coming, though some are awaited."""
        if self.connected and all(map(RequestStream.idle, self.streams)):
            self._moved_at = monotonic()
        return monotonic() - self._moved_at > STALL_S

    async def _tick(self) -> None:
        while True:
            await asyncio.sleep(_TICK_S)
            for stream in self.streams:
                if not stream.idle():
                    stream.tick(monotonic())
                    self._work.set()
                    self._changed.set()

    async def _exchange(self, link: GatewayChannel) -> None:
        line: OrderLine = (self._finder and await self._finder.open(link)) or GrpcLine(link)
        self.door = line.door
        if self.streams:
            self._opening.after = [stream.position for stream in self.streams]
        writing = asyncio.create_task(self._write(line))
        reading = asyncio.create_task(line.read(self.streams, self._take))
        try:
            await asyncio.wait([reading], timeout=ANSWER_TIMEOUT_S)
            if not (reading.done() or self.connected):
                raise ConnectionError("it did not open the order stream")
            await reading
            if not self._leaving:
                raise ConnectionError("it ended the order stream")
        finally:
            self.connected = False
            self._changed.set()
            line.close()
            await cancel(reading, writing)

    async def _write(self, line: OrderLine) -> None:
        """Each frame takes what gathered since the last."""
        if not await line.send(self._opening):
            return
        while not self._leaving:
            self._work.clear()
            for stream in self.streams if self.connected else ():
                now = monotonic()
                if wait_s := stream.wait_s(now):
                    self._wake_after(stream, wait_s)
                elif (frame := stream.next_frame(now)) is not None:
                    self._work.set()
                    self._changed.set()
                    if not await line.send(frame):
                        return
            await self._work.wait()
        await line.send(wire.LogOut())

    def _wake_after(self, stream: RequestStream, wait_s: float) -> None:
        def wake() -> None:
            del self._timers[stream]
            self._work.set()

        if stream not in self._timers:
            self._timers[stream] = asyncio.get_running_loop().call_later(wait_s, wake)

    def _take(self, reports: list[Report], advice: Iterable[wire.Advice]) -> None:
        now = monotonic()
        for each in advice:
            self._take_advice(each, now)
        for stream in self.streams:
            if stream.has_unsent():
                self._work.set()
        self._changed.set()
        if reports:
            self._hand_over(reports, now)

    def _hand_over(self, reports: list[Report], now: float) -> None:
        self._moved_at = now
        self._router.forget_ended(reports)
        if self.on_reports:
            try:
                self.on_reports(reports)
            except Exception:
                _logger.exception("on_reports raised")

    def _take_advice(self, advice: wire.Advice, now: float) -> None:
        match advice.kind:
            case wire.Routing() as routing:
                self._shards.load(routing)
            case wire.StreamOpened(latest=latest):
                self._opened(latest, now)
            case wire.Gap() | wire.AppendFailed() | wire.Overloaded() as kind:
                self.streams[kind.shard].take_advice(kind, now)
            case wire.FrameRefused(rejection=why) if why:
                raise ClientError(why.code, why.message)

    def _opened(self, latest: list[int], now: float) -> None:
        if not self.streams:
            self.origin = list(self._opening.after or latest)
        # A shard that has been added since is read from its start.
        self.origin += [0] * (len(latest) - len(self.origin))
        self.streams += [
            RequestStream(shard, self.origin[shard], self._timeout_s, self._window)
            for shard in range(len(self.streams), len(latest))
        ]
        for stream, number in zip(self.streams, latest, strict=True):
            stream.reconnected(number, now)
        self.connected = True
        self._dialer.served()
        self._work.set()
