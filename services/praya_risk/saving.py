"""The fold's snapshots, and where a new copy of the service starts."""

import asyncio
import time
from collections.abc import Sequence
from contextlib import suppress
from typing import Final

from praya.bus import topics
from praya.bus.log import Log, LogError
from praya.engine import SnapshotError
from praya.runtime.errors import ServiceError
from praya.runtime.log.bookmarks import keep_marking
from praya.runtime.log.follower import LogPosition
from praya.runtime.log.resuming import goes_on_from
from praya.runtime.log.snapshot_topic import SnapshotTopic
from praya.runtime.log.snapshots import Snapshot, read_whole
from praya.runtime.service import Service
from praya.v1.risk_state_wire import RiskSnapshot
from praya.wire.primitives import MalformedError
from praya_risk.shard_view import ShardView
from praya_risk.state import RiskState

FORMAT_VERSION: Final = 1
_POLL_S: Final = 0.1
_LAST_TIMEOUT_S: Final = 10


def save(fold: RiskState, positions: Sequence[LogPosition]) -> bytes:
    views = [view.save() for view in fold.views]
    for view, position in zip(views, positions, strict=True):
        view.offset, view.link = position.offset, position.number
        view.checksum = position.checksum.to_bytes(8)
    return RiskSnapshot(FORMAT_VERSION, views).to_bytes()


class RiskSnapshots:
    """`positions` are just after the last link in each view. The service moves them."""

    def __init__(
        self,
        service: Service,
        log: Log,
        shelf: SnapshotTopic,
        fold: RiskState,
        positions: list[LogPosition],
    ) -> None:
        self.needed = [0 for _ in positions]
        """Each shard's events from here on serve the snapshot before the last, should that fail."""
        self._saved = list(positions)
        self._shelf = shelf
        self.wanted = False
        self._service = service
        self._log = log
        self._fold = fold
        self._positions = positions

    def start(self, every_s: float) -> None:
        """Call it before spawning what changes the fold, so that it saves that last of all."""
        service = self._service
        service.resources.push_async_callback(self._save_last)
        service.spawn(self._keep_saving(every_s))
        service.spawn(self._keep_marking())

    async def _keep_marking(self) -> None:
        with suppress(LogError):
            await self._note_needed()
        await keep_marking(self._log, "risk", lambda: self.needed)

    async def _note_needed(self) -> None:
        """The older snapshot may be a twin's."""
        for snapshot in await read_whole(self._log, topics.RISK_SNAPSHOTS):
            if snapshot.place in self._shelf.kept[:-1]:
                with suppress(MalformedError):
                    views = RiskSnapshot.from_bytes(snapshot.data).views
                    if len(views) == len(self.needed):
                        self.needed = [view.offset for view in views]

    async def _keep_saving(self, every_s: float) -> None:
        saved_at = time.monotonic()
        while True:
            await asyncio.sleep(_POLL_S)
            if self.wanted or time.monotonic() - saved_at > every_s:
                self.wanted, saved_at = False, time.monotonic()
                await self._save()

    async def _save_last(self) -> None:
        with suppress(TimeoutError):
            await asyncio.wait_for(self._save(), _LAST_TIMEOUT_S)

    async def _save(self) -> None:
        service, positions = self._service, list(self._positions)
        whole = all(view.can_be_saved for view in self._fold.views)
        if service.failure or positions == self._saved or not whole:
            return
        try:
            await self._shelf.put(save(self._fold, positions), sum(at.offset for at in positions))
            await self._note_needed()
        except LogError as error:
            service.metrics.counter("snapshot_failures", "Snapshots that were not written").inc()
            service.logger.warning("a snapshot was not completed: %s", error)
        else:
            self._saved = positions
            service.metrics.counter("snapshots", "Snapshots written").inc()


async def recover(
    log: Log, shards: int, shelf: SnapshotTopic
) -> tuple[RiskState, list[LogPosition]]:
    """From the newest snapshot that fits the log, or else from the log's beginning."""

    async def use(snapshot: Snapshot) -> tuple[RiskState, list[LogPosition]]:
        saved = RiskSnapshot.from_bytes(snapshot.data)
        if saved.format_version != FORMAT_VERSION:
            raise SnapshotError(f"it has format version {saved.format_version}")
        positions = [LogPosition(v.offset, v.link, int.from_bytes(v.checksum)) for v in saved.views]
        if len(positions) != shards or not all(
            [await goes_on_from(log, shard, position) for shard, position in enumerate(positions)]
        ):
            raise SnapshotError("this log's events do not go on from it")
        return RiskState([ShardView.restore(view) for view in saved.views]), positions

    if recovered := await shelf.restore(use, "the first event, if the log has it"):
        return recovered
    for topic in map(topics.events, range(shards)):
        if first := (await log.bounds(topic))[0]:
            raise ServiceError(
                f"{topic} has been trimmed to offset {first}, and no snapshot in "
                f"{topics.RISK_SNAPSHOTS} can stand for the limits that were in it"
            )
    return RiskState([ShardView() for _ in range(shards)]), [LogPosition()] * shards
