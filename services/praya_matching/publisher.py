"""Sees that the engine's links are in the events topic, whichever replica puts them there.

A replica stands by, checking the topic against its own links, until they are overdue. It then
publishes from the last link that it read back, until an append fails or another replica is quicker.
No election chooses a publisher: replicas make the same links, and readers ignore repeats.
"""

import asyncio
import logging
import random
import time
from collections import deque
from contextlib import aclosing

from praya.bus import topics
from praya.bus.log import Log, LogError, Record
from praya.runtime.errors import ServiceError
from praya.runtime.log.follower import LogPosition
from praya.runtime.metrics import Metrics
from praya.tasks import running
from praya.v1.log_wire import EventRecord
from praya.wire.chain import Chain, checksum_of

# Drawn afresh each time, so that two standbys seldom take over together.
_OVERDUE_S = (0.1, 0.2)
_IDLE_POLL_S = 0.01
# For links that the gateways already have.
_GATHER_S = 0.005
_PENDING_BYTES_MAX = 16 * 1024 * 1024
_PENDING_LINKS_MAX = 4096


class DisagreementError(ServiceError):
    """The log holds a link that this replica's engine did not make."""

    def __init__(self, message: str, link: EventRecord | None = None) -> None:
        super().__init__(message)
        self.link = link


class Publisher:
    def __init__(
        self, log: Log, shard: int, start: LogPosition, metrics: Metrics, logger: logging.Logger
    ) -> None:
        self.publishing = False
        self.leading = False
        """It is publishing, and its last append was the first to land."""
        self.number = start.number
        """The last link known to be in the topic."""
        self.confirmed_at = float("-inf")
        self._checksum = start.checksum
        self._link_offset = start.offset - 1
        # Every record before this offset has been checked.
        self._offset = start.offset
        self._log = log
        self._topic = topics.events(shard)
        self._logger = logger
        self._pending: deque[bytes] = deque()
        self._pending_bytes = 0
        self._in_flight: deque[asyncio.Future[Record]] = deque()
        # The newest of the pending links, while they wait for `_gathering` to send them.
        self._gathered: list[bytes] = []
        self._gathering: asyncio.TimerHandle | None = None
        self._is_eager = False
        self._added = asyncio.Event()
        self._confirmed = asyncio.Event()
        self._watched: dict[int, list[asyncio.Future[int]]] = {}
        self._takeovers = metrics.counter("takeovers", "Times this replica began to publish")
        self._failures = metrics.counter("publish_failures", "Appends of links that failed")
        publishing = metrics.gauge("publishing", "1 while this replica publishes")
        publishing.set_function(lambda: self.publishing)
        link = metrics.gauge("link", "The last link known to be in the log")
        link.set_function(lambda: self.number)
        pending = metrics.gauge("links_pending", "Links not yet known to be in the log")
        pending.set_function(lambda: len(self._pending))

    @property
    def position(self) -> LogPosition:
        """Just after the last link known to be in the topic."""
        return LogPosition(self._link_offset + 1, self.number, self._checksum)

    def add(self, links: list[bytes], *, gather: bool = False) -> None:
        """With `gather`, no order waits for them, so they go a little later, with others."""
        for link in links:
            self._pending.append(link)
            self._pending_bytes += len(link)
        if not self.publishing:
            self._added.set()
            return
        self._gathered += links
        if not gather:
            self._send()
        elif self._gathering is None:
            self._gathering = asyncio.get_running_loop().call_later(_GATHER_S, self._send)

    def take_over(self) -> None:
        """Has a standby try once to publish, though no link is overdue."""
        self._is_eager = not self.publishing

    def _send(self) -> None:
        links = self._gathered
        self._stop_gathering()
        if len(links) == 1:
            self._in_flight.append(self._log.submit(self._topic, links[0]))
        else:
            self._in_flight.extend(self._log.submit_all(self._topic, links))
        self._added.set()

    def _stop_gathering(self) -> None:
        self._gathered = []
        if self._gathering is not None:
            self._gathering.cancel()
            self._gathering = None

    def _stop_publishing(self) -> None:
        self.publishing = self.leading = self._is_eager = False
        self._stop_gathering()

    def is_full(self) -> bool:
        return self._pending_bytes > _PENDING_BYTES_MAX or len(self._pending) > _PENDING_LINKS_MAX

    async def wait_for_room(self) -> None:
        while self.is_full():
            self._confirmed.clear()
            await self._confirmed.wait()

    def last_link_offset(self) -> asyncio.Future[int]:
        """Where the last link added so far is in the topic, once that is known."""
        found: asyncio.Future[int] = asyncio.get_running_loop().create_future()
        if self._pending:
            self._watched.setdefault(self.number + len(self._pending), []).append(found)
        else:
            found.set_result(self._link_offset)
        return found

    async def run(self) -> None:
        while True:
            await self._stand_by()
            self._takeovers.inc()
            self._logger.info("publishing", extra={"link": self.number + 1})
            try:
                await self._publish()
                self._logger.info("standing by: another replica is publishing")
            except LogError as error:
                self._failures.inc()
                self._logger.warning("reading back what landed: %s", error)
            finally:
                self._stop_publishing()
                self._in_flight.clear()

    async def _stand_by(self) -> None:
        async with running(self._read_back()) as (reader,):
            while True:
                number, waiting = self.number, bool(self._pending)
                pause_s = random.uniform(*_OVERDUE_S) if waiting else _IDLE_POLL_S
                await asyncio.wait([reader], timeout=pause_s)
                if reader.done():
                    reader.result()
                stalled = waiting and self.number == number
                if self._is_eager or (
                    stalled and await self._has_read_all() and self.number == number
                ):
                    return

    async def _has_read_all(self) -> bool:
        try:
            _, end = await self._log.bounds(self._topic)
        except LogError:
            return False
        return self._offset >= end

    async def _read_back(self) -> None:
        async with aclosing(self._log.read(self._topic, self._offset)) as batches:
            async for batch in batches:
                for record in batch:
                    await self._check(record)

    async def _publish(self) -> None:
        """Beaten to a link, it sends no more, and returns if it is beaten to its last one too.

        Two that publish together can each beat the other. Whoever is first with the newest link
        goes on, so that they never both stand by.
        """
        while True:
            self.publishing = True
            self._in_flight.extend(self._log.submit_all(self._topic, list(self._pending)))
            while await self._landed_first():
                self.leading = True
            self._stop_publishing()
            ahead = False
            while self._in_flight:
                ahead = await self._landed_first()
            if not ahead:
                return

    async def _landed_first(self) -> bool:
        """Whether its oldest append was the next link. An acknowledgement stands for reading the
        record back, so only what others wrote in between is fetched."""
        while not self._in_flight:
            self._added.clear()
            await self._added.wait()
        record = await self._in_flight.popleft()
        if record.offset < self._offset:
            raise DisagreementError(
                f"{self._topic} has lost records that it acknowledged: it now ends at offset "
                f"{record.offset}, and had reached {self._offset}"
            )
        if record.offset > self._offset:
            async for other in self._log.read_range(self._topic, self._offset, record.offset):
                await self._check(other)
        return await self._check(record)

    async def _check(self, record: Record) -> bool:
        """Moves past a record of the topic. True if it was the next link."""
        is_next = bool(self._pending) and record.value == self._pending[0]
        if not is_next and Chain(self.number, self._checksum).follow(record.value) is not None:
            while not self._pending:
                self._added.clear()
                await self._added.wait()
            if record.value != self._pending[0]:
                raise DisagreementError(
                    f"link {self.number + 1}, at offset {record.offset} of {self._topic}, differs "
                    "from the one that this replica makes from the same commands",
                    EventRecord.from_bytes(record.value),
                )
            is_next = True
        self._offset = record.offset + 1
        if is_next:
            self._confirm(record.offset)
        return is_next

    def _confirm(self, offset: int) -> None:
        link = self._pending.popleft()
        self._pending_bytes -= len(link)
        self.number += 1
        self._checksum, self._link_offset = checksum_of(link), offset
        self.confirmed_at = time.monotonic()
        self._confirmed.set()
        for found in self._watched.pop(self.number, ()):
            if not found.done():
                found.set_result(offset)
