"""Decides when a replica's engine is written down, and by whom."""

import asyncio
import time
from dataclasses import dataclass
from typing import Final

from praya.bus import topics
from praya.bus.log import Log, LogError
from praya.engine import save
from praya.runtime.errors import ServiceError
from praya.runtime.log import snapshots
from praya.runtime.log.snapshots import SnapshotTopic
from praya.runtime.service import Service
from praya_matching.replica import Replica
from praya_matching.settings import MatchingSettings
from praya_matching.snapshot_worker import Job, Written, have_written

IN_PLACE_BYTES_MAX = 128 * 1024
"""An engine whose last snapshot and commands since are no larger is saved within milliseconds."""
_POLL_S: Final = 0.05
_LAST_TIMEOUT_S: Final = 10


@dataclass
class Snapshotter:
    service: Service
    log: Log
    snapshot_topic: SnapshotTopic
    replica: Replica
    settings: MatchingSettings
    wanted: bool = False

    def __post_init__(self) -> None:
        replica, metrics = self.replica, self.service.metrics
        self._topic = topics.snapshots(self.settings.shard)
        # The replica's progress at the last attempt, and at the last that worked.
        self._tried_offset, self._tried_bytes, self._tried_at = replica.offset, 0, time.monotonic()
        self._saved_bytes, self._size_bytes = 0, replica.start.size_bytes
        self._pause_seconds = metrics.timer(
            "snapshot_pause_seconds", "Pause to save the serving engine"
        )
        self._written = metrics.counter("snapshots", "Snapshots written")
        self._failures = metrics.counter("snapshot_failures", "Snapshots that were not written")

    async def run(self) -> None:
        settings, replica = self.settings, self.replica
        while True:
            await asyncio.sleep(_POLL_S)
            if replica.offset > self._tried_offset and (
                self.wanted
                or replica.offset - self._tried_offset >= settings.snapshot_records
                or replica.applied_bytes - self._tried_bytes >= settings.snapshot_bytes
                or time.monotonic() - self._tried_at >= settings.snapshot_seconds
            ):
                size_bytes = self._size_bytes + replica.applied_bytes - self._saved_bytes
                await self._take(in_place=size_bytes <= IN_PLACE_BYTES_MAX)

    async def take_last(self) -> None:
        """The replica has stopped serving, so it has no pause to fear."""
        kept = self.snapshot_topic.kept
        if self.replica.offset > (kept[-1].command_offset if kept else 0):
            try:
                await asyncio.wait_for(self._take(in_place=True), _LAST_TIMEOUT_S)
            except TimeoutError:
                self.service.logger.warning(
                    "stopping without a last snapshot: the log did not take it in time"
                )

    async def _take(self, *, in_place: bool) -> None:
        replica = self.replica
        if replica.broken or not replica.publisher.publishing:
            return
        self._tried_offset, self._tried_bytes = replica.offset, replica.applied_bytes
        self._tried_at, self.wanted = time.monotonic(), False
        try:
            place, self._size_bytes = await (self._save() if in_place else self._delegate())
            self._saved_bytes = self._tried_bytes
            await self.snapshot_topic.note(place, self._size_bytes)
        except (LogError, ServiceError) as error:
            self._failures.inc()
            self.service.logger.warning("a snapshot was not completed: %s", error)
            return
        self._written.inc()
        self.service.logger.info(
            "wrote a snapshot", extra={"bytes": self._size_bytes, **place._asdict()}
        )

    async def _save(self) -> Written:
        with self._pause_seconds.time():
            data = save(self.replica.engine)
        # A replica that starts from here cannot make earlier links, so they must be in the log.
        event_offset = await self.replica.publisher.last_link_offset()
        place = await snapshots.write(self.log, self._topic, data, self._tried_offset, event_offset)
        return Written(place, len(data))

    async def _delegate(self) -> Written:
        replica = self.replica
        checksum, skipped = replica.engine.chain.checksum, frozenset(replica.skips.known)
        event_offset = await replica.publisher.last_link_offset()
        job = Job(self.settings.shard, self._tried_offset, event_offset, checksum, skipped)
        return await have_written(self.log, job)
