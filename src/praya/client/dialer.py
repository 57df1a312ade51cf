"""Finds a gateway at the active site, logs on to it, and finds another when it fails."""

import asyncio
import contextlib
import logging
import random
from collections.abc import AsyncGenerator, AsyncIterator, Awaitable, Callable, Sequence
from time import monotonic
from typing import NamedTuple, TypeVar

import grpc

from praya.client.errors import ClientError, ClosedError, LoginError, UnreachableError
from praya.client.probe import GatewayProbe
from praya.codec import Message
from praya.tasks import cancel
from praya.v1.gateway_wire import ChangePasswordRequest, LogOnRequest, LogOnResponse

SERVICE = "/praya.v1.GatewayService/"
CODE_KEY = "praya-code"
ANSWER_TIMEOUT_S = 5.0
STALL_S = 1.0
"""After this long without an answer, it looks for a gateway that does better."""
_LOOK_S = 0.1
_PAUSE_S_MIN = 0.02
_PAUSE_S_MAX = 1.0
_OPTIONS = (
    ("grpc.keepalive_time_ms", 2000),
    ("grpc.keepalive_timeout_ms", 5000),
    ("grpc.http2.ping_timeout_ms", 5000),
    ("grpc.http2.max_pings_without_data", 0),
    ("grpc.max_receive_message_length", 64 * 1024 * 1024),
    # Otherwise a new channel inherits the back-off of the one that failed.
    ("grpc.use_local_subchannel_pool", 1),
    ("grpc.enable_retries", 0),
    ("grpc.enable_http_proxy", 0),
)
# Asking again, here or elsewhere, would get the same answer.
_FINAL = frozenset(
    {
        grpc.StatusCode.INVALID_ARGUMENT,
        grpc.StatusCode.NOT_FOUND,
        grpc.StatusCode.ALREADY_EXISTS,
        grpc.StatusCode.FAILED_PRECONDITION,
        grpc.StatusCode.ABORTED,
        grpc.StatusCode.UNKNOWN,
        grpc.StatusCode.OUT_OF_RANGE,
        grpc.StatusCode.PERMISSION_DENIED,
        grpc.StatusCode.UNIMPLEMENTED,
    }
)

T = TypeVar("T")
_logger = logging.getLogger("praya.client")


class GatewayChannel(NamedTuple):
    """A connection of one call's own, so that a slow reader holds up no other."""

    channel: grpc.aio.Channel
    token: str
    address: str

    @property
    def metadata(self) -> tuple[tuple[str, str]]:
        return (("authorization", f"Bearer {self.token}"),)

    async def ask(self, method: str, request: Message) -> bytes:
        return await _ask(self.channel, method, request, self.metadata)


class Dialer:
    def __init__(
        self, addresses: Sequence[str], login: LogOnRequest, tls: grpc.ChannelCredentials | None
    ) -> None:
        self.addresses = list(addresses)
        self.closed = False
        self.last_failure = "it did not answer"
        self._login = login
        self._tls = tls
        self._address = self.addresses[0]
        # Whether a gateway there has been heard to take orders, and has not failed since.
        self._chosen = False
        self._tokens: dict[str, str] = {}
        self._channels: set[grpc.aio.Channel] = set()
        self._pause_s = _PAUSE_S_MIN
        self._changing = asyncio.Lock()

    async def attempts(
        self, *, for_orders: bool = False
    ) -> AsyncIterator[contextlib.AbstractAsyncContextManager[GatewayChannel]]:
        """Channels to use one after another, until one serves. Each swallows a failure that another
        try might cure, and turns the rest into a ClientError."""
        while not self.closed:
            address = await self._choose(for_orders)
            if self.closed:
                return
            try:
                token = self._tokens.get(address) or await self.unless_stalled(
                    address, self._log_on(address)
                )
            except ConnectionError as error:
                await self._move_on(address, error)
            except grpc.aio.AioRpcError as error:
                if error.code() == grpc.StatusCode.UNAUTHENTICATED:
                    raise LoginError(*_refusal(error)) from None
                await self._move_on(address, error)
            else:
                yield self._open_channel(address, token)

    async def unless_stalled(
        self, address: str, work: Awaitable[T], stalled: Callable[[], bool] | None = None
    ) -> T:
        """Gives the work up, with ConnectionError, if it stalls and another gateway does better.
        One that is frozen or cut off closes no connection, so nothing else would tell."""
        if len(self.addresses) == 1:
            return await work
        started_at = monotonic()
        stalled = stalled or (lambda: monotonic() - started_at > STALL_S)
        working = asyncio.ensure_future(work)
        looking = asyncio.ensure_future(self._find_better(address, stalled))
        try:
            await asyncio.wait([working, looking], return_when=asyncio.FIRST_COMPLETED)
            if working.done():
                return working.result()
            self._address, self._chosen = looking.result(), True
            raise ConnectionError(f"it has stalled, and {self._address} has not")
        finally:
            await cancel(working, looking)

    def served(self) -> None:
        self._pause_s = _PAUSE_S_MIN

    async def ask(self, method: str, request: Message) -> bytes:
        async for attempt in self.attempts():
            async with attempt as link:
                return await link.ask(method, request)
        raise ClosedError("closed", "the client is closed")

    async def follow(
        self, method: str, request: Callable[[], Message], *, endless: bool = True
    ) -> AsyncGenerator[bytes, None]:
        """A stream's responses until the client closes. `request` says where to resume from."""
        async for attempt in self.attempts():
            async with attempt as link:
                start: grpc.aio.UnaryStreamMultiCallable[bytes, bytes]
                start = link.channel.unary_stream(method_path(method))
                async for data in start(request().to_bytes(), metadata=link.metadata):
                    self.served()
                    yield data
                if not endless:
                    return

    async def change_password(self, new_password: str) -> None:
        """It is sent once, since a repeat would show a password that has been replaced."""
        async with self._changing, self._connect(self._address) as channel:
            login = self._login
            request = ChangePasswordRequest(login.firm, login.user, login.password, new_password)
            try:
                await _ask(channel, "ChangePassword", request, ())
            except grpc.aio.AioRpcError as error:
                code, message = _refusal(error)
                if error.code() == grpc.StatusCode.UNAUTHENTICATED:
                    raise LoginError(code, message) from None
                if error.code() in _FINAL:
                    raise ClientError(code, message) from None
                message = f"cannot reach a gateway at {self._address}: {message}"
                raise UnreachableError("unreachable", message) from None
            login.password = new_password

    async def close(self) -> None:
        self.closed = True
        for channel in list(self._channels):
            await channel.close()

    async def _choose(self, for_orders: bool) -> str:
        if self._chosen or len(self.addresses) == 1:
            return self._address
        async with self._probe() as probe:
            while not (self._chosen or self.closed):
                if found := probe.best(for_orders):
                    self._address, self._chosen = found, for_orders
                    break
                await probe.wait_for_answer()
            return self._address

    async def _find_better(self, address: str, stalled: Callable[[], bool]) -> str:
        while True:
            await asyncio.sleep(_LOOK_S)
            if stalled():
                async with self._probe() as probe:
                    while stalled():
                        if found := probe.better_than(address):
                            return found
                        await probe.wait_for_answer()

    def _probe(self) -> GatewayProbe:
        at = self.addresses.index(self._address)
        return GatewayProbe(
            self.addresses[at:] + self.addresses[:at], self._connect, self._note_failure
        )

    def _note_failure(self, why: str) -> None:
        self.last_failure = why

    def _connect(self, address: str) -> grpc.aio.Channel:
        return open_channel(address, self._tls)

    async def _log_on(self, address: str) -> str:
        async with self._changing, self._connect(address) as channel:
            response = LogOnResponse.from_bytes(await _ask(channel, "LogOn", self._login, ()))
        self._tokens[address] = response.token
        return response.token

    @contextlib.asynccontextmanager
    async def _open_channel(self, address: str, token: str) -> AsyncIterator[GatewayChannel]:
        channel = self._connect(address)
        self._channels.add(channel)
        try:
            try:
                yield GatewayChannel(channel, token, address)
            finally:
                self._channels.discard(channel)
                await channel.close()
        except (grpc.aio.AioRpcError, ConnectionError) as error:
            await self._move_on(address, error)
        except asyncio.CancelledError:
            # gRPC says the same when its channel is closed as when the task is cancelled.
            task = asyncio.current_task()
            if not self.closed or (task and task.cancelling()):
                raise

    async def _move_on(self, address: str, error: grpc.aio.AioRpcError | ConnectionError) -> None:
        if isinstance(error, ConnectionError):
            self.last_failure = str(error)
        elif error.code() in _FINAL:
            raise ClientError(*_refusal(error)) from None
        else:
            self.last_failure = _refusal(error)[1]
            if error.code() == grpc.StatusCode.UNAUTHENTICATED:
                self._tokens.pop(address, None)
        _logger.info("the gateway at %s failed: %s", address, self.last_failure)
        if address == self._address:
            following = (self.addresses.index(address) + 1) % len(self.addresses)
            self._address, self._chosen = self.addresses[following], False
        pause_s, self._pause_s = self._pause_s, min(self._pause_s * 2, _PAUSE_S_MAX)
        await asyncio.sleep(pause_s * random.uniform(0.5, 1))


def open_channel(address: str, tls: grpc.ChannelCredentials | None) -> grpc.aio.Channel:
    if tls:
        return grpc.aio.secure_channel(address, tls, _OPTIONS)
    return grpc.aio.insecure_channel(address, _OPTIONS)


def method_path(method: str, service: str = SERVICE) -> str:
    """`method` is the service's own, or a relayed one's `praya.v1.Service/Method`."""
    return "/" + method.lstrip("/") if "/" in method else service + method


async def _ask(
    channel: grpc.aio.Channel, method: str, request: Message, metadata: Sequence[tuple[str, str]]
) -> bytes:
    ask: grpc.aio.UnaryUnaryMultiCallable[bytes, bytes] = channel.unary_unary(method_path(method))
    return await ask(request.to_bytes(), metadata=tuple(metadata), timeout=ANSWER_TIMEOUT_S)


def _refusal(error: grpc.aio.AioRpcError) -> tuple[str, str]:
    code = (error.trailing_metadata() or grpc.aio.Metadata()).get(CODE_KEY)
    return str(code or error.code().name.lower()), error.details() or "no reason was given"
