"""One connection for orders: frames go to their shards unread, and the firm's reports come back."""

import asyncio
from collections.abc import Awaitable, Callable, Coroutine
from contextlib import AsyncExitStack
from functools import partial
from typing import Any, Self

from praya.codec import MalformedError
from praya.tasks import running
from praya.v1.gateway_wire import (
    Advice,
    AppendFailed,
    Frame,
    FrameRefused,
    Gap,
    OpenStream,
    OrderStreamRequest,
    OrderStreamResponse,
    Overloaded,
    StreamOpened,
)
from praya.v1.log_wire import (
    CONNECTION_LOGGED_OUT,
    CONNECTION_LOST,
    CONNECTION_UP,
    Command,
    Presence,
    Submission,
)
from praya.v1.orders_wire import Rejection
from praya.wire.codes import (
    BAD_NUMBER,
    BAD_OPEN,
    MALFORMED,
    NOT_ALLOWED,
    OVERLOADED,
    RATE_LIMIT,
    TOO_LARGE,
    UNKNOWN_SHARD,
)
from praya.wire.limits import FRAME_BYTES_MAX, FRAME_REQUESTS_MAX
from praya.wire.reject import RejectError
from praya_gateway.core.cursor import ReportCursor
from praya_gateway.core.framing import (
    LAGGING,
    count_requests,
    void_excess,
    void_new_risk,
    void_unless_looking,
)
from praya_gateway.core.hub import Hub, Subscriber
from praya_gateway.core.session import TRADERS, UserSession
from praya_gateway.core.shard_link import ShardLink

DISCONNECT_DELAY_MS_MAX = 600_000
_NUMBER_MAX = 1 << 62
_ADVICE_MAX = 16
_WAITING_BYTES_MAX = 4 * 1024 * 1024
_HOLD_S = 0.02
_LOG_OUT_S = 2.0


def read_opening(data: bytes) -> OpenStream:
    opening = OrderStreamRequest.from_bytes(data).kind
    if not isinstance(opening, OpenStream):
        raise RejectError(BAD_OPEN, "an order stream's first message must be OpenStream")
    return opening


async def _hold(shard: ShardLink, frame: Frame) -> None:
    """Waits while the shard lags, unless the frame adds no risk."""
    if shard.lagging() and void_new_risk(frame.requests, frame.first_number)[1]:
        while shard.lagging():  # noqa: ASYNC110 - time ends it too
            await asyncio.sleep(_HOLD_S)


class OrderPath(Subscriber):
    """One task sends and another reads. Leaving it without `log_out` is a lost connection."""

    def __init__(self, hub: Hub, session: UserSession, opening: OpenStream) -> None:
        super().__init__(session, "orders")
        if not 0 <= (opening.disconnect_delay_ms or 0) <= DISCONNECT_DELAY_MS_MAX:
            raise RejectError(BAD_OPEN, "the delay after a lost connection is 0 to 10 minutes")
        self.shard_map = hub.shard_map
        self._hub = hub
        self._opening = opening
        self._user = session.firm, session.user
        self._limits = hub.usage.limits[self._user]
        self._trades = session.type in TRADERS
        self._held = AsyncExitStack()
        self._greeting = b""
        self._cursor = ReportCursor(hub.shards, self, opening.after)
        self._routing = hub.routing
        self.leaving = False
        self._advice: list[Advice] = []
        self._advice_sent = asyncio.Event()
        # Only the latest for each shard matters, so these two cannot pile up.
        self._gaps: dict[int, Gap] = {}
        self._failed_shards: set[int] = set()
        self._streams = [0] * len(hub.shards)
        self._on_append = [partial(self._appended, shard) for shard in range(len(hub.shards))]
        self._frames = hub.metrics.counter("gateway_frames", "Frames passed on")
        self._requests = hub.metrics.counter("gateway_requests", "Requests passed on")

    async def __aenter__(self) -> Self:
        async with AsyncExitStack() as held:
            held.enter_context(self._hub.admit(self))
            await held.enter_async_context(self._hub.usage.connection(self._user))
            held.enter_context(self._cursor.watching())
            while self._cursor.ahead():
                await self.woken()
            self._held = held.pop_all()
        self._routing = self._hub.routing
        self._advice = [Advice(self._routing), Advice(StreamOpened(self._cursor.latest()))]
        self._greeting = self._take_advice()
        self._log_presence(CONNECTION_UP)
        self.wake()
        return self

    async def __aexit__(self, kind: type[BaseException] | None, *_: object) -> None:
        async with self._held:
            logged = self._log_presence(CONNECTION_LOGGED_OUT if self.leaving else CONNECTION_LOST)
        if logged and kind is None:
            await asyncio.wait(logged, timeout=_LOG_OUT_S)

    @property
    def position(self) -> list[int]:
        """For each shard, the number of the last report that has been read."""
        return self._cursor.position

    async def serve(
        self, send_frames: Coroutine[Any, Any, None], write: Callable[[bytes], Awaitable[None]]
    ) -> None:
        """For a door whose peers number their own requests. It runs `send_frames`, which calls
        `send`, and writes each response until the user logs out."""
        async with running(send_frames) as (sending,):
            sending.add_done_callback(lambda _: self.wake())
            while not self.leaving:
                if response := await self.read():
                    await write(response)
                if sending.done():
                    sending.result()

    async def read(self) -> bytes:
        """Waits to be woken, and gives an encoded OrderStreamResponse, which may be empty."""
        if greeting := self._greeting:
            self._greeting = b""
            return greeting
        await self.woken()
        return await self._cursor.read() + self._take_advice()

    async def send(self, frame: Frame) -> None:
        """Its answers, or its refusal, come by `read`. It waits while those or the log back up."""
        try:
            count = self._check(frame)
        except MalformedError as error:
            return await self.refuse(frame, MALFORMED, f"the frame cannot be read: {error}")
        except RejectError as error:
            return await self.refuse(frame, error.code, error.message)
        shard = self._hub.shards[frame.shard]
        if self._opening.patient:
            await _hold(shard, frame)
        if not self.ending:
            self._pass_on(frame, count)
            if shard.writer.waiting_bytes > _WAITING_BYTES_MAX:
                await shard.writer.drain()
            if self._advice:
                await self._keep_pace()
        return None

    async def refuse(self, frame: Frame, code: str, message: str) -> None:
        why = Rejection(code, message)
        self._advise(Advice(FrameRefused(why, frame.shard, frame.stream, frame.first_number)))
        self._hub.count_refusal(code)
        await self._keep_pace()

    def log_out(self) -> None:
        """The user's orders stay as they are when the path is left."""
        self.leaving = True
        self.wake()

    def take_gap(self, gap: Gap) -> None:
        if gap.stream == self._streams[gap.shard]:
            self._gaps[gap.shard] = gap
            self.wake()

    def _log_presence(self, connection: int) -> list[asyncio.Future[int]]:
        firm, user, opening = self.session.firm, self.session.user, self._opening
        return self._hub.log_presence(
            Presence(
                firm, user, connection, opening.disconnect_delay_ms, opening.cancel_on_disconnect
            )
        )

    def _take_advice(self) -> bytes:
        if self._routing is not self._hub.routing:
            self._routing = self._hub.routing
            self._advice.append(Advice(self._routing))
        if not (self._advice or self._gaps or self._failed_shards):
            return b""
        advice, self._advice = self._advice, []
        self._advice_sent.set()
        for shard, gap in list(self._gaps.items()):
            if gap.after_report <= max(self._cursor.position[shard], 0):
                advice.append(Advice(self._gaps.pop(shard)))
        advice += [Advice(AppendFailed(shard)) for shard in self._failed_shards]
        self._failed_shards.clear()
        return OrderStreamResponse(advice=advice).to_bytes()

    async def _keep_pace(self) -> None:
        while len(self._advice) >= _ADVICE_MAX:
            self._advice_sent.clear()
            await self._advice_sent.wait()

    def _check(self, frame: Frame) -> int:
        if not 0 <= frame.shard < len(self._streams):
            last = len(self._streams) - 1
            raise RejectError(UNKNOWN_SHARD, f"shards run from 0 to {last}, not {frame.shard}")
        if frame.stream < 1 or not 1 <= frame.first_number <= _NUMBER_MAX:
            message = "a frame needs a positive stream, and a first number from 1 to 2^62"
            raise RejectError(BAD_NUMBER, message)
        if len(frame.requests) > FRAME_BYTES_MAX:
            raise RejectError(TOO_LARGE, f"a frame holds at most {FRAME_BYTES_MAX} bytes")
        count = count_requests(frame.requests)
        if count > FRAME_REQUESTS_MAX:
            raise RejectError(TOO_LARGE, f"a frame holds at most {FRAME_REQUESTS_MAX} requests")
        if not count:
            raise RejectError(MALFORMED, "the frame holds no request")
        return count

    def _permitted(self, frame: Frame, count: int) -> bytes:
        """A trader's requests are read only when it is over its rate, or has just been."""
        requests, limits = frame.requests, self._limits
        if not self._trades:
            requests, voided = void_unless_looking(requests)
            self._hub.count_refusal(NOT_ALLOWED, voided)
            count -= voided
        if limits.requests.rate:
            granted = limits.requests.take(count)
            if granted < count or limits.sweeps:
                requests, voided, spare = void_excess(frame, requests, granted, limits)
                limits.requests.give_back(spare)
                self._hub.count_refusal(RATE_LIMIT, voided)
            self._hub.usage.note_use(self._user)
        return requests

    def _pass_on(self, frame: Frame, count: int) -> None:
        shard, requests = self._hub.shards[frame.shard], self._permitted(frame, count)
        if not self._opening.patient and shard.lagging():
            requests, numbers = void_new_risk(requests, frame.first_number)
            if numbers:
                why = Rejection(OVERLOADED, LAGGING)
                self._advise(Advice(Overloaded(frame.shard, frame.stream, numbers, why)))
                self._hub.count_refusal(OVERLOADED, len(numbers))
        self._streams[frame.shard] = frame.stream
        who = self.session
        submission = Submission(who.firm, who.user, frame.stream, frame.first_number, requests)
        shard.writer.submit(Command(submission)).add_done_callback(self._on_append[frame.shard])
        self._frames.inc()
        self._requests.inc(count)

    def _appended(self, shard: int, appended: asyncio.Future[int]) -> None:
        if appended.exception():
            self._failed_shards.add(shard)
            self.wake()

    def _advise(self, advice: Advice) -> None:
        self._advice.append(advice)
        self.wake()
