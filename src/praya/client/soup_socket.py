"""The client's side of SoupBinTCP, whatever it carries.

A thread opens the connection and then sends its heartbeats, as gRPC's threads do, so a program that
holds up its event loop has not lost its connection. An asyncio transport could not be shared so.
Every other byte is written and read on the event loop.
"""

import asyncio
import socket
import ssl
import threading
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from typing import Final

from praya.wire import soup

# The gateway's own lease on its users has run out well before this.
SILENCE_S = 7.0
_READ_BYTES: Final = 64 * 1024
_NOT_YET: Final = (BlockingIOError, ssl.SSLWantReadError, ssl.SSLWantWriteError)


class SoupSocket:
    """Whatever becomes of `open`, call `close`."""

    def __init__(self) -> None:
        self.packets = soup.PacketReader()
        self._loop = asyncio.get_running_loop()
        self._socket: socket.socket | None = None
        self._lock = threading.Lock()
        self._closed = threading.Event()
        self._unsent = bytearray()
        self._has_sent = False
        self._quiet_beats = 0

    async def open(
        self, host: str, port: int, tls: ssl.SSLContext | None, patience_s: float
    ) -> None:
        """Raises OSError. A port that does not answer at all gets less than half the patience."""
        opened: Future[None] = Future()
        opened.set_running_or_notify_cancel()

        def keep() -> None:
            try:
                self._connect(host, port, tls, patience_s)
            except (OSError, UnicodeError) as error:
                opened.set_exception(error if isinstance(error, OSError) else OSError(error))
            else:
                opened.set_result(None)
                self._send_heartbeats()

        threading.Thread(target=keep, name="praya heartbeats", daemon=True).start()
        await asyncio.wrap_future(opened)

    async def send(self, data: bytes) -> None:
        """It waits only while the socket is full. A failure is left for `read` to find."""
        with self._lock:
            self._unsent += data
            self._has_sent = True
            self._flush()
        while self._unsent and self._socket:
            writable, descriptor = asyncio.Event(), self._socket.fileno()
            self._loop.add_writer(descriptor, writable.set)
            try:
                await writable.wait()
            finally:
                if self._socket:
                    self._loop.remove_writer(descriptor)
            with self._lock:
                self._flush()

    async def read(self, take: Callable[[], bool]) -> None:
        """Calls `take` as soon as bytes are in `packets`, until it says that it is done.
        Raises ConnectionError, or what `take` does."""
        if self._socket is None:
            raise ConnectionError("the connection is closed")
        descriptor, ended = self._socket.fileno(), self._loop.create_future()
        self._loop.add_reader(descriptor, self._receive, take, ended)
        try:
            # It counts beats, so a pause of this program's own is not blamed on the server.
            while not ended.done():
                await asyncio.wait([ended], timeout=soup.BEAT_S)
                self._quiet_beats += 1
                if self._quiet_beats * soup.BEAT_S > SILENCE_S:
                    raise ConnectionError("it has gone silent")
            ended.result()
        finally:
            if not ended.cancel():
                ended.exception()
            if self._socket:
                self._loop.remove_reader(descriptor)

    def close(self) -> None:
        with self._lock:
            self._closed.set()
            connected, self._socket = self._socket, None
        if connected:
            with connected, suppress(NotImplementedError):
                self._loop.remove_reader(connected.fileno())
                self._loop.remove_writer(connected.fileno())

    def _connect(self, host: str, port: int, tls: ssl.SSLContext | None, patience_s: float) -> None:
        connected = socket.create_connection((host, port), patience_s * 0.4)
        try:
            connected.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            if tls:
                connected.settimeout(patience_s)
                connected = tls.wrap_socket(connected, server_hostname=host)
            connected.setblocking(False)
            with self._lock:
                if self._closed.is_set():
                    raise ConnectionError("the connection is closed")
                self._socket = connected
        except BaseException:
            connected.close()
            raise

    def _send_heartbeats(self) -> None:
        # None may come before the Login Request.
        has_begun = False
        while not self._closed.wait(soup.BEAT_S):
            with self._lock:
                if has_begun and not (self._has_sent or self._unsent):
                    self._unsent += soup.packet(soup.CLIENT_HEARTBEAT)
                self._flush()
                has_begun, self._has_sent = has_begun or self._has_sent, False

    def _flush(self) -> None:
        """Call it with the lock."""
        try:
            while self._unsent and self._socket:
                del self._unsent[: self._socket.send(self._unsent)]
        except _NOT_YET:
            pass
        except OSError:
            self._unsent.clear()

    def _receive(self, take: Callable[[], bool], ended: asyncio.Future[None]) -> None:
        if ended.done() or self._socket is None:
            return
        try:
            with self._lock:
                data = self._socket.recv(_READ_BYTES)
        except _NOT_YET:
            return
        except OSError as error:
            ended.set_exception(ConnectionError(error.strerror or "the connection failed"))
            return
        if not data:
            ended.set_exception(ConnectionError("it hung up"))
            return
        self._quiet_beats = 0
        self.packets.feed(data)
        try:
            if take():
                ended.set_result(None)
        except Exception as error:
            ended.set_exception(error)
