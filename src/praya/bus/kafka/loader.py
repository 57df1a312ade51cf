"""Loads topics with records that keep their own times.

A topic is made with the writer's timestamps, which no service accepts, and gets the broker's last.
"""

from collections.abc import Sequence
from functools import partial

from aiokafka.protocol.produce import ProduceRequest
from aiokafka.record.default_records import DefaultRecordBatchBuilder

from praya.bus.kafka import KafkaLog, admin
from praya.bus.kafka.cluster import NoTopicError, patiently
from praya.bus.kafka.frames import raise_for
from praya.bus.loading import Loader
from praya.bus.log import RECORD_BYTES_MAX, LogError, Record

_PATIENCE_S = 10
_FILLERS = 50_000
_ACKS_ALL = -1


class KafkaLoader(Loader):
    log: KafkaLog

    def __init__(self, log: KafkaLog) -> None:
        self.log = log
        self._cluster = log.cluster

    async def is_in_use(self, topic: str) -> bool:
        name = self.log.full_name(topic)
        try:
            await patiently(partial(self._cluster.describe, [name]), _PATIENCE_S, 0)
        except NoTopicError:
            return False
        return await patiently(partial(admin.stamps_time, self._cluster, name), _PATIENCE_S)

    async def begin(self, topics: Sequence[str]) -> None:
        if topics:
            await self.log.create(topics, writers_time=True)

    async def start_at(self, topic: str, offset: int) -> None:
        """Kafka counts from 0, so what comes before is written empty and deleted."""
        _, end = await self.log.bounds(topic)
        for start in range(end, offset, _FILLERS):
            stop = min(start + _FILLERS, offset)
            await self.load(topic, [Record(at, 0, b"") for at in range(start, stop)])
        await self.log.trim(topic, offset)

    async def load(self, topic: str, records: Sequence[Record]) -> None:
        name, done = self.log.full_name(topic), 0
        while done < len(records):
            start = done
            batch = DefaultRecordBatchBuilder(2, 0, 0, -1, -1, -1, RECORD_BYTES_MAX)
            while done < len(records) and batch.append(
                done - start, records[done].time_ms, None, records[done].value, []
            ):
                done += 1
            data = [(name, [(0, bytes(batch.build()))])]
            request = ProduceRequest(None, _ACKS_ALL, _PATIENCE_S * 1000, data)
            answer = await self._cluster.ask_leader(name, request, _PATIENCE_S)
            _, code, offset, *_ = answer.topics[0][1][0]
            raise_for(code)
            if offset != records[start].offset:
                raise LogError(
                    f"something else is writing to {name}: restore under a new --topic-prefix"
                )

    async def finish(self, topics: Sequence[str]) -> None:
        for name in map(self.log.full_name, topics):
            await patiently(partial(admin.start_stamping_time, self._cluster, name), _PATIENCE_S)
