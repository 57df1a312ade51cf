"""The statistics service: candles and market makers' scores, folded from each shard's events."""

import asyncio
import time
from contextlib import aclosing
from typing import Final

from praya.bus import topics
from praya.bus.log import Log
from praya.market.history import History
from praya.runtime.log.follower import Follower, Link, Start
from praya.runtime.rpc.peers import peer_server
from praya.runtime.service import Service
from praya_marketdata.calls import STATISTICS
from praya_marketdata.saving import SnapshotStore
from praya_marketdata.settings import StatisticsSettings
from praya_marketdata.statistics_api import StatisticsApi

_TURN_S: Final = 0.002


class Statistics(Service):
    """It reads the log itself. On Kafka, `worker.FaustStatistics` has Faust feed the same folds."""

    def __init__(self, settings: StatisticsSettings, log: Log) -> None:
        super().__init__("statistics")
        self.port = settings.statistics_port
        self.keeper = SnapshotStore(self, log, topics.STATISTICS_SNAPSHOTS, settings.shards)
        self.settings = settings
        self.log = log
        self.histories: list[History] = []
        self.ends: list[int] = []
        self._followers: list[Follower] = []
        self._links = self.metrics.counter("statistics_links", "Event records folded")

    async def start(self) -> None:
        settings = self.settings
        self.histories += map(History, await self.keeper.load())
        for shard in range(settings.shards):
            self.ends.append((await self.log.bounds(topics.events(shard)))[1])
        self.keeper.start(lambda: [h.save() for h in self.histories], settings.snapshot_seconds)
        await self.feed()
        api = StatisticsApi(self.histories, self.caught_up)
        self.port = await self.resources.enter_async_context(
            peer_server(self, settings, settings.statistics_port, api.register, [STATISTICS])
        )

    async def feed(self) -> None:
        """Starts what calls `fold`."""
        for shard in range(self.settings.shards):
            self._followers.append(await self.follower(shard))
            self.spawn(self.follow(shard, self._followers[shard]))

    def not_ready(self) -> str | None:
        return next(filter(None, (each.not_ready() for each in self._followers)), None)

    def caught_up(self) -> bool:
        """It has read what the log held when it started, but for any repeats at the end."""
        ends = zip(self.keeper.positions, self.ends, strict=True)
        return all(position.offset >= end for position, end in ends)

    async def follower(self, shard: int) -> Follower:
        position = self.keeper.positions[shard]
        first, _ = await self.log.bounds(topics.events(shard))
        if position.offset >= first:
            return Follower(self.log, shard, position, self.metrics)
        self.logger.error("shard %d's log is trimmed: its candles and scores have a gap", shard)
        return Follower(self.log, shard, Start.FIRST, self.metrics)

    async def follow(self, shard: int, follower: Follower, until: int | None = None) -> None:
        """For ever, or until the link at an offset, or the first after it, is folded."""
        rested_at = time.monotonic()
        async with aclosing(follower.links()) as links:
            async for link in links:
                self.fold(shard, link)
                if until is not None and link.offset >= until:
                    return
                if time.monotonic() - rested_at > _TURN_S:
                    await asyncio.sleep(0)
                    rested_at = time.monotonic()

    def fold(self, shard: int, link: Link) -> None:
        try:
            self.histories[shard].take(link.record)
        except Exception as error:
            # At once, so that nothing saves a link half folded.
            self.fail(error)
            raise
        self.keeper.positions[shard] = link.after
        self._links.inc()
