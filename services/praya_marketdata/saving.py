"""Keeps a fold for each shard in the log, each with its place in that shard's chain."""

import asyncio
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Final

from praya.bus import topics
from praya.bus.log import Log, LogError
from praya.engine import SnapshotError
from praya.runtime.log import bookmarks
from praya.runtime.log.follower import LogPosition
from praya.runtime.log.resuming import is_of_log
from praya.runtime.log.snapshot_topic import SnapshotTopic
from praya.runtime.log.snapshots import Snapshot
from praya.runtime.service import Service
from praya.v1.marketdata_state_wire import SavedFold, SavedFolds

_POLL_S: Final = 0.1
_LAST_SNAPSHOT_TIMEOUT_S: Final = 10


class SnapshotStore:
    def __init__(self, service: Service, log: Log, topic: str, shards: int) -> None:
        self.positions = [LogPosition()] * shards
        """Just after the last link in each fold. The service moves them."""
        self._service = service
        self._log = log
        self._topic = topic
        self._shelf = SnapshotTopic(log, topic, service.metrics, service.logger)
        self._saved = list(self.positions)
        self._wanted = False

    async def load(self) -> list[bytes]:
        """The folds as last saved; empty for one that must start from nothing."""
        shards = range(len(self.positions))
        await self._log.check([self._topic, *map(topics.events, shards)])
        folds = await self._shelf.restore(self._take, "the first event that the log has")
        return folds or [b"" for _ in shards]

    async def _take(self, snapshot: Snapshot) -> list[bytes]:
        folds = SavedFolds.from_bytes(snapshot.data).shards
        positions = [LogPosition(f.offset, f.number, f.checksum % 2**64) for f in folds]
        if len(folds) != len(self.positions) or not all(
            [await is_of_log(self._log, shard, at) for shard, at in enumerate(positions)]
        ):
            raise SnapshotError("it was not made from this log's events")
        self.positions, self._saved = positions, list(positions)
        return [fold.state for fold in folds]

    def start(self, states: Callable[[], list[bytes]], every_s: float) -> None:
        """Call it before spawning what changes the folds, so that it saves them last of all."""
        self._states = states
        self._service.resources.push_async_callback(self._save_last)
        self._service.spawn(self._keep_saving(every_s))
        self._service.spawn(
            bookmarks.keep_marking(
                self._log, self._service.name, lambda: [at.offset for at in self._saved]
            )
        )

    def saved_offset(self, shard: int) -> int:
        """The first event record that a restart would need."""
        return self._saved[shard].offset

    def request_snapshot(self) -> None:
        self._wanted = True

    async def _keep_saving(self, every_s: float) -> None:
        saved_at = time.monotonic()
        while True:
            await asyncio.sleep(_POLL_S)
            if self._wanted or time.monotonic() - saved_at > every_s:
                self._wanted, saved_at = False, time.monotonic()
                await self._save()

    async def _save_last(self) -> None:
        with suppress(TimeoutError):
            await asyncio.wait_for(self._save(), _LAST_SNAPSHOT_TIMEOUT_S)

    async def _save(self) -> None:
        service, positions = self._service, list(self.positions)
        if service.failure or positions == self._saved:
            return
        folds = [
            SavedFold(at.offset, at.number, (at.checksum + 2**63) % 2**64 - 2**63, state)
            for at, state in zip(positions, self._states(), strict=True)
        ]
        progress = sum(at.offset for at in positions)
        try:
            await self._shelf.put(SavedFolds(folds).to_bytes(), progress)
        except LogError as error:
            service.metrics.counter("snapshot_failures", "Snapshots that were not written").inc()
            service.logger.warning("a snapshot was not completed: %s", error)
        else:
            self._saved = positions
            service.metrics.counter("snapshots", "Snapshots written").inc()
