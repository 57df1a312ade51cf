"""Calls between services: the gateway and control vouch for a caller, and the others believe them.

self.port = await self.resources.enter_async_context(
    peer_server(self, settings, settings.risk_port, register, ["praya.v1.RiskService"])
)
"""

import hmac
import json
import secrets
from collections import Counter
from collections.abc import AsyncIterator, Awaitable, Callable, Sequence
from contextlib import AbstractAsyncContextManager, asynccontextmanager
from dataclasses import astuple, dataclass
from typing import Any, Final
from urllib.parse import unquote

import grpc

from praya.codec import Message
from praya.runtime.rpc import tls
from praya.runtime.rpc.handlers import Context, Method, refuse
from praya.runtime.rpc.server import KEEPALIVE, grpc_server
from praya.runtime.service import Service
from praya.runtime.settings import Settings

_SERVICE_KEY: Final = "praya-service-key-bin"
_CALLER_KEY: Final = "praya-caller"
_HEALTH: Final = "/grpc.health.v1.Health/"
_CHANNEL_OPTIONS: Final = (
    ("grpc.enable_http_proxy", 0),
    ("grpc.use_local_subchannel_pool", 1),
    ("grpc.initial_reconnect_backoff_ms", 100),
    ("grpc.max_reconnect_backoff_ms", 1000),
    *KEEPALIVE.items(),
    ("grpc.max_receive_message_length", 64 * 1024 * 1024),
)
# Without a key in the settings, only services in this very process can call each other.
_PROCESS_KEY: Final = secrets.token_hex(32)


@dataclass(frozen=True)
class Caller:
    """A firm's user, or a member of staff, who has a role and no firm."""

    firm: str
    user: str
    user_type: int = 0
    """A `USER_TYPE_*` of members.proto."""
    clears_for: tuple[str, ...] = ()
    """The other firms whose trades this one answers for."""
    role: str = ""

    @property
    def is_staff(self) -> bool:
        return not self.firm

    def answers_for(self, firm: str) -> bool:
        """Whether the firm is the caller's own or one that it clears. Staff answer for all."""
        return self.is_staff or firm == self.firm or firm in self.clears_for


VouchedMethod = Callable[[Caller, bytes, Context], Awaitable[Message | None]]


def peer_server(
    service: Service,
    settings: Settings,
    port: int,
    register: Callable[[grpc.aio.Server], object],
    names: Sequence[str],
) -> AbstractAsyncContextManager[int]:
    """As `grpc_server`, but only for holders of the service key. Health is open to probes."""
    secure, checks = tls.server_credentials(settings, mutual=True), [_KeyCheck(_key(settings))]
    return grpc_server(
        service, settings.host, port, register, names, credentials=secure, interceptors=checks
    )


def caller_of(context: Context) -> Caller:
    """Who is behind a call to a `peer_server`."""
    firm, user, user_type, clears_for, role = json.loads(
        dict(context.invocation_metadata() or ())[_CALLER_KEY]
    )
    return Caller(firm, user, user_type, tuple(clears_for), role)


def vouched(method: VouchedMethod, check: Callable[[], None]) -> Method:
    """A method that is told who is behind the call. `check` refuses it if the service is behind."""

    async def call(data: bytes, context: Context) -> Message | None:
        check()
        return await method(caller_of(context), data, context)

    return call


def peer_channel(settings: Settings, address: str) -> grpc.aio.Channel:
    """Give each call on it `metadata=peer_metadata(settings, caller)`."""
    if issue := tls.peer_issue(settings):
        cert, key, authority = issue.pems
        credentials = grpc.ssl_channel_credentials(authority, key, cert)
        return grpc.aio.secure_channel(address, credentials, _CHANNEL_OPTIONS)
    return grpc.aio.insecure_channel(address, _CHANNEL_OPTIONS)


class PeerLine:
    """A lasting way to another service. A channel keeps the certificate that it was made with, so
    a renewal makes a new one, and the old one is closed when its last call ends."""

    def __init__(self, settings: Settings, address: str) -> None:
        self._settings = settings
        self._address = address
        self._issue = tls.peer_issue(settings)
        self._newest = peer_channel(settings, address)
        self._calls = Counter({self._newest: 0})

    @asynccontextmanager
    async def channel(self) -> AsyncIterator[grpc.aio.Channel]:
        """Make a call on it, and finish that inside the block."""
        if (issue := tls.peer_issue(self._settings)) is not self._issue:
            self._issue, self._newest = issue, peer_channel(self._settings, self._address)
        channel = self._newest
        self._calls[channel] += 1
        try:
            yield channel
        finally:
            self._calls[channel] -= 1
            while old := self._unused():
                del self._calls[old]
                await old.close()

    async def aclose(self) -> None:
        for channel in list(self._calls):
            await channel.close()

    def _unused(self) -> grpc.aio.Channel | None:
        idle = (channel for channel, calls in self._calls.items() if not calls)
        return next((channel for channel in idle if channel is not self._newest), None)


def peer_metadata(settings: Settings, caller: Caller) -> tuple[tuple[str, str | bytes], ...]:
    return (_SERVICE_KEY, _key(settings)), (_CALLER_KEY, json.dumps(astuple(caller)))


def _key(settings: Settings) -> bytes:
    key = settings.service_key
    return (key.get_secret_value() if key else _PROCESS_KEY).encode()


class _KeyCheck(grpc.aio.ServerInterceptor):
    def __init__(self, key: bytes) -> None:
        self._key = key

    async def intercept_service(
        self, continuation: Callable[[Any], Awaitable[Any]], handler_call_details: Any
    ) -> Any:
        metadata = dict(handler_call_details.invocation_metadata or ())
        vouched = hmac.compare_digest(metadata.get(_SERVICE_KEY, b""), self._key)
        if (vouched and _CALLER_KEY in metadata) or handler_call_details.method.startswith(_HEALTH):
            return await continuation(handler_call_details)
        return grpc.stream_stream_rpc_method_handler(_turn_away)


async def _turn_away(_: object, context: Context) -> None:
    message = "only the venue's services may call this one, and all need the same PRAYA_SERVICE_KEY"
    await refuse(context, grpc.StatusCode.PERMISSION_DENIED, "bad_service_key", message)


def address_of(context: Context) -> str:
    """gRPC names a peer as `ipv4:192.0.2.1:5000` or `ipv6:%5B::1%5D:5000`."""
    return unquote(context.peer()).partition(":")[2].rpartition(":")[0].strip("[]")
