"""How many copies of a record there are when it is acknowledged."""

import asyncio
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import pytest
from aiokafka.protocol.admin import DescribeConfigsRequest

from praya.bus import open_log, topics
from praya.bus.kafka import admin
from praya.bus.kafka.cluster import patiently
from praya.bus.kafka.copies import FLUSH_EVERY, Copies, plan
from praya.bus.store import LogStore
from praya.contracts.file import load_contracts
from praya.local.kafka import NO_FLUSH, TIMINGS_MS, LocalKafka, new_cluster_id
from praya.runtime.ports import free_ports
from praya.sites.copies import mend
from praya_control.setup.bootstrap import create_venue
from tests.support.running import PRAYA, Running, iron_ore_file, praya, praya_process, wait_for
from tests.support.waiting import until


@pytest.mark.parametrize(
    ("racks", "given", "wanted"),
    [
        ("a", {}, Copies(1, 1, flush=True)),
        ("a", {"log.flush.interval.messages": 9}, Copies(1, 1)),
        ("aa", {}, Copies(2, 2)),
        ("aaaaa", {"min.insync.replicas": 1}, Copies(3, 2)),
        ("abcabc", {}, Copies(3, 2)),
        ("aabb", {}, Copies(4, 3)),
        ("abbb", {}, Copies(4, 4)),
        ("aaabbb", {"default.replication.factor": 6}, Copies(6, 4)),
        ("aa", {"default.replication.factor": 4, "min.insync.replicas": 3}, Copies(4, 3)),
    ],
)
def test_a_write_needs_two_brokers_and_more_than_one_site_holds(racks, given, wanted):
    assert plan(dict(enumerate(racks)), given) == wanted


def test_the_embedded_log_flushes_each_commit(tmp_path):
    store = LogStore(tmp_path)
    assert (store._number("PRAGMA synchronous"), store._number("PRAGMA fullfsync")) == (2, 1)
    store.close()


@pytest.mark.kafka
async def test_mending_waits_for_a_broker_to_hear_of_a_new_venue(kafka_settings, monkeypatch):
    async with await open_log(kafka_settings) as log:
        view, looks = log.replicas.view, []

        async def lagging_view():
            looks.append(None)
            if len(looks) == 3:
                await log.create(topics.of_venue(1))
            return await view()

        monkeypatch.setattr(log.replicas, "view", lagging_view)
        await mend(log, print)
        assert len(looks) >= 3


async def create_by_default(log, names):
    """As release 0.1.0 did, which left the replicas and the flush to Kafka."""
    settings = list(admin._CREATED_WITH.items())
    await admin._create(log.cluster, [(log.full_name(n), 1, -1, (), settings) for n in names])
    for name in names:
        await patiently(partial(log.cluster.bounds, log.full_name(name)), 30, 30)


async def test_a_lone_broker_flushes_new_topics_and_old_ones(kafka_settings):
    async with await open_log(kafka_settings) as log:
        await log.create(["new"])
        await create_by_default(log, ["old"])
        asked = [(2, log.full_name(name), [FLUSH_EVERY]) for name in ("new", "old")]
        answer = await log.cluster.ask(DescribeConfigsRequest(asked))
    assert [entries[0][1] for *_, entries in answer.resources] == ["1", "1"]


def test_no_production_venue_is_made_on_one_copy(log_settings, tmp_path):
    where = ("--log", log_settings.log, "--topic-prefix", log_settings.topic_prefix)
    result = praya("init", "--production", *where, "--logins", tmp_path / "logins.json")
    assert result.exit_code == 1
    assert "would keep one copy of each record" in result.stderr
    assert "has no topic" in praya("verify", *where).stderr


@pytest.fixture
def two_sites(tmp_path):
    """A broker at each site, and a controller that is given none of their settings."""
    ports, cluster_id = free_ports(6), new_cluster_id()
    common = {name: 20 * ms for name, ms in TIMINGS_MS.items() if "heartbeat" not in name}
    common |= NO_FLUSH | {"controller.quorum.voters": f"3@127.0.0.1:{ports[5]}"}
    own = [
        {
            "process.roles": "broker",
            "listeners": f"PLAINTEXT://127.0.0.1:{port}",
            "broker.rack": site,
            "default.replication.factor": 2,
            "min.insync.replicas": 2,
        }
        for site, port in zip(("production", "backup"), ports, strict=False)
    ]
    control = dict.fromkeys(
        ("listeners", "advertised.listeners"), f"CONTROLLER://127.0.0.1:{ports[5]}"
    )
    own.append({"process.roles": "controller", **control})
    nodes = [
        LocalKafka(
            tmp_path / f"kafka-{n}",
            ports[n],
            ports[3 + n],
            common | each | {"node.id": n + 1},
            cluster_id=cluster_id,
        )
        for n, each in enumerate(own)
    ]
    try:
        with ThreadPoolExecutor(len(nodes)) as threads:
            list(threads.map(LocalKafka.start, nodes))
        yield nodes[0].url
    finally:
        for node in nodes:
            node.kill()


@pytest.mark.kafka
@pytest.mark.slow
def test_a_dedicated_controller_does_not_decide_the_copies(two_sites, tmp_path):
    contracts = iron_ore_file(tmp_path)
    init = ("init", "--production", "--logins", tmp_path / "logins.json", "--contracts", contracts)

    def run(prefix, *arguments):
        return praya(*arguments, "--log", two_sites, "--topic-prefix", prefix)

    def on_log(prefix, work):
        async def main():
            async with await open_log(two_sites, prefix) as log:
                return await work(log)

        return asyncio.run(main())

    def copies(prefix):
        view = on_log(prefix, lambda log: log.replicas.view())
        return {(len(topic.replicas), topic.in_sync_min) for topic in view.topics.values()}

    wait_for(lambda: on_log("", lambda log: log.wanted_copies()) == Copies(2, 2))
    made = run("new.", *init)
    assert made.exit_code == 0, made.stderr
    assert copies("new.") == {(2, 2)}
    assert "holds a production venue" in run("new.", "init", "--test").stderr
    assert "Writes       on both sites" in run("new.", "site", "status").stdout
    assert run("new.", "archive", tmp_path / "archive").exit_code == 0
    assert run("again.", "restore", tmp_path / "archive").exit_code == 0
    assert copies("again.") == {(2, 2)}

    async def found_by_default(log):
        await create_by_default(log, topics.of_venue(1))
        await create_venue(log, load_contracts(contracts))

    on_log("old.", found_by_default)
    assert {replicas for replicas, _ in copies("old.")} == {1}
    status = run("old.", "site", "status").stdout
    assert "Writes       ON ONE SITE" in status
    assert "Topics with one replica" in status
    serve = ("serve", "matching", "--log", two_sites, "--topic-prefix", "old.")
    refused = praya_process(*serve)
    assert refused.returncode == 1
    assert "does not start on one copy" in refused.stderr

    with Running([*PRAYA, *serve, "--wait"], tmp_path) as waiting:
        waiting.wait_to_say("does not start on one copy")
        assert "Copying each topic that has one replica" in run("old.", *init).stdout
        wait_for(lambda: copies("old.") == {(2, 2)})
        waiting.wait_to_say('"started"')
    assert "Writes       on both sites" in run("old.", "site", "status").stdout


@pytest.mark.kafka
@pytest.mark.slow
async def test_the_first_write_after_a_pause_goes_to_the_leader_that_is_known_now(two_sites):
    async with await open_log(two_sites) as log:
        await log.create(["journal"])
        await log.check(["journal"])
        await log.append("journal", b"before")

        async def replicas():
            [partition] = (await log.cluster.describe(["journal"]))["journal"]
            _, _, leader, _, all_of_them, *_ = partition
            return sorted(all_of_them, key=lambda node: node != leader)

        async def has_moved():
            return await replicas() == order

        order = (await replicas())[::-1]
        await log.replicas.prefer(log.cluster.brokers[0], {"journal": order})
        await until(has_moved, 60)
        assert (await log.append("journal", b"after")).offset == 1
