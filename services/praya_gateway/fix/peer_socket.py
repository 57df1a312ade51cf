"""A peer's socket."""

import asyncio
from contextlib import suppress
from typing import Final

from praya.fix.message import FixMessage
from praya.fix.parser import Parser

READ_BYTES: Final = 256 * 1024
UNREAD_BYTES_MAX: Final = 4 * 1024 * 1024
_CLOSE_S: Final = 1.0


class SlowReaderError(Exception):
    """The peer has stopped taking what is sent to it."""


class PeerSocket:
    def __init__(
        self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter, patience_s: float
    ) -> None:
        self.parser = Parser()
        self.address: str = (writer.get_extra_info("peername") or [""])[0]
        self._reader = reader
        self._writer = writer
        self._patience_s = patience_s
        writer.transport.set_write_buffer_limits(UNREAD_BYTES_MAX, UNREAD_BYTES_MAX // 2)

    async def read(self) -> bool:
        """Feeds the parser. False once the peer has gone."""
        try:
            data = await self._reader.read(READ_BYTES)
        except OSError:
            return False
        self.parser.feed(data)
        return bool(data)

    async def first_message(self) -> FixMessage | None:
        """None if the peer hangs up, or starts with anything garbled."""
        while (message := self.parser.next()) is None:
            if self.parser.garbled or not await self.read():
                return None
        return None if self.parser.garbled else message

    async def write(self, data: bytes) -> None:
        """What is written to a peer that has gone is dropped. Raises SlowReaderError."""
        transport = self._writer.transport
        if not data or transport.is_closing():
            return
        transport.write(data)
        if transport.get_write_buffer_size() > UNREAD_BYTES_MAX:
            try:
                await asyncio.wait_for(self._writer.drain(), self._patience_s)
            except TimeoutError:
                transport.abort()
                raise SlowReaderError from None
            except OSError:
                transport.abort()

    @property
    def is_lost(self) -> bool:
        return self._writer.transport.is_closing()

    def abort(self) -> None:
        self._writer.transport.abort()

    async def close(self) -> None:
        self._writer.close()
        try:
            with suppress(OSError):
                await asyncio.wait_for(self._writer.wait_closed(), _CLOSE_S)
        finally:
            self.abort()
