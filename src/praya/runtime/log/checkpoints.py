"""A checkpoint is a consumer's state, saved with its position in each shard's events.

Risk, market data and statistics keep theirs in the log, as snapshots, through `Checkpoints`.
Clearing and the gateway keep theirs in SQLite, and use only the tests that come first here.
"""

import asyncio
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Final, Generic, TypeVar

from praya.bus import topics
from praya.bus.log import Log, LogError
from praya.codec import MalformedError
from praya.engine import SnapshotError
from praya.runtime.log.bookmarks import keep_marking
from praya.runtime.log.follower import LogPosition
from praya.runtime.log.snapshots import Snapshot, SnapshotTopic, read_whole
from praya.runtime.service import Service
from praya.wire.chain import checksum_of

_POLL_S: Final = 0.1
_LAST_TIMEOUT_S: Final = 10

T = TypeVar("T")


async def checkpoint_matches_log(log: Log, shard: int, position: LogPosition) -> bool:
    """True if the record before the checkpoint has the saved checksum, or was trimmed."""
    topic = topics.events(shard)
    first, end = await log.bounds(topic)
    if not first < position.offset <= end:
        return position.offset <= first
    last = log.read_range(topic, position.offset - 1, position.offset)
    return all([checksum_of(record.value) == position.checksum async for record in last])


async def log_continues_from(log: Log, shard: int, position: LogPosition) -> bool:
    """True if the checkpoint matches the log, and no event after it was trimmed."""
    first, _ = await log.bounds(topics.events(shard))
    return first <= position.offset and await checkpoint_matches_log(log, shard, position)


class Checkpoints(Generic[T]):
    """Restores a service's state, saves it from time to time and at a stop, and keeps a bookmark.

    `decode` gives a snapshot's positions and state, or raises SnapshotError or MalformedError.
    A service that `needs_every_event` never starts past a gap. So its bookmark also keeps the
    events after the snapshot before the last, in case the last is damaged.
    """

    def __init__(
        self,
        service: Service,
        log: Log,
        topic: str,
        shards: int,
        decode: Callable[[bytes], tuple[list[LogPosition], T]],
        *,
        needs_every_event: bool = False,
    ) -> None:
        self.positions = [LogPosition()] * shards
        """Just after the last link that was applied from each shard. The service moves them."""
        self._service = service
        self._log = log
        self._topic = topic
        self._decode = decode
        self._needs_every_event = needs_every_event
        self._snapshots = SnapshotTopic(log, topic, service.metrics, service.logger)
        self._saved = list(self.positions)
        self._older = list(self.positions)
        self._wanted = False

    async def restore(self) -> T | None:
        """The newest state that fits the log, or None if the service must start from nothing.
        It lacks any shards that were added after it was saved."""
        events = [topics.events(shard) for shard in range(len(self.positions))]
        await self._log.check([self._topic, *events])
        state = await self._snapshots.restore(self._adopt, "the first event that the log has")
        if state is None and self._needs_every_event:
            await self._snapshots.check_untrimmed(events)
        return state

    def start(self, encode: Callable[[list[LogPosition]], bytes | None], every_s: float) -> None:
        """Call it before spawning the consumers, so that the last save comes after they stop.
        `encode` gives None while the state cannot be saved."""
        self._encode = encode
        self._service.resources.push_async_callback(self._save_last)
        self._service.spawn(self._keep_saving(every_s))
        self._service.spawn(self._keep_marking())

    def saved_offset(self, shard: int) -> int:
        """The first event record that a restart would need."""
        return (self._older if self._needs_every_event else self._saved)[shard].offset

    def request_snapshot(self) -> None:
        self._wanted = True

    async def _adopt(self, snapshot: Snapshot) -> T:
        positions, state = self._read(snapshot)
        fits = log_continues_from if self._needs_every_event else checkpoint_matches_log
        if len(positions) != len(self.positions) or not all(
            [await fits(self._log, shard, at) for shard, at in enumerate(positions)]
        ):
            raise SnapshotError("this log's events do not go on from it")
        self.positions, self._saved = positions, list(positions)
        return state

    def _read(self, snapshot: Snapshot) -> tuple[list[LogPosition], T]:
        """A shard that has been added since is read from its start."""
        positions, state = self._decode(snapshot.data)
        return positions + [LogPosition()] * (len(self.positions) - len(positions)), state

    async def _keep_marking(self) -> None:
        with suppress(LogError):
            await self._find_older()
        shards = range(len(self.positions))
        await keep_marking(self._log, self._service.name, lambda: [*map(self.saved_offset, shards)])

    async def _find_older(self) -> None:
        """It is read back, since it may be a twin's."""
        if not self._needs_every_event:
            return
        for snapshot in await read_whole(self._log, self._topic):
            if snapshot.place in self._snapshots.kept[:-1]:
                with suppress(SnapshotError, MalformedError):
                    positions, _ = self._read(snapshot)
                    if len(positions) == len(self.positions):
                        self._older = positions

    async def _keep_saving(self, every_s: float) -> None:
        saved_at = time.monotonic()
        while True:
            await asyncio.sleep(_POLL_S)
            if self._wanted or time.monotonic() - saved_at > every_s:
                self._wanted, saved_at = False, time.monotonic()
                await self._save()

    async def _save_last(self) -> None:
        with suppress(TimeoutError):
            await asyncio.wait_for(self._save(), _LAST_TIMEOUT_S)

    async def _save(self) -> None:
        service, positions = self._service, list(self.positions)
        if service.failure or positions == self._saved or (data := self._encode(positions)) is None:
            return
        try:
            await self._snapshots.put(data, sum(at.offset for at in positions))
            await self._find_older()
        except LogError as error:
            service.metrics.counter("snapshot_failures", "Snapshots that were not written").inc()
            service.logger.warning("a snapshot was not completed: %s", error)
        else:
            self._saved = positions
            service.metrics.counter("snapshots", "Snapshots written").inc()
