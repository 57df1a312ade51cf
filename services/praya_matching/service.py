"""Runs a shard's replica, and starts a new one when a record has to be passed over."""

import asyncio
import gc
from contextlib import suppress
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
from praya_matching.lines import Lines
from praya_matching.publisher import DisagreementError, Publisher
from praya_matching.raising import Raiser
from praya_matching.replica import Replica
from praya_matching.roll_call import RollCall
from praya_matching.settings import MatchingSettings
from praya_matching.snapshotter import Snapshotter

_LARGE_SNAPSHOT_BYTES: Final = 1024 * 1024
_LAST_LINKS_S: Final = 2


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
        self._lines = Lines(self, settings)
        self._roll_call = RollCall(self, log, settings)
        self._calling: list[asyncio.Task[object]] = []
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
        if self._log.is_shared:
            await self._join_roll_call()
        self.spawn(self._run())
        self.spawn(Raiser(self._log, self._settings, lambda: self._replica, self.logger).run())

    def not_ready(self) -> str | None:
        return self._disagreement or self._replica.not_ready()

    async def _join_roll_call(self) -> None:
        await self._roll_call.open()
        if self._settings.direct:
            await self._lines.open()
        self.resources.push_async_callback(self._leave_roll_call)
        self._calling = [self.spawn(self._roll_call.run(self._is_owing, self._before_round))]

    async def _leave_roll_call(self) -> None:
        if not self._is_owing():
            await self._roll_call.leave()

    def _is_owing(self) -> bool:
        return self.publisher.number < self._lines.given

    def _before_round(self) -> None:
        """Gateways call only their own site's replicas, so the active site's should publish."""
        roll_call, site = self._roll_call, self._settings.site
        roll_call.own.line, roll_call.own.publishing = self._lines.offer, self.publisher.leading
        is_wanted = site and self.engine.shard.site.site == site and self._lines.gateways
        if is_wanted and roll_call.publisher_elsewhere() and not self.not_ready():
            self.publisher.take_over()

    async def _recover(self) -> None:
        log, shard = self._log, self.shard
        start = await recover(log, shard, self._snapshot_topic)
        if start.size_bytes > _LARGE_SNAPSHOT_BYTES:
            # Otherwise the collector's next passes would each walk the whole book.
            gc.freeze()
        _, end = await log.bounds(topics.commands(shard))
        self._replica = Replica(
            self, log, shard, start, end, self._skips, self._roll_call, self._lines
        )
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
        await cancel(*self._calling)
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
            if self._is_owing():
                with suppress(TimeoutError):
                    await asyncio.wait_for(replica.publisher.last_link_offset(), _LAST_LINKS_S)
            if self._settings.snapshot_at_stop:
                await snapshotter.take_last()
            raise
        finally:
            await cancel(publishing, *others)
