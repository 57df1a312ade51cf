"""Appends to one topic, in order, over one connection.

It never sends a record twice. After any fault it fails all that it holds and starts afresh, so
nothing queued can slip in behind a gap. The caller reads the log, or repeats, as its records allow.
"""

import asyncio
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager

from praya.bus.kafka.channel import BrokerChannel
from praya.bus.kafka.cluster import Cluster, patiently
from praya.bus.kafka.frames import PRODUCE, Frames
from praya.bus.log import RECORD_BYTES_MAX, LogError, Record, fail
from praya.tasks import cancel

_CONNECT_PATIENCE_S = 2
# A broker works on one request of a connection at a time. Behind the next, it is better to batch.
_IN_FLIGHT_MAX = 2
_RECORD_OVERHEAD_BYTES = 16

_Append = tuple[bytes, asyncio.Future[Record]]


class Appender:
    def __init__(self, cluster: Cluster, topic: str) -> None:
        self._cluster = cluster
        self._topic = topic
        self._frames = Frames(topic)
        self._waiting: deque[_Append] = deque()
        self._sent: deque[list[_Append]] = deque()
        self._channel: BrokerChannel | None = None
        self._connecting: asyncio.Task[None] | None = None
        self._is_gathering = False

    def submit(self, value: bytes, done: asyncio.Future[Record]) -> None:
        self._leave_old_leader()
        self._waiting.append((value, done))
        if self._channel is not None:
            if not self._is_gathering:
                self._send()
        elif self._connecting is None:
            self._connecting = asyncio.create_task(self._connect())

    @contextmanager
    def gathering(self) -> Iterator[None]:
        """What is submitted in the block goes together at its end. Do not await in it."""
        self._is_gathering = True
        try:
            yield
        finally:
            self._is_gathering = False
            self._send()

    async def close(self) -> None:
        """Gives what was submitted its chance first."""
        held = [done for batch in (*self._sent, self._waiting) for _, done in batch]
        try:
            if held:
                await asyncio.wait(held)
        finally:
            error = LogError("the log is closed")
            if self._channel is not None:
                self._channel.close(error)
            self._reset(error)
            if self._connecting is not None:
                await cancel(self._connecting)

    def _leave_old_leader(self) -> None:
        """One that is frozen or cut off closes no connection, and would keep a write waiting."""
        channel = self._channel
        if channel and not self._sent and self._cluster.has_moved(self._topic, channel.broker):
            channel.close(LogError("another broker leads it now"))

    async def _connect(self) -> None:
        try:
            self._channel = await patiently(
                lambda: self._cluster.channel(self._topic, self._reset), _CONNECT_PATIENCE_S
            )
        except Exception as error:
            self._reset(error)
        finally:
            self._connecting = None
        self._send()

    def _send(self) -> None:
        while self._waiting and self._channel and self._channel.in_flight < _IN_FLIGHT_MAX:
            batch = [self._waiting.popleft()]
            room = RECORD_BYTES_MAX - len(batch[0][0])
            while self._waiting:
                room -= len(self._waiting[0][0]) + _RECORD_OVERHEAD_BYTES
                if room < 0:
                    break
                batch.append(self._waiting.popleft())
            self._sent.append(batch)
            request = self._frames.produce([value for value, _ in batch])
            self._channel.ask(PRODUCE, request, self._acknowledged)

    def _acknowledged(self, answer: memoryview) -> None:
        first, time_ms = self._frames.produced(answer)
        for offset, (value, done) in enumerate(self._sent.popleft(), first):
            if not done.done():
                done.set_result(Record(offset, time_ms, value))
        self._send()

    def _reset(self, error: Exception) -> None:
        if self._channel is not None:
            self._cluster.distrust(self._channel.broker)
            self._channel = None
        held = [done for batch in (*self._sent, self._waiting) for _, done in batch]
        self._sent.clear()
        self._waiting.clear()
        fail(held, LogError(f"cannot append to {self._topic}: {error}"))
