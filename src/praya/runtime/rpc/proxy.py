"""Passes calls on, unread, from the gateway or control to the services behind them."""

from collections.abc import AsyncIterator, Awaitable, Callable, Mapping, Sequence
from functools import partial
from typing import Generic, NamedTuple, Protocol, TypeVar

import grpc

from praya.runtime.rpc.handlers import CODE_KEY, Context, Handlers, refuse
from praya.runtime.rpc.peers import Caller, PeerLine, peer_metadata
from praya.runtime.settings import Settings, variable
from praya.wire import codes
from praya.wire.reject import RejectError

Allowed = TypeVar("Allowed")
Meter = Callable[[bytes], None]
"""It is shown each answer."""
_NO_ANSWER = (grpc.StatusCode.UNAVAILABLE, grpc.StatusCode.CANCELLED)


class Forward(Protocol):
    def __call__(self, caller: Caller, meter: Meter | None = None, /) -> Awaitable[None]: ...


class PageCall(Protocol):
    """A call from a browser's page, which has one request."""

    @property
    def method(self) -> str: ...
    async def read(self) -> bytes: ...
    async def write(self, data: bytes, /) -> None: ...


class Relay(NamedTuple, Generic[Allowed]):
    service: str
    """Its full name, such as `praya.v1.RiskService`."""
    setting: str
    """The field of the settings that holds its address."""
    methods: Mapping[str, Allowed]
    """Who may call each. Any other method is refused."""


class Proxy(Generic[Allowed]):
    def __init__(self, table: Sequence[Relay[Allowed]], settings: Settings) -> None:
        self.names = [relay.service for relay in table]
        self._table = table
        self._settings = settings
        self._for_pages = {
            f"{relay.service.rpartition('.')[2]}/{method}": (relay, method)
            for relay in table
            for method in relay.methods
        }
        self._lines = {
            setting: PeerLine(settings, address)
            for setting in {relay.setting for relay in table}
            if (address := getattr(settings, setting))
        }

    async def aclose(self) -> None:
        for line in self._lines.values():
            await line.aclose()

    def register(
        self,
        server: grpc.aio.Server,
        handlers: Handlers,
        guard: Callable[[Context, Allowed, Forward], Awaitable[None]],
    ) -> None:
        """`guard` either refuses a gRPC call, or awaits `forward` with the caller."""

        async def call(relay: Relay[Allowed], method: str, _: bytes, context: Context) -> None:
            forward = partial(self._forward_grpc, relay, method, context)
            await guard(context, relay.methods[method], forward)

        for relay in self._table:
            methods = {method: partial(call, relay, method) for method in relay.methods}
            handlers.add(server, relay.service, methods, unread=methods)

    def methods(self) -> dict[str, Allowed]:
        """Who may make each call, by the name that a page gives it."""
        return {name: relay.methods[method] for name, (relay, method) in self._for_pages.items()}

    async def forward(self, call: PageCall, caller: Caller, meter: Meter | None = None) -> None:
        relay, method = self._for_pages[call.method]
        start: grpc.aio.UnaryStreamMultiCallable[bytes, bytes]
        async with self._line(relay).channel() as channel:
            start = channel.unary_stream(f"/{relay.service}/{method}")
            answers = start(await call.read(), metadata=peer_metadata(self._settings, caller))
            try:
                await _pass_back(answers, call.write, meter)
            except grpc.aio.AioRpcError as error:
                raise _refusal(error, relay.service) from None

    async def _forward_grpc(
        self,
        relay: Relay[Allowed],
        method: str,
        context: Context,
        caller: Caller,
        meter: Meter | None = None,
    ) -> None:
        start: grpc.aio.StreamStreamMultiCallable[bytes, bytes]
        async with self._line(relay).channel() as channel:
            start = channel.stream_stream(f"/{relay.service}/{method}")
            answers = start(_requests(context), metadata=peer_metadata(self._settings, caller))
            try:
                await _pass_back(answers, context.write, meter)
            except grpc.aio.AioRpcError as error:
                refusal = _refusal(error, relay.service)
                status = _NO_ANSWER[0] if error.code() in _NO_ANSWER else error.code()
                await refuse(context, status, refusal.code, refusal.message)

    def _line(self, relay: Relay[Allowed]) -> PeerLine:
        if relay.setting not in self._lines:
            message = f"this venue runs no {relay.service}: {variable(relay.setting)} is not set"
            raise RejectError(codes.NO_SERVICE, message)
        return self._lines[relay.setting]


async def _requests(context: Context) -> AsyncIterator[bytes]:
    while isinstance(data := await context.read(), bytes):
        yield data


async def _pass_back(
    answers: "grpc.aio.UnaryStreamCall[bytes, bytes] | grpc.aio.StreamStreamCall[bytes, bytes]",
    write: Callable[[bytes], Awaitable[None]],
    meter: Meter | None,
) -> None:
    try:
        async for data in answers:
            if meter:
                meter(data)
            await write(data)
    finally:
        answers.cancel()


def _refusal(error: grpc.aio.AioRpcError, service: str) -> RejectError:
    status, details = error.code(), error.details() or ""
    if code := (error.trailing_metadata() or grpc.aio.Metadata()).get(CODE_KEY):
        return RejectError(str(code), details)
    # Without a code, the details may be gRPC's own, and tell of the venue's insides.
    if status in _NO_ANSWER:
        return RejectError(codes.UNAVAILABLE, f"{service} does not answer")
    failed = status in (grpc.StatusCode.UNKNOWN, grpc.StatusCode.INTERNAL)
    return RejectError(status.name.lower(), f"{service} failed" if failed else details)
