"""The market data service: a replica of each shard, and the feeds that are read from them."""

import asyncio
import secrets
import time
from contextlib import aclosing
from functools import partial
from typing import Final

import grpc

from praya.bus import topics
from praya.bus.log import Log
from praya.market.channel import FeedChannel
from praya.market.fanout import Fanout
from praya.market.feeds import Feeds
from praya.market.replica import MarketReplica
from praya.market.tape import Tape
from praya.runtime.log.checkpoints import Checkpoints
from praya.runtime.log.consumer import first_problem
from praya.runtime.rpc.handlers import Context
from praya.runtime.rpc.peers import peer_server
from praya.runtime.service import Service
from praya.v1.marketdata_wire import SubscribeRequest
from praya.wire.codes import UNAVAILABLE
from praya.wire.reject import RejectError
from praya_marketdata import checkpoint_format
from praya_marketdata.calls import HANDLERS, MARKET_DATA
from praya_marketdata.consumer import ReplicaConsumer
from praya_marketdata.rounds import Rounds
from praya_marketdata.settings import MarketDataSettings

# However much is subscribed, publishing leaves the replicas this many times as long as it takes.
_REST: Final = 2
_LAG_S_MAX: Final = 5


class MarketDataService(Service):
    def __init__(self, settings: MarketDataSettings, log: Log) -> None:
        super().__init__("marketdata")
        self.port = settings.marketdata_port
        self.checkpoints = Checkpoints(
            self, log, topics.MARKETDATA_SNAPSHOTS, settings.shards, checkpoint_format.decode
        )
        self.fanout = Fanout(self._supply)
        self._settings = settings
        self._log = log
        self._shards: list[ReplicaConsumer] = []
        self._replicas: list[MarketReplica] = []
        self._feeds = Feeds(self._replicas)
        self._rounds = Rounds(settings.shards)
        self._stale = asyncio.Event()

    async def start(self) -> None:
        settings = self._settings
        saved = await self.checkpoints.restore() or []
        saved += [b""] * (settings.shards - len(saved))
        tapes = [Tape(shard, state) for shard, state in enumerate(saved)]
        for number, tape in enumerate(tapes):
            shard = ReplicaConsumer(
                self, self._log, number, tape, self.checkpoints.positions, self._rounds
            )
            await shard.open()
            self._shards.append(shard)
            self._replicas.append(shard.replica)
        self.checkpoints.start(partial(checkpoint_format.encode, tapes), settings.snapshot_seconds)
        for shard in self._shards:
            self.spawn(shard.run(partial(self._note, shard)))
        self.spawn(self._publish())
        self._add_gauges()
        self.port = await self.resources.enter_async_context(
            peer_server(self, settings, settings.marketdata_port, self._register, [MARKET_DATA])
        )
        self.resources.push_async_callback(self.fanout.aclose)

    def not_ready(self) -> str | None:
        return first_problem(shard.consumer for shard in self._shards) or self._behind()

    def _behind(self) -> str | None:
        for shard in self._shards:
            if (lag_s := _lag_s(shard)) > _LAG_S_MAX:
                return f"{lag_s:.0f} s behind shard {shard.shard}"
        return None

    def _note(self, shard: ReplicaConsumer) -> None:
        self._replicas[shard.shard] = shard.replica
        self._rounds.moved()

    async def _publish(self) -> None:
        timer = self.metrics.timer("marketdata_publish_seconds", "Time for a round of updates")
        second_at = 0.0
        while True:
            due_at = await self._rounds.gather() + self._settings.publish_ms / 1000
            started = time.monotonic()
            if second := started - second_at >= 1:
                second_at = started
            self._feeds.publish(second)
            if self._behind():
                self._stale.set()
            took_s = time.monotonic() - started
            timer.observe(took_s)
            await asyncio.sleep(max(due_at - time.monotonic(), took_s * _REST))

    async def _supply(self, channel: FeedChannel) -> None:
        if not all(
            shard.consumer.caught_up and shard.replica.shard.definition for shard in self._shards
        ):
            raise RejectError(UNAVAILABLE, "market data is catching up with the log")
        while not (behind := self._behind()):
            self._stale.clear()
            self._feeds.open(channel, secrets.randbits(52) + 1)
            try:
                await self._stale.wait()
            finally:
                self._feeds.close(channel)
        raise RejectError(UNAVAILABLE, f"market data is {behind}")

    def _register(self, server: grpc.aio.Server) -> None:
        HANDLERS.add(server, MARKET_DATA, {"Subscribe": self._subscribe})

    async def _subscribe(self, data: bytes, context: Context) -> None:
        sent = self.metrics.counter("marketdata_sent_bytes", "Bytes of updates sent")
        async with aclosing(self.fanout.responses(SubscribeRequest.from_bytes(data))) as responses:
            async for response in responses:
                await context.write(response)
                sent.inc(len(response))

    def _add_gauges(self) -> None:
        gauge, fanout = self.metrics.gauge, self.fanout
        gauge("marketdata_feeds", "Feeds that are open").set_function(lambda: len(fanout.channels))
        gauge("marketdata_readers", "Calls to Subscribe").set_function(lambda: fanout.readers)
        for shard in self._shards:
            lag = gauge(
                "marketdata_lag_seconds", "Age of the last command applied", shard=shard.shard
            )
            lag.set_function(partial(_lag_s, shard))


def _lag_s(shard: ReplicaConsumer) -> float:
    """By this machine's clock against the log's."""
    return max(time.time() - shard.replica.shard.clock.log_ms / 1000, 0)
