"""The SDK's front: one user's connection to the exchange."""

import asyncio
import contextlib
import math
from collections.abc import AsyncGenerator, Callable, Sequence
from datetime import datetime
from pathlib import Path
from typing import Self, TypedDict, Unpack

from praya.client.binary_line import BinaryFinder
from praya.client.calls import Calls
from praya.client.dialer import ANSWER_TIMEOUT_S, Dialer
from praya.client.errors import ClosedError, UnreachableError
from praya.client.logins import read_logins
from praya.client.market import Notice, Series
from praya.client.report import Report, read_run
from praya.client.stream import OrderStream
from praya.client.tls import Tls, channel_credentials, socket_context
from praya.codec import Message
from praya.v1 import gateway_wire
from praya.wire import request_stream
from praya.wire.units import to_datetime

# A few tens of milliseconds of work, so that one client's flood does not make a shard lag.
WINDOW = 1024 if request_stream.__file__.endswith(".py") else 16384


class Options(TypedDict, total=False):
    timeout: float | None
    """Seconds until an unanswered request is *unknown* (10); None to wait for ever."""
    connect_timeout: float
    """Seconds for which `connect` and queries look for a gateway (5 for each address)."""
    patient: bool
    """While matching lags, wait rather than have new orders rejected as `overloaded`."""
    window: int
    """The most requests in flight on each shard."""
    on_reports: Callable[[list[Report]], object] | None
    """Called with each batch of the firm's reports, before any call that they answer returns."""
    after: Sequence[int]
    """An earlier client's `position`, to go on from. By default, reports start from now."""
    disconnect_delay: float | None
    """Seconds from a lost connection until the user's orders are inactivated (600, the most)."""
    cancel_on_disconnect: bool
    tls: Tls
    """The file of the authority that signed the gateway's certificate, or "system"."""
    binary: bool
    """Send orders by the binary door where that can be had (True), or always by gRPC."""


class Client(Calls):
    """Use it as `async with Client(...) as client`. It reconnects and logs on again by itself.

    A call for one request returns its answer, or raises RejectedError or UnknownOutcomeError.
    """

    def __init__(
        self,
        address: str | Sequence[str],
        firm: str,
        user: str,
        password: str,
        **options: Unpack[Options],
    ) -> None:
        """`address` is a gateway's `host:port`, or several, of both sites: it finds the active."""
        if unknown := options.keys() - Options.__annotations__.keys():
            raise TypeError(f"Client has no option {min(unknown)!r}")
        listed = address.split(",") if isinstance(address, str) else address
        addresses = list(dict.fromkeys(each.strip() for each in listed if each.strip()))
        window, timeout = options.get("window", WINDOW), options.get("timeout", 10.0)
        if not addresses or window < 1 or (timeout is not None and timeout <= 0):
            raise ValueError("a client needs an address, and a positive window and timeout")
        delay = options.get("disconnect_delay")
        opening = gateway_wire.OpenStream(
            after=list(options.get("after", ())),
            disconnect_delay_ms=None if delay is None else round(delay * 1000),
            cancel_on_disconnect=options.get("cancel_on_disconnect", False),
            patient=options.get("patient", False),
        )
        self.user = user
        login = gateway_wire.LogOnRequest(firm, user, password)
        tls, finder = options.get("tls"), None
        self._dialer = Dialer(addresses, login, channel_credentials(tls))
        self._connect_timeout = options.get("connect_timeout", ANSWER_TIMEOUT_S * len(addresses))
        # Only gRPC can tell whom its own credentials trust.
        if options.get("binary", True) and isinstance(tls, Path | str | None):
            patience_s = min(self._connect_timeout / 2, ANSWER_TIMEOUT_S)
            finder = BinaryFinder(socket_context(tls), patience_s)
        stream = OrderStream(
            self._dialer, finder, opening, window, timeout or math.inf, options.get("on_reports")
        )
        super().__init__(firm, stream)
        self._started = False

    @classmethod
    def from_logins(
        cls,
        path: Path | str,
        firm: str | None = None,
        user: str | None = None,
        **options: Unpack[Options],
    ) -> Self:
        """For the first user that fits in the `logins.json` of `praya run`, or in its folder."""
        logins = read_logins(path)
        login = logins.user(firm, user)
        options.setdefault("tls", logins.tls_ca)
        return cls(logins.grpc, login.firm, login.user, login.password, **options)

    async def connect(self) -> None:
        if self._started:
            raise ClosedError("closed", "a client connects only once; make another")
        self._started = True
        try:
            async with self._reaching():
                await self._stream.open()
        except BaseException:
            await self.abort()
            raise

    async def close(self) -> None:
        """Logs out, which leaves the user's orders as they are."""
        try:
            await self._stream.log_out()
        finally:
            await self.abort()

    async def abort(self) -> None:
        """Hangs up without logging out, so the exchange sees a lost connection."""
        await self._stream.drop()
        await self._dialer.close()

    async def __aenter__(self) -> Self:
        await self.connect()
        return self

    async def __aexit__(self, kind: type[BaseException] | None, *_: object) -> None:
        """A program that fails is no longer minding its orders, so it does not log out."""
        await (self.abort() if kind else self.close())

    @property
    def connected(self) -> bool:
        return self._stream.connected

    @property
    def door(self) -> str:
        """How orders go, or last went: "binary" or "grpc". It is empty until it has connected."""
        return self._stream.door

    @property
    def position(self) -> list[int]:
        """For each shard, the number of the last report received."""
        return [each.position for each in self._stream.streams]

    async def reports(self, after: Sequence[int] | None = None) -> AsyncGenerator[Report, None]:
        """The firm's reports since the client connected, or after a position, until it closes.
        Each comes once, in its shard's order. Reading slowly holds up nothing else."""
        position = list(self._stream.origin if after is None else after)
        responses = self._dialer.follow(
            "ReportStream", lambda: gateway_wire.ReportStreamRequest(position)
        )
        async with contextlib.aclosing(responses):
            async for data in responses:
                response = gateway_wire.ReportStreamResponse.from_bytes(data)
                position = response.after or position
                reports: list[Report] = []
                for run in response.runs:
                    position[run.shard] = read_run(run, position[run.shard], reports)
                for report in reports:
                    yield report

    async def notices(self) -> AsyncGenerator[Notice, None]:
        """The day's market messages and quote requests, how things stand, then each change."""
        position: list[int] = []
        responses = self._dialer.follow(
            "NoticeStream", lambda: gateway_wire.NoticeStreamRequest(position)
        )
        async with contextlib.aclosing(responses):
            async for data in responses:
                for notice in gateway_wire.NoticeStreamResponse.from_bytes(data).notices:
                    position += [0] * (notice.shard + 1 - len(position))
                    position[notice.shard] = notice.number
                    yield Notice(notice)

    async def series(self, name: str = "") -> list[Series]:
        """Every series, a product's (nearest month first, combinations last) or one."""
        return [Series.from_wire(state) for state in (await self._list_series(name)).series]

    async def time(self) -> datetime:
        """The exchange's clock, which on a test venue is not the wall's."""
        return to_datetime((await self._list_series("", clock_only=True)).time_ms)

    async def change_password(self, new_password: str) -> None:
        """This client logs on again with it. The user's other sessions end."""
        await self._dialer.change_password(new_password)

    async def call(self, method: str, request: Message) -> bytes:
        """Calls a service behind the gateway, as `praya.v1.Service/Method`, connected or not.
        It is sent again if the line fails, so it must be safe to repeat. Raises ClientError."""
        async with self._reaching():
            return await self._dialer.ask(method, request)

    def follow(self, method: str, request: Callable[[], Message]) -> AsyncGenerator[bytes, None]:
        """As `call`, for a stream of responses. `request` says where to resume from."""
        return self._dialer.follow(method, request, endless=False)

    async def _list_series(
        self, name: str, clock_only: bool = False
    ) -> gateway_wire.ListSeriesResponse:
        async with self._reaching():
            request = gateway_wire.ListSeriesRequest(name, clock_only)
            data = await self._dialer.ask("ListSeries", request)
        return gateway_wire.ListSeriesResponse.from_bytes(data)

    @contextlib.asynccontextmanager
    async def _reaching(self) -> AsyncGenerator[None, None]:
        try:
            async with asyncio.timeout(self._connect_timeout):
                yield
        except TimeoutError:
            where, why = " or ".join(self._dialer.addresses), self._dialer.last_failure
            message = f"cannot reach a gateway at {where}: {why}"
            raise UnreachableError("unreachable", message) from None


async def change_password(
    address: str, firm: str, user: str, password: str, new_password: str, *, tls: Tls = None
) -> None:
    """Needs no connected client, so it is how a one-time password is replaced."""
    await Client(address, firm, user, password, tls=tls).change_password(new_password)
