"""`praya cluster` and `praya serve`, on real Kafka."""

import json
import os
import re
import shlex
import signal
from contextlib import ExitStack
from pathlib import Path

import pytest

from praya.client import Status
from praya.runtime.ports import free_port, free_ports
from tests.support.running import (
    MONDAY,
    PRAYA,
    Running,
    Venue,
    get,
    iron_ore_file,
    is_ready,
    praya,
    praya_process,
    wait_for,
)

pytestmark = [pytest.mark.kafka, pytest.mark.slow]
PATIENT = {"timeout": None, "patient": True, "connect_timeout": 60}


def processes(venue):
    return json.loads((venue.data / "processes.json").read_text())


def is_alive(pid):
    try:
        os.kill(pid, 0)
    except ProcessLookupError:
        return False
    return True


def kill(venue, name):
    """Returns once the cluster has started another."""
    pid = processes(venue)[name]["pid"]
    os.kill(pid, signal.SIGKILL)
    wait_for(lambda: processes(venue)[name]["pid"] != pid)


def test_a_cluster_mends_itself_and_leaves_nothing_behind(tmp_path):
    options = ("--contracts", iron_ore_file(tmp_path), "--shards", 1)
    # A `praya run` that has stopped must not draw the commands to itself.
    Venue(tmp_path, *options).stop()
    # On a busy machine, Kafka's restart can last long enough to halt the market.
    with Venue(tmp_path, *options, command="cluster", PRAYA_HALT_MS="0") as venue:
        listed = processes(venue)
        assert set(listed) >= {"kafka", "matching-0", "risk", "gateway", "control"}
        assert all(f"pid {each['pid']}" in venue.out for each in listed.values())
        wait_for(lambda: "holds the venue" in Path(listed["archive"]["output"]).read_text())
        assert "HKT" in praya_process("admin", "clock", cwd=tmp_path).stdout

        async def through_the_deaths(client):
            for name in ("matching-0", "risk", "control", "kafka"):
                await client.buy("SAMPLE", 1, "1", ref=f"before {name}")
                os.kill(listed[name]["pid"], signal.SIGKILL)
            return await client.sell("SAMPLE", 5, "1", ref="after")

        venue.as_firm("AAA", through_the_deaths, **PATIENT)

        with Running(shlex.split(listed["gateway"]["command"]), tmp_path) as by_hand:
            by_hand.wait_to_say("standing by")
            kill(venue, "gateway")
            port = int(re.search(r":(\d+)/", listed["gateway"]["status"])[1])
            wait_for(lambda: is_ready(port))
            assert venue.orders("AAA")["after"].filled == 4
            assert by_hand.stop() == 0
        wait_for(lambda: is_ready(port))
        assert venue.buy("BBB", "SAMPLE", "0.5").status == Status.OPEN
        venue.do("announce", "All is well")

        pids = [each["pid"] for each in processes(venue).values()]
        killed = ("kafka", "matching-0", "risk", "gateway", "control")
        assert not set(pids) & {listed[name]["pid"] for name in killed}
        assert venue.stop() == 0
    assert not any(map(is_alive, pids))
    assert not (venue.data / "processes.json").exists()


def test_a_cluster_that_starts_halted_says_so(tmp_path):
    options = ("--contracts", iron_ore_file(tmp_path), "--shards", 1)
    halts = {"PRAYA_OUTAGE_MS": "2000", "PRAYA_HALT_MS": "600000"}
    Venue(tmp_path, *options, command="cluster", **halts).stop()
    with Venue(tmp_path, *options, command="cluster", **halts) as venue:
        assert "Trading is halted" in venue.out
        assert "is a cluster's" in praya("verify", "--log", venue.data).stderr


def grow(stack, folder, where, init, door, status_ports):
    """The services take up a second shard without a restart, and iron ore moves to it."""
    port = free_port()
    command = [*PRAYA, "serve", "matching", "--shard", 1, "--shards", 2, "--wait"]
    added = stack.enter_context(Running(command, folder, PRAYA_STATUS_PORT=str(port), **where))
    added.wait_to_say("has --shards 1, not 2")
    assert "now has 2 shards" in praya(*init, "--shards", 2, env=where).stdout
    wait_for(lambda: 'shard="1"' in (get(status_ports[1], "/metrics") or (0, ""))[1])

    def does(*words):
        return praya("admin", *words, "--why", "x", "--yes", *door).exit_code == 0

    wait_for(lambda: does("clock", "--to", "2027-03-02 07:00"))
    assert does("move-product", "FEM", 1)


def test_services_run_one_by_one_on_an_outside_kafka(kafka_settings, tmp_path):
    where = {"PRAYA_LOG": kafka_settings.log, "PRAYA_TOPIC_PREFIX": kafka_settings.topic_prefix}
    logins, contracts = tmp_path / "logins.json", iron_ore_file(tmp_path)
    with Running([*PRAYA, "serve", "matching"], tmp_path, **where) as early:
        assert early.process.wait(60) == 1
        assert "praya init" in early.err
    init = ("init", "--test", "--start", MONDAY, "--speed", 0, "--logins", logins, "--contracts")
    assert praya(*init, contracts, env=where).exit_code == 0
    with Running([*PRAYA, "serve", "gateway", "--shards", 2], tmp_path, **where) as wrong:
        assert wrong.process.wait(60) == 1
        assert "has --shards 1, not 2" in wrong.err

    port, *status_ports = free_ports(4)
    commands = (["matching"], ["gateway", "--port", 0], ["control", "--port", port])
    with ExitStack() as stack:
        services = [
            stack.enter_context(
                Running([*PRAYA, "serve", *command], tmp_path, PRAYA_STATUS_PORT=str(at), **where)
            )
            for command, at in zip(commands, status_ports, strict=True)
        ]
        wait_for(lambda: all(map(is_ready, status_ports)))
        door = ("--logins", logins, "--control", f"127.0.0.1:{port}")
        assert "HKT" in praya("admin", "clock", *door).stdout
        assert praya("admin", "announce", "Hello", "--why", "x", *door).exit_code == 0
        # The other is the set-up's, on halts.
        done = 'praya_instructions_total{outcome="done",service="control"} 2'
        wait_for(lambda: done in get(status_ports[2], "/metrics")[1])
        smaller = iron_ore_file(tmp_path, ("max_order_qty = 1_000", "max_order_qty = 5"))
        assert "changed contracts apply" in praya(*init, smaller, env=where).stdout
        grow(stack, tmp_path, where, (*init, smaller), door, status_ports)
        for service in reversed(services):
            assert service.stop() == 0
            assert json.loads(service.err.splitlines()[-1])["message"] == "stopped"
