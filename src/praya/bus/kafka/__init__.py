"""The log on Apache Kafka. Each topic has one partition, and every append waits for all replicas.

It uses aiokafka's connections and protocol, but not its producer or consumer. There are no groups,
no committed offsets and no offset resets: a reader gets the offset that it asked for, or an error.
"""

import asyncio
from collections.abc import AsyncGenerator, Mapping, Sequence
from contextlib import aclosing, nullcontext, suppress
from functools import partial
from typing import Self

from aiokafka.protocol.metadata import MetadataRequest

from praya.bus.kafka import admin, copies
from praya.bus.kafka.appender import Appender
from praya.bus.kafka.cluster import Cluster, NoTopicError, parse_broker, patiently
from praya.bus.kafka.reader import Reader
from praya.bus.kafka.replicas import Replicas
from praya.bus.log import Log, LogError, Record, TrimmedError, check_size, fail
from praya.bus.topics import AUDIT, is_journal

_PATIENCE_S = 10


class KafkaLog(Log):
    is_shared = True

    def __init__(self, cluster: Cluster, topic_prefix: str = "") -> None:
        self.replicas = Replicas(cluster, topic_prefix)
        self.cluster = cluster
        self._prefix = topic_prefix
        self._patience_s = _PATIENCE_S * cluster.patience
        self._appenders: dict[str, Appender] = {}
        self._readers: set[Reader] = set()
        self._closed = False

    @classmethod
    async def open(
        cls,
        brokers: Sequence[str],
        topic_prefix: str = "",
        patience_s: float = _PATIENCE_S,
        security: Mapping[str, object] | None = None,
        patience: float = 1,
    ) -> Self:
        cluster = Cluster([parse_broker(text) for text in brokers], security, patience)
        await patiently(lambda: cluster.describe([]), patience_s)
        return cls(cluster, topic_prefix)

    async def create(self, topics: Sequence[str], *, writers_time: bool = False) -> None:
        names = [self.full_name(topic) for topic in dict.fromkeys(topics)]
        plain = list(names)
        for journal in map(self.full_name, set(filter(is_journal, [] if writers_time else topics))):
            with suppress(NoTopicError):
                attempt = partial(admin.create_like, self.cluster, journal, self.full_name(AUDIT))
                await patiently(attempt, self._patience_s, no_topic_s=0)
                plain.remove(journal)
        if plain:
            await patiently(
                lambda: admin.create(self.cluster, plain, writers_time), self._patience_s
            )
        for name in names:
            await patiently(partial(self.cluster.bounds, name), self._patience_s, self._patience_s)

    async def wanted_copies(self) -> copies.Copies:
        """What a topic that was made now would have."""
        return await patiently(partial(copies.wanted, self.cluster), self._patience_s)

    async def names(self) -> list[str]:
        request = MetadataRequest(None, allow_auto_topic_creation=False)
        answer = await patiently(partial(self.cluster.ask, request), self._patience_s)
        own = [name for _, name, *_ in answer.topics if name.startswith(self._prefix)]
        return sorted(name.removeprefix(self._prefix) for name in own)

    async def check(self, topics: Sequence[str]) -> None:
        names = [self.full_name(topic) for topic in topics]
        await patiently(lambda: admin.check(self.cluster, names), self._patience_s)

    def submit(self, topic: str, value: bytes) -> asyncio.Future[Record]:
        done: asyncio.Future[Record] = asyncio.get_running_loop().create_future()
        try:
            check_size(value)
            name = self.full_name(topic)
        except LogError as error:
            fail([done], error)
            return done
        if name not in self._appenders:
            self._appenders[name] = Appender(self.cluster, name)
        self._appenders[name].submit(value, done)
        return done

    def submit_all(self, topic: str, values: Sequence[bytes]) -> list[asyncio.Future[Record]]:
        appender = self._appenders.get(self._prefix + topic)
        with appender.gathering() if appender else nullcontext():
            return super().submit_all(topic, values)

    async def read(self, topic: str, offset: int) -> AsyncGenerator[list[Record], None]:
        reader = Reader(self.cluster, self.full_name(topic), offset)
        self._readers.add(reader)
        try:
            async with aclosing(reader.batches()) as batches:
                async for batch in batches:
                    yield batch
        finally:
            reader.close()
            self._readers.discard(reader)

    async def bounds(self, topic: str) -> tuple[int, int]:
        return await patiently(
            partial(self.cluster.bounds, self.full_name(topic)), self._patience_s
        )

    async def trim(self, topic: str, before: int) -> None:
        # To Kafka, -1 means everything.
        attempt = partial(admin.trim, self.cluster, self.full_name(topic), max(before, 0))
        if not await patiently(attempt, self._patience_s):
            raise TrimmedError(f"offset {before} is past the end of {topic}")

    async def close(self) -> None:
        self._closed = True
        for reader in self._readers:
            reader.close()
        await asyncio.gather(*(appender.close() for appender in self._appenders.values()))

    def full_name(self, topic: str) -> str:
        if self._closed:
            raise LogError("the log is closed")
        return self._prefix + topic
