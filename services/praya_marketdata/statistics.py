"""The statistics service: candles and market makers' scores, built from each shard's events."""

from functools import partial

from praya.bus import topics
from praya.bus.log import Log
from praya.market.history import History
from praya.runtime.log.checkpoints import Checkpoints
from praya.runtime.log.consumer import Consumer, first_problem
from praya.runtime.log.follower import Link, Start
from praya.runtime.log.shard_plan import wait_for_turn
from praya.runtime.rpc.peers import peer_server
from praya.runtime.service import Service
from praya_marketdata import checkpoint_format
from praya_marketdata.calls import STATISTICS
from praya_marketdata.settings import StatisticsSettings
from praya_marketdata.statistics_api import StatisticsApi


class Statistics(Service):
    """It reads the log itself. On Kafka, `worker.FaustStatistics` has Faust deliver it."""

    def __init__(self, settings: StatisticsSettings, log: Log) -> None:
        super().__init__("statistics")
        self.port = settings.statistics_port
        self.checkpoints = Checkpoints(
            self, log, topics.STATISTICS_SNAPSHOTS, settings.shards, checkpoint_format.decode
        )
        self.settings = settings
        self.log = log
        self.histories: list[History] = []
        self.ends: list[int] = []
        self._consumers: list[Consumer] = []
        self._links = self.metrics.counter("statistics_links", "Event records applied")

    async def start(self) -> None:
        settings = self.settings
        saved = await self.checkpoints.restore() or []
        self.histories += map(History, saved + [b""] * (settings.shards - len(saved)))
        for shard in range(settings.shards):
            self.ends.append((await self.log.bounds(topics.events(shard)))[1])
        self.checkpoints.start(
            partial(checkpoint_format.encode, self.histories), settings.snapshot_seconds
        )
        await self.feed()
        api = StatisticsApi(self.histories, self.caught_up)
        self.port = await self.resources.enter_async_context(
            peer_server(self, settings, settings.statistics_port, api.register, [STATISTICS])
        )

    async def feed(self) -> None:
        """Starts what calls `apply`."""
        for shard in range(self.settings.shards):
            self._consumers.append(await self.consumer(shard))
            self.spawn(self._consumers[shard].run(partial(self.apply, shard)))

    def not_ready(self) -> str | None:
        return first_problem(self._consumers)

    def caught_up(self) -> bool:
        """It has read what the log held when it started, but for any repeats at the end."""
        ends = zip(self.checkpoints.positions, self.ends, strict=True)
        return all(position.offset >= end for position, end in ends)

    async def consumer(self, shard: int) -> Consumer:
        position = self.checkpoints.positions[shard]
        first, _ = await self.log.bounds(topics.events(shard))
        if position.offset >= first:
            return Consumer(self, self.log, shard, position)
        self.logger.error("shard %d's log is trimmed: its candles and scores have a gap", shard)
        return Consumer(self, self.log, shard, Start.FIRST)

    async def apply(self, shard: int, link: Link) -> None:
        await wait_for_turn(link.record, self.checkpoints.positions)
        self.histories[shard].take(link.record, self.histories)
        self.checkpoints.positions[shard] = link.after
        self._links.inc()
