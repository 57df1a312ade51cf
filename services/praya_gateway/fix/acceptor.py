"""Listens for FIX, and takes each connection through its Logon."""

import asyncio
import logging
from contextlib import AsyncExitStack, suppress
from typing import Final, Self

from praya.bus.log import Log, LogError
from praya.fix import session as fix
from praya.fix.message import FixMessage
from praya.fix.parser import TooLargeError
from praya.runtime.log.sessions import now_ms
from praya.runtime.log.snapshots import passed_over
from praya.runtime.ports import reserve
from praya.runtime.rpc import tls
from praya.tasks import cancel
from praya.v1.gateway_wire import OpenStream
from praya.wire import codes
from praya.wire.reject import RejectError
from praya.wire.request_stream import OLDEST
from praya_gateway.core.frame_pump import now_s
from praya_gateway.core.market import MarketFeeds
from praya_gateway.core.reach import Reach
from praya_gateway.core.session import Origin, UserSession
from praya_gateway.core.session_manager import SessionManager
from praya_gateway.fix.connection import FixConnection
from praya_gateway.fix.context import SessionContext
from praya_gateway.fix.instruments import Instruments
from praya_gateway.fix.journal import DamagedError, DeposedError, Journal, topic_of
from praya_gateway.fix.peer_socket import READ_BYTES, PeerSocket, SlowReaderError
from praya_gateway.fix.state import SessionState
from praya_gateway.settings import GatewaySettings

DROP_COPY: Final = b"DROPCOPY"
AWAITING_LOGON_MAX: Final = 256
_TAKE_OVER_S: Final = 30.0
# A peer that hangs up and calls straight back may find its last connection still being put away.
_HAND_OVER_S: Final = 3.0
_STOP_S: Final = 3.0
_BAD_LOGON: Final = "bad_logon"
_PASSING: Final = (codes.UNAVAILABLE, codes.BUSY, codes.INACTIVE_SITE)
_DAMAGED: Final = "the session's journal is damaged"
_CHECK: Final = "Ask for a mass status, and check the firm's trades with clearing."

_logger = logging.getLogger("praya.gateway.fix")


class FixAcceptor:
    """`async with` listens. Stop the SessionManager first, so that each peer gets a Logout."""

    def __init__(
        self,
        sessions: SessionManager,
        market: MarketFeeds,
        reach: Reach,
        log: Log,
        settings: GatewaySettings,
    ) -> None:
        self.port = settings.fix_port or 0
        self._market = market
        self._reach = reach
        self._sessions = sessions
        self._log = log
        self._settings = settings
        self._server: asyncio.Server | None = None
        self._tasks: set[asyncio.Task[None]] = set()
        self._awaiting_logon: dict[PeerSocket, None] = {}
        # The topic of each session that is connected here, and the event of its leaving.
        self._connected: dict[str, asyncio.Event] = {}
        gauge = sessions.hub.metrics.gauge("fix_sessions", "FIX sessions that are connected")
        gauge.set_function(lambda: len(self._connected))

    async def __aenter__(self) -> Self:
        self._tls = tls.server_context(self._settings)
        self._socket = reserve(self._settings.host, self.port)
        self.port = self._socket.getsockname()[1]
        await self._listen_if_active()
        return self

    async def follow_site(self) -> None:
        changed = self._sessions.site.changed
        while True:
            await changed.wait()
            changed.clear()
            await self._listen_if_active()

    async def _listen_if_active(self) -> None:
        """QuickFIX/J goes on to its next address only if the connection itself is refused."""
        active = self._sessions.site.is_active() and not self._reach.failing
        if active and self._server is None:
            self._server = await asyncio.start_server(
                self._accept,
                sock=self._socket,
                limit=READ_BYTES,
                ssl=self._tls,
                ssl_handshake_timeout=self._settings.fix_logon_ms / 1000 if self._tls else None,
            )
        elif not active and self._server is not None:
            self._server.close()
            self._server = None
            self._socket = reserve(self._settings.host, self.port)

    async def __aexit__(self, *_: object) -> None:
        (self._server or self._socket).close()
        for link in self._awaiting_logon:
            link.abort()
        if self._tasks:
            await asyncio.wait(self._tasks, timeout=_STOP_S)
        await cancel(*self._tasks)

    def _accept(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        link = PeerSocket(reader, writer, self._settings.fix_slow_ms / 1000)
        # The oldest goes, so that idle connections cannot keep a real one out.
        if len(self._awaiting_logon) >= AWAITING_LOGON_MAX:
            oldest = next(iter(self._awaiting_logon))
            del self._awaiting_logon[oldest]
            oldest.abort()
        self._awaiting_logon[link] = None
        task = asyncio.create_task(self._serve(link))
        self._tasks.add(task)
        task.add_done_callback(self._tasks.discard)

    async def _serve(self, link: PeerSocket) -> None:
        try:
            if logon := await self._first_message(link):
                await self._run_session(link, logon)
        except Exception:
            # Nothing that was not journalled has left, so the session can go on from there.
            _logger.exception("a FIX connection failed", extra={"address": link.address})
        finally:
            await link.close()

    async def _first_message(self, link: PeerSocket) -> FixMessage | None:
        try:
            with suppress(TimeoutError, TooLargeError):
                async with asyncio.timeout(self._settings.fix_logon_ms / 1000):
                    first = await link.first_message()
                    if first and first.type == b"A" and first.raw("SenderCompID"):
                        return first
            return None
        finally:
            self._awaiting_logon.pop(link, None)

    async def _run_session(self, link: PeerSocket, logon: FixMessage) -> None:
        async with AsyncExitStack() as held:
            try:
                who = await self._log_on(link, logon)
                held.callback(self._sessions.log_off, who)
                ending = await self._run(link, logon, who, held)
            except RejectError as error:
                self._sessions.hub.count_refusal(error.code)
                # A peer that is only to try again, or elsewhere, needs no answer.
                if error.code not in _PASSING:
                    await link.write(fix.refusal(logon, f"{error.code}: {error}", now_ms()))
                return
            except DeposedError:
                ending = "it has logged on at another gateway"
            except DamagedError:
                self._note_damage(who, "ending it, as what it asks for cannot be sent again")
                return
            except SlowReaderError:
                ending = "it stopped reading"
            except (LogError, TimeoutError) as error:
                ending = f"its journal does not answer: {error}"
            fields = {"firm": who.firm, "user": who.user, "address": link.address}
            _logger.info("a FIX session ended: %s", ending, extra=fields)

    async def _log_on(self, link: PeerSocket, logon: FixMessage) -> UserSession:
        if problem := fix.logon_problem(logon, now_ms()):
            raise RejectError(_BAD_LOGON, problem)
        firm, user, password = map(logon.text, ("SenderCompID", "Username", "Password"))
        return await self._sessions.log_on(firm, user, password, Origin("fix", link.address))

    async def _run(
        self, link: PeerSocket, logon: FixMessage, who: UserSession, held: AsyncExitStack
    ) -> str:
        """Says how the session ended."""
        sessions, drop_copy = self._sessions, logon.raw("TargetSubID").upper() == DROP_COPY
        if not drop_copy:
            sessions.site.check()
        topic = topic_of(who.firm, who.user, drop_copy)
        await self._reserve(topic, held)
        latest = sessions.hub.latest_reports(who.firm)
        reports = [OLDEST] * len(latest) if drop_copy else latest
        state, losses = SessionState(reports), []
        journal = Journal(self._log, topic, self._settings.fix_kept_mb << 20)
        async with asyncio.timeout(_TAKE_OVER_S):
            try:
                await journal.take_over(state.load)
            except DamagedError:
                if not logon.flag("ResetSeqNumFlag"):
                    self._note_damage(who, "refusing its Logon")
                    raise RejectError(
                        _BAD_LOGON, f"{_DAMAGED}: log on with ResetSeqNumFlag"
                    ) from None
                self._note_damage(who, "beginning it again")
                await journal.forget()
                state = SessionState(reports)
                losses.append(f"Reports may be missing, as {_DAMAGED}. {_CHECK}")
            problem = fix.numbers_problem(logon, state.next_in, state.next_out)
            # FIX answers a wrong number with a Logout, but that could take the place of a message
            # that the peer has not had. One that logged out has had them all.
            if problem and not state.logged_out:
                raise RejectError(_BAD_LOGON, problem)
            losses += [] if problem else await self._pass_pruned(who.firm, state)
            session = fix.FixSession(logon, state.next_in, state.next_out, now_ms())
            session.logged_out = bool(problem)
            path = None
            # A Logon with the wrong number is no connection, and so no lost one.
            if not drop_copy and not problem:
                path = await held.enter_async_context(sessions.orders(who, _opening(logon, state)))
        state.resume(sessions.hub.latest_reports(who.firm), now_s())
        is_series = Instruments(sessions.hub).is_series
        context = SessionContext(
            session, state, who.user, drop_copy, is_series, sessions.hub.shard_map
        )
        for text in losses:
            context.news("Reports skipped", text)
        await FixConnection(link, context, journal, sessions, who, self._market, path).run()
        return session.ending or ("it logged out" if session.logged_out else "it hung up")

    def _note_damage(self, who: UserSession, instead: str) -> None:
        passed_over(self._sessions.hub.metrics).inc()
        fields = {"firm": who.firm, "user": who.user}
        _logger.warning("a FIX session's journal is damaged; %s", instead, extra=fields)

    async def _reserve(self, topic: str, held: AsyncExitStack) -> None:
        with suppress(TimeoutError):
            async with asyncio.timeout(_HAND_OVER_S):
                while leaving := self._connected.get(topic):
                    await leaving.wait()
        if topic in self._connected:
            raise RejectError(codes.BUSY, "the session is already connected")
        self._connected[topic] = asyncio.Event()
        held.callback(lambda: self._connected.pop(topic).set())

    async def _pass_pruned(self, firm: str, state: SessionState) -> list[str]:
        """Moves on a session that was away for longer than reports are kept."""
        losses = []
        for stream, shard in zip(state.streams, self._sessions.hub.shards, strict=True):
            after = stream.position
            if not await shard.index.can_resume(firm, after):
                stream.position = OLDEST
                state.give_up(stream, now_s())
                losses.append(
                    f"Some of shard {stream.shard}'s reports after number {after} are no longer"
                    f" kept. {_CHECK}"
                )
        return losses


def _opening(logon: FixMessage, state: SessionState) -> OpenStream:
    opening = OpenStream([stream.position for stream in state.streams])
    opening.cancel_on_disconnect = logon.flag("CancelOnDisconnect")
    if "DisconnectDelayMs" in logon.values:
        opening.disconnect_delay_ms = logon.whole("DisconnectDelayMs")
    return opening
