"""The empty pipe's two services, which move Praya's bytes and do nothing for each order.

    python -m praya_bench.pipe_services gateway|answerer PORT EVENT-BYTES REPORT-BYTES

Every frame and record is a count of orders, then filler. They take Praya's `PRAYA_*` settings.
"""

import asyncio
import sys
from collections import deque
from collections.abc import AsyncIterator
from contextlib import aclosing
from random import Random

import grpc

from praya.bus import open_log, topics
from praya.bus.log import RECORD_BYTES_MAX, Log, Record
from praya.runtime import process
from praya.runtime.rpc.server import grpc_server
from praya.runtime.service import Service
from praya.runtime.settings import Settings
from praya.tasks import running
from praya.wire.limits import COMMAND_RECORD_BYTES_MAX, EVENT_RECORD_BYTES

SERVICE = "praya.bench.EmptyPipe"
METHOD = "Stream"
COMMANDS, EVENTS = topics.commands(0), topics.events(0)
_COUNT_BYTES = 4
_FILLER = memoryview(Random(0).randbytes(RECORD_BYTES_MAX))


def pack(count: int, bytes_each: int) -> bytes:
    return count.to_bytes(_COUNT_BYTES) + _FILLER[: count * bytes_each]


def count_of(data: bytes) -> int:
    return int.from_bytes(data[:_COUNT_BYTES])


class _PipeService(Service):
    def __init__(self, name: str, log: Log) -> None:
        super().__init__(name)
        self.log = log

    def not_ready(self) -> None:
        return None

    def append(self, topic: str, value: bytes) -> asyncio.Future[Record]:
        append = self.log.submit(topic, value)
        append.add_done_callback(self._check)
        return append

    def _check(self, append: asyncio.Future[Record]) -> None:
        if not append.cancelled() and (error := append.exception()):
            self.fail(error)


class EmptyGateway(_PipeService):
    """Serves one client. One append is in flight, and the next takes what gathered meanwhile."""

    def __init__(self, log: Log, port: int, report_bytes: int) -> None:
        super().__init__("pipe_gateway", log)
        self._port = port
        self._report_bytes = report_bytes
        self._frames: deque[bytes] = deque()
        self._appending = False

    async def start(self) -> None:
        handler = grpc.method_handlers_generic_handler(
            SERVICE, {METHOD: grpc.stream_stream_rpc_method_handler(self._stream)}
        )
        await self.resources.enter_async_context(
            grpc_server(
                self, "127.0.0.1", self._port, lambda s: s.add_generic_rpc_handlers([handler]), []
            )
        )

    async def _stream(
        self, frames: AsyncIterator[bytes], context: grpc.aio.ServicerContext[bytes, bytes]
    ) -> None:
        async with running(self._pass_answers(context)):
            async for frame in frames:
                self._frames.append(frame)
                if not self._appending:
                    self._append()

    def _append(self) -> None:
        taken = []
        room = COMMAND_RECORD_BYTES_MAX
        while self._frames and len(self._frames[0]) <= room:
            taken.append(self._frames.popleft())
            room -= len(taken[-1])
        self._appending = bool(taken)
        if taken:
            value = b"".join([pack(sum(map(count_of, taken)), 0), *taken])
            self.append(COMMANDS, value).add_done_callback(lambda _: self._append())

    async def _pass_answers(self, context: grpc.aio.ServicerContext[bytes, bytes]) -> None:
        async with aclosing(self.log.read(EVENTS, 0)) as batches:
            async for batch in batches:
                count = sum(count_of(record.value) for record in batch)
                for part in split(count, RECORD_BYTES_MAX // self._report_bytes):
                    await context.write(pack(part, self._report_bytes))


class Answerer(_PipeService):
    """Stands where matching does, and answers each record with as many bytes as it would."""

    def __init__(self, log: Log, event_bytes: int) -> None:
        super().__init__("pipe_answerer", log)
        self._event_bytes = event_bytes

    async def start(self) -> None:
        self.spawn(self._answer())

    async def _answer(self) -> None:
        most = EVENT_RECORD_BYTES // self._event_bytes
        async with aclosing(self.log.read(COMMANDS, 0)) as batches:
            async for batch in batches:
                for record in batch:
                    for part in split(count_of(record.value), most):
                        self.append(EVENTS, pack(part, self._event_bytes))


def split(count: int, most: int) -> list[int]:
    return [min(most, count - done) for done in range(0, count, most)]


async def _main(role: str, port: int, event_bytes: int, report_bytes: int) -> None:
    settings = Settings.load()
    async with await open_log(settings) as log:
        service = (
            EmptyGateway(log, port, report_bytes)
            if role == "gateway"
            else Answerer(log, event_bytes)
        )
        await process.serve([service], settings)


if __name__ == "__main__":
    process.run(_main(sys.argv[1], *map(int, sys.argv[2:])))
