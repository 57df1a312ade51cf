"""Reads a shard's events: each link of the chain once and in order, whatever else is there."""

import asyncio
import logging
import time
from collections.abc import AsyncGenerator, Awaitable, Callable
from contextlib import aclosing
from enum import Enum
from typing import NamedTuple

from praya.bus import topics
from praya.bus.log import Log, Record
from praya.codec import MalformedError
from praya.runtime.metrics import Metrics
from praya.v1.log_wire import EventRecord
from praya.wire.chain import Chain, checksum_of

SILENCE_S = 2.0
"""A shard publishes at least four links a second, so this long without one is a fault."""
_END_RECORDS = 32
_BACKLOG_BYTES = 256 * 1024
_TURNS = 4

logger = logging.getLogger("praya.follower")


class LogPosition(NamedTuple):
    """The offset to read next, and the last link before it. Save it to go on from there."""

    offset: int = 0
    number: int = 0
    checksum: int = 0


class Start(Enum):
    FIRST = "the first link that is still kept"
    END = "the first link published after `open`"


class Link(NamedTuple):
    offset: int
    record: EventRecord
    after: LogPosition


class Follower:
    def __init__(
        self,
        log: Log,
        shard: int,
        start: LogPosition | Start = Start.FIRST,
        metrics: Metrics | None = None,
        *,
        silence_s: float = SILENCE_S,
        rest: Callable[[], Awaitable[None]] | None = None,
    ) -> None:
        """It awaits `rest` between reads, and so lets links gather, unless it is behind.
        A read costs the broker and the reader much the same for one link as for many, so whatever
        is off the orders' path should leave those turns of the processor to what is on it."""
        self._log = log
        self._topic = topics.events(shard)
        self._start = start
        self._silence_s = silence_s
        self._rest = rest
        self._chain = Chain()
        self._offset = 0
        self._end: int | None = None
        # Where the links before a record are unknown, it is taken on trust.
        self._trust_next = False
        self._heard_at = time.monotonic()
        self._heard = False
        self._alerted = False
        self._timer: asyncio.TimerHandle | None = None
        metrics = metrics or Metrics()
        self._ignored = metrics.counter("chain_ignored", "Records that were no link", shard=shard)
        number = metrics.gauge("chain_link", "The last link read", shard=shard)
        number.set_function(lambda: self._chain.number)
        silence = metrics.gauge("chain_silence_seconds", "Time since the last link", shard=shard)
        silence.set_function(self.silent_s)

    @property
    def position(self) -> LogPosition:
        """Just after the last link that `links` gave."""
        return LogPosition(self._offset, self._chain.number, self._chain.checksum)

    @property
    def caught_up(self) -> bool:
        """It has read what the topic held at `open`."""
        return self._end is not None and self._offset >= self._end

    def silent_s(self) -> float:
        return time.monotonic() - self._heard_at

    def not_ready(self) -> str | None:
        """None once it has caught up, and while links keep coming."""
        if not self.caught_up:
            return f"catching up with {self._topic}"
        if not self._heard or self.silent_s() > self._silence_s:
            return f"no heartbeat on {self._topic}"
        return None

    async def open(self) -> None:
        """Fixes where to start. `links` calls it, if nothing has."""
        first, end = await self._log.bounds(self._topic)
        if isinstance(self._start, LogPosition):
            self._offset = self._start.offset
            self._chain = Chain(self._start.number, self._start.checksum)
        elif self._start is Start.FIRST:
            # A topic is always trimmed up to a link.
            self._offset, self._trust_next = first, first > 0
        else:
            # The very last record may be a repeat of an old link.
            async for record in self._log.read_range(
                self._topic, max(first, end - _END_RECORDS), end
            ):
                self._adopt(record)
            self._offset, self._trust_next = end, end > 0 and self._chain.number == 0
        self._end = end

    async def links(self) -> AsyncGenerator[Link, None]:
        """Runs until it is closed. Raises TrimmedError if the position is no longer in the log."""
        if self._end is None:
            await self.open()
        self._watch()
        try:
            async with aclosing(self._log.read(self._topic, self._offset)) as batches:
                async for batch in batches:
                    for record in batch:
                        link = self._take(record)
                        if link is not None:
                            yield Link(record.offset, link, self.position)
                    if self._rest and not self._is_behind(batch):
                        await self._rest()
        finally:
            if self._timer is not None:
                self._timer.cancel()

    def _is_behind(self, batch: list[Record]) -> bool:
        return not self.caught_up or sum(len(record.value) for record in batch) > _BACKLOG_BYTES

    def _take(self, record: Record) -> EventRecord | None:
        self._offset = record.offset + 1
        link = self._chain.follow(record.value)
        # A reader that joined at the end, amid a long run of repeats, has to join again.
        if link is None and (self._trust_next or (self._alerted and self._start is Start.END)):
            link = self._adopt(record)
        if link is None:
            self._ignored.inc()
            return None
        if self._alerted:
            logger.info("links are coming again", extra={"topic": self._topic})
        self._heard, self._heard_at = True, time.monotonic()
        self._trust_next = self._alerted = False
        return link

    def _adopt(self, record: Record) -> EventRecord | None:
        try:
            link = EventRecord.from_bytes(record.value)
        except MalformedError:
            return None
        if link.number <= self._chain.number:
            return None
        self._chain = Chain(link.number, checksum_of(record.value))
        return link

    def _watch(self, silent_turns: int = 0) -> None:
        """It counts its own turns, so time in which this process did not run is no silence."""
        silent_turns = silent_turns + 1 if self.silent_s() > self._silence_s / _TURNS else 0
        if silent_turns >= _TURNS and self.silent_s() > self._silence_s and not self._alerted:
            self._alerted = True
            logger.error(
                "no link has come for %.1f s: is matching running?",
                self.silent_s(),
                extra={"topic": self._topic, "last_link": self._chain.number},
            )
        loop = asyncio.get_running_loop()
        self._timer = loop.call_later(self._silence_s / _TURNS, self._watch, silent_turns)
