"""Passes calls on, unread, from a door to the service behind it."""

import asyncio
from collections.abc import Awaitable, Callable, Mapping, Sequence
from functools import partial
from typing import Generic, NamedTuple, Protocol, TypeVar

import grpc

from praya.runtime.rpc.peers import CODE_KEY, Caller, Context, peer_channel, peer_metadata, refuse
from praya.runtime.settings import Settings, variable
from praya.tasks import cancel

Allowed = TypeVar("Allowed")
Meter = Callable[[bytes], None]
"""It is shown each answer."""


class Forward(Protocol):
    def __call__(self, caller: Caller, meter: Meter | None = None, /) -> Awaitable[None]: ...


class Relay(NamedTuple, Generic[Allowed]):
    service: str
    """Its full name, such as `praya.v1.RiskService`."""
    setting: str
    """The field of the settings that holds its address."""
    methods: Mapping[str, Allowed]
    """Who may call each. Any other method is refused."""


class Relays(Generic[Allowed]):
    """`guard` is the door's check: it either ends the call, or awaits `forward` with the caller."""

    def __init__(
        self,
        table: Sequence[Relay[Allowed]],
        settings: Settings,
        guard: Callable[[Context, Allowed, Forward], Awaitable[None]],
    ) -> None:
        self.names = [relay.service for relay in table]
        self._table = table
        self._settings = settings
        self._guard = guard
        self._channels = {
            relay.setting: peer_channel(settings, address)
            for relay in {relay.setting: relay for relay in table}.values()
            if (address := getattr(settings, relay.setting))
        }

    def register(self, server: grpc.aio.Server) -> None:
        # On the wire a single message is a stream of one, so this serves every kind of method.
        for relay in self._table:
            handlers: dict[str, grpc.RpcMethodHandler[bytes, bytes]] = {
                method: grpc.stream_stream_rpc_method_handler(partial(self._call, relay, method))
                for method in relay.methods
            }
            server.add_generic_rpc_handlers(
                [grpc.method_handlers_generic_handler(relay.service, handlers)]
            )

    async def aclose(self) -> None:
        for channel in self._channels.values():
            await channel.close()

    async def _call(self, relay: Relay[Allowed], method: str, _: object, context: Context) -> None:
        forward = partial(self._forward, relay, method, context)
        await self._guard(context, relay.methods[method], forward)

    async def _forward(
        self,
        relay: Relay[Allowed],
        method: str,
        context: Context,
        caller: Caller,
        meter: Meter | None = None,
    ) -> None:
        channel = self._channels.get(relay.setting)
        if channel is None:
            message = f"this venue runs no {relay.service}: {variable(relay.setting)} is not set"
            await refuse(context, grpc.StatusCode.UNIMPLEMENTED, "no_service", message)
        start: grpc.aio.StreamStreamMultiCallable[bytes, bytes]
        start = channel.stream_stream(f"/{relay.service}/{method}")
        call = start(metadata=peer_metadata(self._settings, caller))
        sending = asyncio.create_task(_send_on(context, call))
        try:
            while isinstance(data := await call.read(), bytes):
                if meter:
                    meter(data)
                await context.write(data)
            status = await call.code()
        except grpc.aio.AioRpcError as error:
            status = error.code()
        finally:
            call.cancel()
            await cancel(sending)
        if status == grpc.StatusCode.OK:
            return
        if code := (await call.trailing_metadata()).get(CODE_KEY):
            await refuse(context, status, str(code), await call.details())
        # Without a code, the details are gRPC's own, and may tell of the venue's insides.
        if status in (grpc.StatusCode.UNAVAILABLE, grpc.StatusCode.CANCELLED):
            message = f"{relay.service} does not answer"
            await refuse(context, grpc.StatusCode.UNAVAILABLE, "unavailable", message)
        failed = status in (grpc.StatusCode.UNKNOWN, grpc.StatusCode.INTERNAL)
        message = f"{relay.service} failed" if failed else await call.details()
        await refuse(context, status, status.name.lower(), message)


async def _send_on(context: Context, call: "grpc.aio.StreamStreamCall[bytes, bytes]") -> None:
    while isinstance(data := await context.read(), bytes):
        await call.write(data)
    await call.done_writing()
