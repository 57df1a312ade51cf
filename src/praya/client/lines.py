"""What an order stream needs of a connection to a door, and gRPC's way of giving it."""

import asyncio
import contextlib
from collections.abc import Callable, Iterable
from time import monotonic
from typing import Final, Protocol

import grpc

from praya.client.dialer import SERVICE, GatewayChannel
from praya.client.report import Report
from praya.client.ticket import take_run
from praya.v1 import gateway_wire as wire
from praya.wire.request_stream import RequestStream

# Reports are handed over about this many at a time, while they are still in the processor's cache.
BATCH_REPORTS: Final = 256

TakeNews = Callable[[list[Report], Iterable[wire.Advice]], None]
"""Gets new reports, whose tickets have had their answers, and the advice that followed them."""


class OrderLine(Protocol):
    door: str

    async def send(self, message: wire.OpenStream | wire.Frame | wire.LogOut) -> bool:
        """False if the line has failed, and `read` then says why."""

    async def read(self, streams: list[RequestStream], take: TakeNews) -> None:
        """Returns if the gateway ends the stream without complaint."""

    def close(self) -> None: ...


class GrpcLine:
    door = "grpc"

    def __init__(self, link: GatewayChannel) -> None:
        start: grpc.aio.StreamStreamMultiCallable[bytes, bytes]
        start = link.channel.stream_stream(SERVICE + "OrderStream")
        self._call = start(metadata=link.metadata)

    async def send(self, message: wire.OpenStream | wire.Frame | wire.LogOut) -> bool:
        with contextlib.suppress(grpc.aio.AioRpcError, asyncio.InvalidStateError):
            await self._call.write(wire.OrderStreamRequest(message).to_bytes())
            return True
        return False

    async def read(self, streams: list[RequestStream], take: TakeNews) -> None:
        while isinstance(data := await self._call.read(), bytes):
            response, now = wire.OrderStreamResponse.from_bytes(data), monotonic()
            reports: list[Report] = []
            for run in response.runs:
                take_run(streams[run.shard], run, reports, now)
                if len(reports) >= BATCH_REPORTS:
                    take(reports, ())
                    reports = []
            take(reports, response.advice)

    def close(self) -> None:
        """The call ends with its channel."""
