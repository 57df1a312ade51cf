"""The statistics service as a Faust worker, for a venue on Kafka.

Faust delivers the events; nothing that must be right depends on it. Its offsets are committed apart
from any state, it skips an event whose agent raises, and its tables have one replica and expire by
the wall clock. So the state is saved in the log with its place in the chain: a record that Faust
repeats is dropped, and any that it passes over are read from the log.
"""

import asyncio
import secrets
import tempfile
import time
from collections.abc import AsyncIterable
from functools import partial
from typing import Any

import faust

from praya.bus import KAFKA_SCHEME, topics
from praya.bus.kafka.security import connection_options
from praya.bus.log import Log, LogError
from praya.runtime.errors import ServiceError
from praya.runtime.log.follower import SILENCE_S, Link, LogPosition
from praya.wire.chain import Chain
from praya_marketdata.settings import StatisticsSettings
from praya_marketdata.statistics import Statistics


class FaustStatistics(Statistics):
    def __init__(self, settings: StatisticsSettings, log: Log) -> None:
        if not settings.log.startswith(KAFKA_SCHEME):
            raise ServiceError("the statistics worker needs Kafka; `praya run` has no need of it")
        super().__init__(settings, log)
        self._heard_at = [0.0] * settings.shards
        self._applying = [asyncio.Lock() for _ in range(settings.shards)]
        self._delivered = self.metrics.counter("statistics_delivered", "Links that Faust delivered")

    async def feed(self) -> None:
        settings = self.settings
        brokers = settings.log.removeprefix(KAFKA_SCHEME).split(",")
        app = faust.App(
            # Each copy needs every event, so each is a consumer group of its own.
            f"{settings.topic_prefix}praya-statistics-{secrets.token_hex(8)}",
            broker=[KAFKA_SCHEME + broker for broker in brokers],
            broker_credentials=_credentials(settings),
            loop=asyncio.get_running_loop(),
            datadir=self.resources.enter_context(
                tempfile.TemporaryDirectory(prefix="praya-faust-")
            ),
            consumer_auto_offset_reset="latest",
            value_serializer="raw",
            key_serializer="raw",
            stream_buffer_maxsize=64,
            stream_recovery_delay=0,
            stream_wait_empty=False,
            topic_allow_declare=False,
            topic_disable_leader=True,
            web_enabled=False,
        )
        for shard in range(settings.shards):
            topic = app.topic(settings.topic_prefix + topics.events(shard))
            app.agent(topic, name=f"statistics-{shard}")(partial(self._agent, shard))
        app.finalize()
        self.resources.push_async_callback(app.stop)
        self.spawn(app.start())
        for shard in range(settings.shards):
            self.spawn(self._mind_faust(shard))

    def not_ready(self) -> str | None:
        for shard, heard_at in enumerate(self._heard_at):
            if time.monotonic() - heard_at > SILENCE_S:
                return f"Faust has lately delivered nothing from {topics.events(shard)}"
        return None if self.caught_up() else "catching up"

    async def _mind_faust(self, shard: int) -> None:
        """Faust can crash without raising, or wait for ever on a deposed broker."""
        topic, waiting_at = topics.events(shard), None
        # It starts at the end, and so has nothing to say of a shard that is down.
        async with self._applying[shard]:
            if self.checkpoints.positions[shard].offset < self.ends[shard]:
                await self._read_from_log(shard, until=self.ends[shard] - 1)
        while True:
            await asyncio.sleep(self.settings.stuck_seconds)
            offset = self.checkpoints.positions[shard].offset
            try:
                _, end = await self.log.bounds(topic)
            except LogError:
                end = offset
            if offset < end and offset == waiting_at:
                raise ServiceError(f"Faust has stopped delivering {topic}")
            waiting_at = offset if offset < end else None

    async def _read_from_log(self, shard: int, until: int) -> None:
        await (await self.consumer(shard)).run(partial(self.apply, shard), until)

    async def _agent(self, shard: int, stream: Any) -> None:
        events: AsyncIterable[Any] = stream.events()
        try:
            async for event in events:
                async with self._applying[shard]:
                    await self._take(shard, event.message.offset, event.message.value)
        except Exception as error:
            self.fail(error)

    async def _take(self, shard: int, offset: int, data: bytes) -> None:
        at = self.checkpoints.positions[shard]
        if self.failure or offset < at.offset:
            return
        chain = Chain(at.number, at.checksum)
        if record := chain.follow(data):
            after = LogPosition(offset + 1, chain.number, chain.checksum)
            await self.apply(shard, Link(offset, record, after))
            self._delivered.inc()
        elif offset > at.offset:
            await self._read_from_log(shard, until=offset)
        self._heard_at[shard] = time.monotonic()


def _credentials(
    settings: StatisticsSettings,
) -> faust.SASLCredentials | faust.SSLCredentials | None:
    """Those of the log's own connections."""
    options = connection_options(settings)
    context = options.get("ssl_context")
    if "sasl_mechanism" not in options:
        return faust.SSLCredentials(context) if context else None
    return faust.SASLCredentials(
        username=options["sasl_plain_username"],
        password=options["sasl_plain_password"],
        ssl_context=context,
        mechanism=options["sasl_mechanism"],
    )
