"""The server's side of SoupBinTCP, whatever it carries: the socket, heartbeats and their limits."""

import asyncio
import logging
import math
import socket
import ssl
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager, suppress
from typing import Final, NamedTuple, cast

from praya.codec import MalformedError
from praya.runtime.ports import listen
from praya.tasks import cancel, running
from praya.wire import soup

STRANGERS_MAX: Final = 256
_UNREAD_BYTES_MAX: Final = 256 * 1024
_UNSENT_BYTES_MAX: Final = 1024 * 1024
_CLOSE_S: Final = 1.0
_STOP_S: Final = 3.0

_logger = logging.getLogger("praya.soup")


class SoupLimits(NamedTuple):
    logon_s: float
    """For the handshake, and then again until the peer has said who it is."""
    silence_s: float


class PeerGoneError(Exception):
    """The peer has hung up, and all that it sent has been read."""


class SoupPeer(asyncio.Protocol):
    """One connection. It holds little either way: the rest waits in the peer's own socket."""

    def __init__(self, on_connected: Callable[["SoupPeer"], None]) -> None:
        self.packets = soup.PacketReader()
        self.address = ""
        self.is_accepted = False
        self.is_stranger = True
        """Until the owner clears this, the connection has only a short time to live."""
        self.is_held: Callable[[], bool] = lambda: False
        """Whether the owner knows by other means that the peer is there, though it is silent."""
        self._on_connected = on_connected
        self._arrived = asyncio.Event()
        self._has_room = asyncio.Event()
        self._has_room.set()
        self._lost = asyncio.Event()
        self._is_paused = False
        self._has_sent = False
        self._quiet_beats = 0

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self._transport = cast(asyncio.Transport, transport)
        self._transport.set_write_buffer_limits(_UNSENT_BYTES_MAX)
        self.address = (transport.get_extra_info("peername") or [""])[0]
        self._on_connected(self)

    def data_received(self, data: bytes) -> None:
        self.packets.feed(data)
        self._quiet_beats = 0
        self._arrived.set()
        if self.packets.unread() > _UNREAD_BYTES_MAX and not self._is_paused:
            self._is_paused = True
            self._transport.pause_reading()

    def connection_lost(self, exc: Exception | None) -> None:
        for event in self._lost, self._arrived, self._has_room:
            event.set()

    def pause_writing(self) -> None:
        self._has_room.clear()

    def resume_writing(self) -> None:
        self._has_room.set()

    async def next_packet(self) -> int:
        """Waits for one that is no heartbeat or Debug, and leaves it in `packets`. Gives its kind.
        Raises PeerGoneError or MalformedError."""
        while True:
            kind = self.packets.peek()
            if kind in (soup.CLIENT_HEARTBEAT, soup.DEBUG):
                self.packets.skip()
                # A flood of them takes turns with everyone else's work.
                await asyncio.sleep(0)
            elif kind != soup.NO_PACKET:
                return kind
            elif self._lost.is_set():
                raise PeerGoneError
            else:
                if self._is_paused and not self._transport.is_closing():
                    self._is_paused = False
                    self._transport.resume_reading()
                self._arrived.clear()
                await self._arrived.wait()

    async def login(self) -> soup.LoginRequest:
        if await self.next_packet() != soup.LOGIN_REQUEST:
            raise MalformedError("the first packet must be a Login Request")
        return soup.read_login(self.packets.take())

    def accept(self, session: str, number: int) -> None:
        self.is_accepted = True
        self.write(soup.login_accepted(session, number))

    def write(self, data: bytes) -> None:
        """What is written to a peer that has gone is dropped."""
        if data and not self._transport.is_closing():
            self._has_sent = True
            self._transport.write(data)

    @property
    def is_full(self) -> bool:
        """Whether the peer has left so much unread that nothing more should be written."""
        return not self._has_room.is_set()

    async def room(self, patience_s: float) -> None:
        with suppress(TimeoutError):
            await asyncio.wait_for(self._has_room.wait(), patience_s)

    async def watch(self, limits: SoupLimits) -> str:
        """Sends heartbeats until the connection should end. Gives the limit that ended it, if any.
        It counts beats, so a pause of this process's own is not blamed on the peer."""
        beats = 0
        # After a hang-up, a whole beat is left for what had arrived, such as a Logout Request.
        was_lost = False
        while not was_lost:
            was_lost = self._lost.is_set()
            await asyncio.sleep(soup.BEAT_S)
            beats += 1
            # A peer that is not being read cannot be heard. That is its own doing if it is full.
            self._quiet_beats += self.is_full or not self._is_paused
            if self.is_stranger and beats > math.ceil(limits.logon_s / soup.BEAT_S):
                return "logon"
            if self._quiet_beats > math.ceil(limits.silence_s / soup.BEAT_S) and not self.is_held():
                return "slow" if self.is_full else "silence"
            if self.is_accepted and not (self._has_sent or self.is_full):
                self.write(soup.packet(soup.SERVER_HEARTBEAT))
            self._has_sent = False
        return ""

    def abort(self) -> None:
        self._transport.abort()

    async def close(self) -> None:
        try:
            if not self._transport.is_closing():
                self._transport.close()
            with suppress(TimeoutError):
                await asyncio.wait_for(self._lost.wait(), _CLOSE_S)
        finally:
            self.abort()


class SoupServer:
    """Runs `session` for each connection, and closes the connection when that returns.
    `on_dropped` is told which limit ended one: `logon`, `silence`, `slow` or `crowd`."""

    def __init__(
        self,
        session: Callable[[SoupPeer], Awaitable[None]],
        limits: SoupLimits,
        on_dropped: Callable[[str], None],
    ) -> None:
        self.peers: dict[SoupPeer, asyncio.Task[None]] = {}
        self._session = session
        self._limits = limits
        self._on_dropped = on_dropped

    @asynccontextmanager
    async def listening(
        self, host: str, port: int, tls: ssl.SSLContext | None
    ) -> AsyncIterator[int]:
        """Gives the port. At the end, sessions have a moment to say why they are ending."""
        listener = listen(host, port)
        # Each connection inherits it.
        listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        port = listener.getsockname()[1]
        server = await asyncio.get_running_loop().create_server(
            lambda: SoupPeer(self._connected),
            sock=listener,
            ssl=tls,
            ssl_handshake_timeout=self._limits.logon_s if tls else None,
        )
        try:
            yield port
        finally:
            server.close()
            for peer in self._strangers():
                peer.abort()
            if self.peers:
                await asyncio.wait(self.peers.values(), timeout=_STOP_S)
            await cancel(*self.peers.values())

    def _strangers(self) -> list[SoupPeer]:
        return [peer for peer in self.peers if peer.is_stranger]

    def _connected(self, peer: SoupPeer) -> None:
        # The oldest goes, so that idle connections cannot keep a real one out.
        if len(strangers := self._strangers()) >= STRANGERS_MAX:
            strangers[0].is_stranger = False
            strangers[0].abort()
            self._on_dropped("crowd")
        self.peers[peer] = asyncio.create_task(self._serve(peer))
        self.peers[peer].add_done_callback(lambda _: self.peers.pop(peer))

    async def _serve(self, peer: SoupPeer) -> None:
        async def watch() -> None:
            if limit := await peer.watch(self._limits):
                self._on_dropped(limit)
                peer.write(soup.debug(f"dropped: {limit}"))

        try:
            async with running(self._session(peer), watch()) as tasks:
                done, _ = await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
                for task in done:
                    task.result()
        except PeerGoneError:
            pass
        except Exception:
            _logger.exception("a connection failed", extra={"address": peer.address})
        finally:
            await peer.close()
