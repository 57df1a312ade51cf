"""A connection that aiokafka has opened, taken over to carry `frames` without its queues."""

import asyncio
from collections import deque
from collections.abc import Callable
from struct import Struct

from aiokafka.conn import AIOKafkaConnection

from praya.bus.log import LogError

_HEADER = Struct(">ihhih5s")  # size, API, its version, correlation id, client id
_ANSWER_HEAD = Struct(">ii")  # size, correlation id
_CLIENT = b"praya"
_ANSWER_BYTES_MAX = 64 * 1024 * 1024

# A broker that owes an answer and sends nothing for 1.5 s is given up. Counting ticks, rather than
# time, means that a pause of this process's own is not blamed on the broker.
_TICK_S = 0.25
_SILENT_TICKS_MAX = 6


class BrokerChannel(asyncio.BufferedProtocol):
    """Answers come in the order asked. After any fault it is closed for good.

    An answer's memory is reused once its callback returns. `on_close` is called once.
    """

    def __init__(
        self,
        connection: AIOKafkaConnection,
        transport: asyncio.Transport,
        on_close: Callable[[LogError], None],
        patience: float = 1,
    ) -> None:
        self._silent_ticks_max = _SILENT_TICKS_MAX * patience
        self.broker: tuple[str, int] = (connection.host, connection.port)
        self.error: LogError | None = None
        self._connection = connection
        self._transport = transport
        self._on_close = on_close
        self._asked: deque[tuple[int, Callable[[memoryview], None]]] = deque()
        self._correlation = 0
        self._buffer = memoryview(bytearray(64 * 1024))
        self._filled = 0
        self._silent_ticks = 0
        self._timer = asyncio.get_running_loop().call_later(_TICK_S, self._tick)
        transport.set_protocol(self)
        if transport.is_closing():
            asyncio.get_running_loop().call_soon(self.connection_lost, None)

    @property
    def in_flight(self) -> int:
        return len(self._asked)

    def ask(
        self, api: tuple[int, int], parts: list[bytes], on_answer: Callable[[memoryview], None]
    ) -> None:
        if self._transport.is_closing():
            self.connection_lost(None)
            return
        self._correlation = (self._correlation + 1) % 2**31
        self._asked.append((self._correlation, on_answer))
        size = _HEADER.size - 4 + sum(map(len, parts))
        header = _HEADER.pack(size, *api, self._correlation, len(_CLIENT), _CLIENT)
        self._transport.writelines([header, *parts])

    def close(self, error: LogError) -> None:
        if self.error is None:
            self.error = error
            self._timer.cancel()
            self._transport.abort()
            self._connection.close()
            self._on_close(error)

    def connection_lost(self, exc: Exception | None) -> None:
        self.close(LogError(f"the connection to Kafka was lost{f': {exc}' if exc else ''}"))

    def get_buffer(self, sizehint: int) -> memoryview:
        return self._buffer[self._filled :]

    def buffer_updated(self, nbytes: int) -> None:
        self._filled += nbytes
        self._silent_ticks = 0
        try:
            while self._filled >= _ANSWER_HEAD.size and self.error is None and self._deliver():
                pass
        except LogError as error:
            self.close(error)

    def _deliver(self) -> bool:
        size, correlation = _ANSWER_HEAD.unpack_from(self._buffer)
        if not (self._asked and self._asked[0][0] == correlation and 4 <= size < _ANSWER_BYTES_MAX):
            raise LogError("Kafka's answer does not match the request")
        stop = 4 + size
        if stop > self._filled:
            if stop > len(self._buffer):
                larger = memoryview(bytearray(2 * stop))
                larger[: self._filled] = self._buffer[: self._filled]
                self._buffer = larger
            return False
        self._asked.popleft()[1](self._buffer[_ANSWER_HEAD.size : stop])
        self._filled -= stop
        self._buffer[: self._filled] = self._buffer[stop : stop + self._filled]
        return True

    def _tick(self) -> None:
        self._timer = asyncio.get_running_loop().call_later(_TICK_S, self._tick)
        self._silent_ticks = self._silent_ticks + 1 if self._asked else 0
        if self._silent_ticks > self._silent_ticks_max:
            self.close(LogError("Kafka did not answer in time"))
