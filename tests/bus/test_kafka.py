import asyncio
import os
import random
import signal

import pytest
from aiokafka import AIOKafkaConsumer, AIOKafkaProducer, TopicPartition
from aiokafka.admin import AIOKafkaAdminClient, NewTopic

from praya.bus import open_log
from praya.bus.kafka import KafkaLog
from praya.bus.kafka.cluster import NoTopicError
from praya.bus.kafka.frames import Frames
from praya.bus.log import LogError, Record
from praya.runtime.ports import free_port
from praya.runtime.process import new_loop

GOOD = {"message.timestamp.type": "LogAppendTime", "retention.ms": "-1"}


@pytest.fixture
async def log(kafka_settings):
    async with await open_log(kafka_settings) as log:
        await log.create(["a"])
        yield log


async def test_a_stock_client_reads_our_records_and_we_read_its(kafka, kafka_settings, log):
    server, topic = f"127.0.0.1:{kafka.port}", f"{kafka_settings.topic_prefix}a"
    ours = await asyncio.gather(*(log.submit("a", bytes([n]) * n) for n in range(200)))
    async with AIOKafkaProducer(bootstrap_servers=server, compression_type="gzip") as producer:
        await producer.send_and_wait(topic, b"theirs" * 99, timestamp_ms=5)
    async with AIOKafkaConsumer(bootstrap_servers=server) as consumer:
        consumer.assign([TopicPartition(topic, 0)])
        consumer.seek(TopicPartition(topic, 0), 0)
        seen = [await consumer.getone() for _ in range(201)]
    read = [record async for record in log.read_range("a", 0, 201)]
    assert read == [Record(message.offset, message.timestamp, message.value) for message in seen]
    assert read[:200] == ours
    assert read[200].time_ms >= ours[-1].time_ms


def test_large_records_cross_on_the_services_event_loop(kafka_settings):
    values = [random.Random(size).randbytes(size) for size in (10, 999_999, 300_000, 0, 70_000) * 3]

    async def main():
        async with await open_log(kafka_settings) as log:
            await log.create(["a"])
            await asyncio.gather(*(log.submit("a", value) for value in values))
            return [record.value async for record in log.read_range("a", 0, len(values))]

    with asyncio.Runner(loop_factory=new_loop) as runner:
        assert runner.run(main()) == values


@pytest.mark.parametrize(
    ("partitions", "settings", "problem"),
    [
        (2, {}, "has 2 partitions"),
        (1, {"message.timestamp.type": "CreateTime"}, "must have LogAppendTime"),
        (1, {"retention.ms": "604800000"}, "retention.ms=604800000, and must have -1"),
        (1, {"retention.bytes": "1000000"}, "retention.bytes"),
        (1, {"cleanup.policy": "compact"}, "cleanup.policy"),
        (1, {"unclean.leader.election.enable": "true"}, "unclean"),
        (1, {"max.message.bytes": "500000"}, "max.message.bytes"),
    ],
)
async def test_a_topic_that_could_lose_records_is_refused(
    kafka, kafka_settings, log, partitions, settings, problem
):
    admin = AIOKafkaAdminClient(bootstrap_servers=f"127.0.0.1:{kafka.port}")
    await admin.start()
    name = f"{kafka_settings.topic_prefix}b"
    await admin.create_topics([NewTopic(name, partitions, 1, topic_configs=GOOD | settings)])
    await admin.close()
    await log.create(["b"])
    with pytest.raises(LogError, match=problem):
        await log.check(["a", "b"])


@pytest.mark.slow
async def test_a_frozen_broker_fails_appends_and_readers_carry_on(kafka, log):
    await log.append("a", b"before")

    async def read_to_the_last():
        values = []
        async for record in log.read_range("a", 0, 99):
            values.append(record.value)
            if record.value == b"after":
                break
        return values

    reader = asyncio.create_task(read_to_the_last())
    kafka.child.process.send_signal(signal.SIGSTOP)
    try:
        # Its threads run on for a moment after the signal.
        await asyncio.to_thread(os.waitpid, kafka.child.pid, os.WUNTRACED)
        appends = [log.submit("a", b"%d" % number) for number in range(5)]
        for error in await asyncio.gather(*appends, return_exceptions=True):
            assert "did not answer in time" in str(error)
    finally:
        kafka.child.process.send_signal(signal.SIGCONT)
    await log.bounds("a")
    await log.append("a", b"after")
    first, *landed, _ = await reader
    assert first == b"before"
    assert landed in ([], [b"0"], [b"0", b"1"])


async def test_all_who_wait_for_a_leader_share_one_question(log, monkeypatch):
    await log.create(["b"])
    cluster, ask, questions = log.cluster, log.cluster.first_answer, []
    monkeypatch.setattr(cluster, "first_answer", lambda each: questions.append(each) or ask(each))
    cluster.distrust(cluster.brokers[0])
    asked = [cluster.bounds(log.full_name(topic)) for topic in ("a", "b", "absent") * 5]
    answers = await asyncio.gather(*asked, return_exceptions=True)
    assert answers[0::3] == answers[1::3] == [(0, 0)] * 5
    assert {type(error) for error in answers[2::3]} == {NoTopicError}
    assert len(questions) <= 2


async def test_no_broker_is_explained():
    port = free_port()
    with pytest.raises(LogError, match=rf"cannot reach Kafka at 127\.0\.0\.1:{port}"):
        await KafkaLog.open([f"127.0.0.1:{port}"], patience_s=0.1)


def test_a_damaged_record_is_never_handed_on():
    frames = Frames("a")
    batch = b"".join(frames.produce([b"value"]))[27:]
    answer = bytes(63) + batch
    assert frames.fetched(memoryview(answer), 0) == [Record(0, 0, b"value")]
    with pytest.raises(LogError, match="corrupt"):
        frames.fetched(memoryview(answer.replace(b"value", b"vague")), 0)
