"""One logged-on connection: the tasks that move its bytes, its journal and its requests.

Reading and reporting change the session in memory. One task journals whatever has gathered, and
only then writes it to the peer and lets its requests go. So a gateway that dies has said nothing
that the next does not know.
"""

import asyncio
from collections.abc import AsyncGenerator, Awaitable, Callable, Coroutine
from contextlib import aclosing, suppress
from dataclasses import dataclass
from typing import Any, Final

from praya.fix import session as states
from praya.fix.message import FixMessage
from praya.fix.parser import Parser, TooLargeError
from praya.fix.resend import Resend
from praya.runtime.log.sessions import now_ms
from praya.tasks import cancel
from praya.v1.gateway_wire import NoticeStreamResponse, ReportStreamResponse
from praya.v1.orders_wire import ReportRun
from praya.wire.reject import RejectError
from praya_gateway.core import feeds
from praya_gateway.core.frame_pump import TICK_S, FramePump
from praya_gateway.core.market import MarketFeeds
from praya_gateway.core.orders import OrderPath
from praya_gateway.core.session import UserSession
from praya_gateway.core.session_manager import SessionManager
from praya_gateway.fix.application import FixApplication
from praya_gateway.fix.context import SessionContext
from praya_gateway.fix.instruments import Instruments
from praya_gateway.fix.journal import Journal
from praya_gateway.fix.notices import MarketNotices
from praya_gateway.fix.peer_socket import PeerSocket
from praya_gateway.fix.prices import PriceFeeds
from praya_gateway.fix.securities import Securities

# Past any of these, the peer is not read. Past the last, neither are its reports.
UNANSWERED_BYTES_MAX: Final = 512 * 1024
INQUIRIES_MAX: Final = 256
UNSENT_BYTES_MAX: Final = 1024 * 1024
_TRIM_EVERY_S: Final = 1.0
_LAST_FRAMES_S: Final = 1.0


@dataclass
class FixConnection:
    link: PeerSocket
    context: SessionContext
    journal: Journal
    sessions: SessionManager
    who: UserSession
    market: MarketFeeds
    path: OrderPath | None
    """A drop copy has none."""

    def __post_init__(self) -> None:
        context, sessions, who, path = self.context, self.sessions, self.who, self.path
        self._session = context.session
        self._state = context.state
        self._to_journal = asyncio.Event()
        sending = self._room_to_send, self._to_journal.set
        self._prices = PriceFeeds(context, sessions, who, self.market, *sending)
        instruments = Instruments(sessions.hub)
        self._securities = securities = Securities(context, sessions, who, instruments, *sending)
        self._notices = MarketNotices(context, sessions, who, securities)
        others: dict[bytes, Callable[[FixMessage], None]] = {
            b"x": securities.ask_list,
            b"c": securities.send_definition,
            b"e": self._notices.take_request,
            b"g": self._notices.take_request,
            b"V": self._prices.take_request,
        }
        self._application = FixApplication(context, others, instruments.vet)
        self._pump = None if path is None else FramePump(path, self._state.streams)
        self._moved = asyncio.Event()
        self._reading = False
        metrics = sessions.hub.metrics
        self._received = metrics.counter("fix_messages_received", "FIX messages read")
        self._sent = metrics.counter("fix_messages_sent", "FIX messages written, but for resends")
        self._garbled = metrics.counter("fix_garbled", "Stretches of bytes that were passed over")

    async def run(self) -> None:
        """Until the session ends."""
        pump = self._pump
        work = [self._read(), self._tick(), self._follow_notices(), self._trim()]
        work += [self._prices.run(), self._securities.run()]
        if pump is None:
            work.append(self._copy())
        else:
            work += [pump.receive(self._take_runs, self._journal_whole), pump.send()]
        committing = asyncio.create_task(self._commit())
        tasks = {committing, *(asyncio.create_task(self._guard(each, committing)) for each in work)}
        self._to_journal.set()
        try:
            while not committing.done():
                done, tasks = await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
                for task in done:
                    if not task.cancelled():
                        task.result()
        finally:
            await cancel(*tasks)
            for each in work:
                each.close()
        if pump is not None:
            if self._session.logged_out:
                pump.path.log_out()
            # Nothing reads the path now, so it may never have room.
            with suppress(TimeoutError):
                await asyncio.wait_for(pump.flush(), _LAST_FRAMES_S)

    async def _guard(self, work: Coroutine[Any, Any, None], committing: asyncio.Task[None]) -> None:
        try:
            await work
        except (RejectError, TooLargeError) as error:
            code = error.code if isinstance(error, RejectError) else "too_large"
            self.context.out.set_time(now_ms())
            self._session.abort(f"{code}: {error}")
            self._to_journal.set()
        except Exception:
            # What it left half done must not reach the journal.
            committing.cancel()
            raise

    async def _read(self) -> None:
        parser, session = self.link.parser, self._session
        while session.state != states.CLOSED:
            await self._take_messages(parser)
            self._reading = True
            if not await self.link.read():
                session.state = states.CLOSED
            self._reading = False
        self._to_journal.set()

    async def _take_messages(self, parser: Parser) -> None:
        more = True
        while more and self._session.state != states.CLOSED:
            await self._until(self._has_room_to_read)
            self.context.out.set_time(now_ms())
            count, more = self._application.take_all(parser, UNSENT_BYTES_MAX)
            self._received.inc(count)
            self._garbled.inc(int(parser.garbled))
            parser.garbled = 0
            self._session.tick(not self._state.unanswered())
            if count:
                self._to_journal.set()
            if more:
                await asyncio.sleep(0)

    async def _tick(self) -> None:
        while True:
            await asyncio.sleep(TICK_S)
            self.context.out.set_time(now_ms())
            if not self._reading:
                self._session.hear()
                if self.link.is_lost:
                    self._session.state = states.CLOSED
            self._session.tick(not self._state.unanswered())
            if self._session.has_output() or self._session.state == states.CLOSED:
                self._to_journal.set()
            if self._pump is not None:
                self._pump.tick()

    def _journal_whole(self) -> None:
        self._state.needs_whole = True
        self._to_journal.set()

    async def _copy(self) -> None:
        after = [stream.position for stream in self._state.streams]
        await self._follow(self.sessions.reports(self.who, after), self._take_copies)

    async def _follow_notices(self) -> None:
        after = list(self._state.notices)
        # Not charged as a query: the user's others could use up its rate, and end the session.
        await self._follow(feeds.notices(self.sessions.hub, self.who, after), self._take_notices)

    async def _follow(
        self, feed: AsyncGenerator[bytes, None], take: Callable[[bytes], Awaitable[None]]
    ) -> None:
        async with aclosing(feed):
            try:
                first = await anext(feed)
            except RejectError as error:
                # As good as a refused Logon, so no Logout: the peer may have a gap still to fill.
                self._session.ending = f"{error.code}: {error}"
                self._session.state = states.CLOSED
                self._to_journal.set()
                return
            await take(first)
            async for response in feed:
                await take(response)

    async def _take_copies(self, response: bytes) -> None:
        await self._take_runs(ReportStreamResponse.from_bytes(response).runs)

    async def _take_notices(self, response: bytes) -> None:
        await self._room_to_send()
        self._notices.take_notices(NoticeStreamResponse.from_bytes(response).notices)
        if self._session.has_output():
            self._to_journal.set()

    async def _take_runs(self, runs: list[ReportRun]) -> None:
        await self._room_to_send()
        for run in runs:
            self._application.take_run(run)
        if self._session.state == states.LEAVING:
            self._session.tick(not self._state.unanswered())
        if self._session.has_output():
            self._to_journal.set()
        self._moved.set()

    async def _room_to_send(self) -> None:
        """There is none after Logout. What is left waits for the next connection."""
        session, out = self._session, self.context.out
        await self._until(
            lambda: out.size() < UNSENT_BYTES_MAX and session.state < states.LOGGING_OUT
        )
        out.set_time(now_ms())

    def _has_room_to_read(self) -> bool:
        state = self._state
        waiting = (
            state.unanswered_bytes > UNANSWERED_BYTES_MAX or len(state.inquiries) > INQUIRIES_MAX
        )
        waiting = waiting or any(stream.is_catching_up() for stream in state.streams)
        return not waiting and self.context.out.size() < UNSENT_BYTES_MAX

    async def _until(self, condition: Callable[[], bool]) -> None:
        while not condition():
            self._moved.clear()
            await self._moved.wait()

    async def _commit(self) -> None:
        session, state = self._session, self._state
        last = False
        while not last:
            await self._to_journal.wait()
            self._to_journal.clear()
            last = session.state == states.CLOSED
            data, reset_at, resends = session.take()
            reset = reset_at >= 0
            first_out = 1 if reset else state.next_out
            state.next_in, state.next_out = session.next_in, session.out.next_number
            state.logged_out = session.logged_out
            entry = state.take_entry(reset or self.journal.wants_whole())
            entry.sent, entry.first_out = data[max(reset_at, 0) :], first_out
            numbered = [(each, each.stream, each.next_number - 1) for each in state.streams]
            self._moved.set()
            await self.journal.append(entry, reset)
            for stream, stream_id, number in numbered:
                if stream.stream == stream_id:
                    stream.journalled = number
            if self._pump is not None:
                self._pump.wake()
            self._sent.inc(int(state.next_out - first_out))
            await self.link.write(data)
            for resend in resends:
                await self._resend(resend)

    async def _resend(self, resend: Resend) -> None:
        if resend.first < (kept := self.journal.first_kept):
            text = f"Messages before {kept} are no longer kept, so they were gap filled."
            self.context.news("Messages skipped", text)
        async with aclosing(self.journal.sent_since(resend.first)) as kept_messages:
            async for sent in kept_messages:
                await self.link.write(resend.more(sent, now_ms()))
                if resend.is_done:
                    return
        await self.link.write(resend.finish(now_ms()))

    async def _trim(self) -> None:
        while True:
            await asyncio.sleep(_TRIM_EVERY_S)
            await self.journal.trim()
