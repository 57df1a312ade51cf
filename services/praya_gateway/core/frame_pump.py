"""Carries request streams over an order path, for a door whose peers do not number requests."""

import asyncio
from collections.abc import Awaitable, Callable

from praya.runtime.log.sessions import now_ms
from praya.v1.gateway_wire import AppendFailed, Gap, OrderStreamResponse, Overloaded
from praya.v1.orders_wire import ReportRun
from praya.wire.request_stream import RequestStream
from praya_gateway.core.orders import OrderPath

TICK_S = 0.1


def now_s() -> float:
    """By the real clock, since a journal takes its requests' times to another gateway."""
    return now_ms() / 1000


class FramePump:
    """Run `send` and `receive` as tasks, and call `tick` every `TICK_S`."""

    def __init__(self, path: OrderPath, streams: list[RequestStream]) -> None:
        self.path = path
        self._streams = streams
        self._woken = asyncio.Event()

    def wake(self) -> None:
        """Call it when a stream may have more to send."""
        self._woken.set()

    def tick(self) -> None:
        now = now_s()
        for stream in self._streams:
            stream.tick(now)
        self.wake()

    async def send(self) -> None:
        while True:
            await self._woken.wait()
            self._woken.clear()
            await self.flush()

    async def flush(self) -> None:
        for stream in self._streams:
            while frame := stream.next_frame(now_s()):
                await self.path.send(frame)

    async def receive(
        self,
        take_runs: Callable[[list[ReportRun]], Awaitable[None]],
        on_renumbered: Callable[[], None] = lambda: None,
    ) -> None:
        """`take_runs` must tell each stream of its answers. `on_renumbered` is called when the
        engine has forgotten a stream, whose unanswered requests then have new numbers."""
        while True:
            response = OrderStreamResponse.from_bytes(await self.path.read())
            await take_runs(response.runs)
            for advice in response.advice:
                if isinstance(kind := advice.kind, (Gap, AppendFailed, Overloaded)):
                    stream = self._streams[kind.shard]
                    before = stream.stream
                    stream.take_advice(kind, now_s())
                    if stream.stream != before:
                        on_renumbered()
            self.wake()
