"""Runs a shard's replica, and starts a new one when a record has to be passed over."""

import asyncio
import gc
from typing import Final

from praya.bus import topics
from praya.bus.log import Log
from praya.engine import Engine
from praya.runtime.errors import ServiceError
from praya.runtime.log.recovery import recover
from praya.runtime.log.skips import Skips
from praya.runtime.log.snapshots import Place, SnapshotTopic
from praya.runtime.service import Service
from praya.tasks import cancel
from praya_matching.publisher import DisagreementError, Publisher
from praya_matching.raising import Raiser
from praya_matching.replica import Replica
from praya_matching.settings import MatchingSettings
from praya_matching.snapshotter import Snapshotter

_LARGE_SNAPSHOT_BYTES: Final = 1024 * 1024


class Matching(Service):
    def __init__(self, settings: MatchingSettings, log: Log) -> None:
        if settings.shard >= settings.shards:
            raise ServiceError(
                f"there is no shard {settings.shard}: shards count from 0, and PRAYA_SHARDS "
                f"is {settings.shards}"
            )
        super().__init__(f"matching-{settings.shard}")
        self.shard = settings.shard
        self._settings = settings
        self._log = log
        self._snapshot_topic = SnapshotTopic(
            log, topics.snapshots(self.shard), self.metrics, self.logger
        )
        self._skips = skips = Skips(log, self.shard, self.logger)
        stuck = self.metrics.gauge("stuck_record", "The record that crashes the engine, or 0")
        stuck.set_function(lambda: skips.stuck.command if skips.stuck else 0)
        self._disagreement: str | None = None
        disagrees = self.metrics.gauge(
            "replica_disagrees", "1 once its events and the log's differ"
        )
        disagrees.set_function(lambda: self._disagreement is not None)

    @property
    def engine(self) -> Engine:
        return self._replica.engine

    @property
    def publisher(self) -> Publisher:
        return self._replica.publisher

    @property
    def kept(self) -> list[Place]:
        """The last two snapshots, the older first."""
        return self._snapshot_topic.kept

    def request_snapshot(self) -> None:
        self._snapshotter.wanted = True

    async def start(self) -> None:
        names = (topics.commands, topics.events, topics.snapshots)
        await self._log.check([name(self.shard) for name in names])
        await self._recover()
        rules = self.metrics.gauge("rules_version", "The version of the rules in force")
        rules.set_function(lambda: int(self.engine.shard.rules))
        self.spawn(self._run())
        self.spawn(Raiser(self._log, self._settings, lambda: self._replica, self.logger).run())

    def not_ready(self) -> str | None:
        return self._disagreement or self._replica.not_ready()

    async def _recover(self) -> None:
        log, shard = self._log, self.shard
        start = await recover(log, shard, self._snapshot_topic)
        if start.size_bytes > _LARGE_SNAPSHOT_BYTES:
            # Otherwise the collector's next passes would each walk the whole book.
            gc.freeze()
        _, end = await log.bounds(topics.commands(shard))
        self._replica = Replica(self, log, shard, start, end, self._skips)
        self._snapshotter = Snapshotter(
            self, log, self._snapshot_topic, self._replica, self._settings
        )

    async def _run(self) -> None:
        while True:
            try:
                await self._serve(self._replica, self._snapshotter)
            except DisagreementError as error:
                if error.link is None or not self._skips.learn(error.link):
                    await self._show(error)
                    raise
            self._replica.broken = True
            await self._recover()

    async def _show(self, error: DisagreementError) -> None:
        """Idles before it exits, or no scrape would learn why it did."""
        self._disagreement, self._replica.broken = str(error), True
        seconds = self._settings.disagreement_seconds
        self.logger.critical("stopping in %g s: %s", seconds, error)
        await asyncio.sleep(seconds)

    async def _serve(self, replica: Replica, snapshotter: Snapshotter) -> None:
        publishing = asyncio.create_task(replica.publisher.run())
        others = [
            asyncio.create_task(replica.apply_commands()),
            asyncio.create_task(replica.keep_time(self._settings.heartbeat_ms / 1000)),
            asyncio.create_task(snapshotter.run()),
        ]
        try:
            done, _ = await asyncio.wait([publishing, *others], return_when=asyncio.FIRST_COMPLETED)
            for task in done:
                task.result()
        except asyncio.CancelledError:
            await cancel(*others)
            if self._settings.snapshot_at_stop:
                await snapshotter.take_last()
            raise
        finally:
            await cancel(publishing, *others)
