"""`praya site` on a real Kafka that has no sites. The drill runs it on one that has."""

import json

import pytest

from praya.bus import open_log, topics
from praya.bus.kafka.copies import IN_SYNC_MIN
from praya_gateway.fix.journal import topic_of
from tests.support.running import iron_ore_file, praya
from tests.support.waiting import until


@pytest.mark.parametrize(
    ("arguments", "saying"),
    [
        (["failover", "backup"], "--why is required"),
        (["failback", "--why", "x", "--as", "n" * 65], "--as takes a name"),
        (["status", "--log", "data"], "sites need a log on Kafka"),
    ],
)
def test_bad_input_is_refused_before_kafka_is_asked(arguments, saying):
    result = praya("site", *arguments)
    assert result.exit_code == 2
    assert saying in result.stderr


def test_it_reads_the_venue_and_refuses_moves_that_kafka_cannot_back(kafka_settings, tmp_path):
    where = {"PRAYA_LOG": kafka_settings.log, "PRAYA_TOPIC_PREFIX": kafka_settings.topic_prefix}
    assert "run `praya init`" in praya("site", "status", env=where).stderr
    files = ("--logins", tmp_path / "logins.json", "--contracts", iron_ore_file(tmp_path))
    assert "site is north" in praya("init", "--test", "--site", "north", *files, env=where).stdout

    result = praya("site", "status", "--json", env=where)
    status = json.loads(result.stdout)
    assert result.exit_code == 1
    assert (status["active"], status["epoch"], status["controller"]) == ("north", 1, 1)
    assert (status["writes"], status["silent_shards"]) == ("one-site", [0])
    assert "Shard 0 has no matching running." in praya("site", "status", env=where).stdout

    for move, saying in {
        ("switch", "south"): "no broker that is up has broker.rack=south",
        ("failover", "south"): "no broker that is up has broker.rack=south",
        ("failback",): "is at one site",
    }.items():
        result = praya("site", *move, "--dry-run", "--timeout", 0, env=where)
        assert result.exit_code == 1
        assert saying in result.stderr


async def test_a_new_fix_sessions_topic_is_made_as_the_venues_now_are(kafka_settings):
    journal = topic_of("ALPHA", "ann", False)
    async with await open_log(kafka_settings) as log:
        await log.create(topics.of_venue(1))
        source = (await log.replicas.view()).source
        await log.replicas.configure(source, {topics.AUDIT: {IN_SYNC_MIN: "2"}})

        async def least(topic):
            return (await log.replicas.view()).topics[topic].in_sync_min

        async def is_changed():
            return await least(topics.AUDIT) == 2

        await until(is_changed)
        await log.create([journal])
        await log.check([journal, topics.AUDIT])
        assert (await least(journal), await least(topics.commands(0))) == (2, 1)
