"""The fold's snapshots, and where a new copy of the service starts."""

import asyncio
import logging
import time
from collections.abc import Sequence
from contextlib import suppress
from typing import Final

from praya.bus import topics
from praya.bus.log import Log, LogError
from praya.runtime import snapshots
from praya.runtime.bookmarks import keep_marking
from praya.runtime.errors import ServiceError
from praya.runtime.follower import Position
from praya.runtime.resuming import goes_on_from
from praya.runtime.service import Service
from praya.v1.risk_state_wire import RiskSnapshot
from praya.wire.primitives import MalformedError
from praya_risk.fold import Fold
from praya_risk.view import View

FORMAT_VERSION: Final = 1
_POLL_S: Final = 0.1
_LAST_TIMEOUT_S: Final = 10


def save(fold: Fold, positions: Sequence[Position]) -> bytes:
    views = [view.save() for view in fold.views]
    for view, position in zip(views, positions, strict=True):
        view.offset, view.link = position.offset, position.number
        view.checksum = position.checksum.to_bytes(8)
    return RiskSnapshot(FORMAT_VERSION, views).to_bytes()


class Saver:
    """`positions` are just after the last link in each view. The service moves them."""

    def __init__(self, service: Service, log: Log, fold: Fold, positions: list[Position]) -> None:
        self.saved = list(positions)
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
        service.spawn(keep_marking(self._log, "risk", lambda: [at.offset for at in self.saved]))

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
        if service.failure or positions == self.saved or not whole:
            return
        try:
            await _keep(self._log, save(self._fold, positions), positions)
        except LogError as error:
            service.metrics.counter("snapshot_failures", "Snapshots that were not written").inc()
            service.logger.warning("a snapshot was not completed: %s", error)
        else:
            self.saved = positions
            service.metrics.counter("snapshots", "Snapshots written").inc()


async def _keep(log: Log, data: bytes, positions: Sequence[Position]) -> None:
    """Writes a snapshot, and drops all but the two that are furthest on, whoever wrote them."""
    topic = topics.RISK_SNAPSHOTS
    await snapshots.write(log, topic, data, sum(each.offset for each in positions))
    kept = (await snapshots.read_whole(log, topic))[:2]
    await log.trim(topic, min((each.place.snapshot_offset for each in kept), default=0))


async def recover(log: Log, shards: int, logger: logging.Logger) -> tuple[Fold, list[Position]]:
    """From the newest snapshot that fits the log, or else from the log's beginning."""
    for snapshot in await snapshots.read_whole(log, topics.RISK_SNAPSHOTS):
        try:
            saved = RiskSnapshot.from_bytes(snapshot.data)
        except MalformedError:
            saved = RiskSnapshot()
        positions = [Position(v.offset, v.link, int.from_bytes(v.checksum)) for v in saved.views]
        if (saved.format_version, len(positions)) == (FORMAT_VERSION, shards) and all(
            [await goes_on_from(log, shard, position) for shard, position in enumerate(positions)]
        ):
            logger.info("restored a snapshot")
            return Fold([View.restore(view) for view in saved.views]), positions
        logger.warning("passing over a snapshot that does not fit this release or this log")
    for topic in map(topics.events, range(shards)):
        if first := (await log.bounds(topic))[0]:
            raise ServiceError(
                f"{topic} has been trimmed to offset {first}, and no snapshot in "
                f"{topics.RISK_SNAPSHOTS} can stand for the limits that were in it"
            )
    return Fold([View() for _ in range(shards)]), [Position()] * shards
