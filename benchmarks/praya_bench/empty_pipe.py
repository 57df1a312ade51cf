"""The empty pipe: Praya's processes, log and bytes, with no work for any order."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from pathlib import Path
from time import monotonic

import grpc

from praya.bus import open_log
from praya.runtime.ports import free_port
from praya.wire.limits import FRAME_BYTES_MAX, FRAME_REQUESTS_MAX
from praya.wire.pacing import REQUESTS_ENOUGH, Pacer
from praya_bench import BenchError, pipe_services
from praya_bench.load import Route
from praya_bench.pipe_services import COMMANDS, EVENTS, METHOD, SERVICE, count_of, pack, split
from praya_bench.processes import HOST, service, settings_for
from praya_bench.shard import Sizes

_CHANNEL_OPTIONS = (("grpc.enable_retries", 0), ("grpc.enable_http_proxy", 0))


class EmptyPipe(Route):
    name = "the empty pipe"

    def __init__(self, channel: grpc.aio.Channel, request_bytes: int) -> None:
        super().__init__()
        self._call: grpc.aio.StreamStreamCall[bytes, bytes]
        self._call = channel.stream_stream(f"/{SERVICE}/{METHOD}")()
        self._request_bytes = request_bytes
        self._frame_requests = min(FRAME_REQUESTS_MAX, FRAME_BYTES_MAX // request_bytes)
        self._pacer = Pacer()
        self._written = 0

    def prepare(self, count: int) -> None:
        """Filler needs no preparing."""

    async def transmit(self, count: int) -> None:
        """It spaces its frames out as the SDK does."""
        if self.sent - self._written >= REQUESTS_ENOUGH or not self._pacer.wait_s(monotonic()):
            await self._write()

    async def drain(self) -> None:
        await self._write()
        await super().drain()

    async def _write(self) -> None:
        try:
            for part in split(self.sent - self._written, self._frame_requests):
                self._written += part
                self._pacer.sent(self._written, monotonic())
                await self._call.write(pack(part, self._request_bytes))
        except (grpc.aio.AioRpcError, asyncio.InvalidStateError) as error:
            raise BenchError(f"{self.name} failed: {error}") from error

    async def listen(self) -> None:
        while isinstance(data := await self._call.read(), bytes):
            self.heard(self.answered + count_of(data))
            self._pacer.answered(self.answered, monotonic())
        raise ConnectionError("its gateway ended the stream")


@asynccontextmanager
async def empty_pipe(url: str, folder: Path, sizes: Sizes) -> AsyncIterator[EmptyPipe]:
    settings = settings_for(url, f"{folder.name}.pipe.")
    async with await open_log(settings) as log:
        await log.create([COMMANDS, EVENTS])
    port = free_port()
    module, arguments = pipe_services.__name__, [str(port), str(sizes.events), str(sizes.reports)]
    async with (
        service([module, "gateway", *arguments], settings, folder / "pipe-gateway.log"),
        service([module, "answerer", *arguments], settings, folder / "pipe-answerer.log"),
        grpc.aio.insecure_channel(f"{HOST}:{port}", _CHANNEL_OPTIONS) as channel,
    ):
        pipe = EmptyPipe(channel, sizes.request)
        async with pipe.depending_on(pipe.listen()):
            yield pipe
