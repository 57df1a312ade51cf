"""A snapshot's envelope. The model's tests restore from snapshots of every kind of state."""

import os
import subprocess
import sys

import pytest
from xxhash import xxh3_64_digest

from praya.engine import RULES_VERSION, Engine, SnapshotError, restore, save
from praya.v1.log_wire import CONNECTION_UP, Heartbeat, Presence
from praya.v1.market_wire import MarketMessage
from praya.v1.snapshot_wire import Snapshot, SnapshotHeader
from praya.v1.staff_wire import Act
from tests.support.driver import definition, few_contracts
from tests.support.market import refused


def sealed(body):
    return body + xxh3_64_digest(body)


@pytest.fixture
def data(market):
    market.trade("100")
    for _ in range(20):
        market.buy(1, "99")
    return save(market.driver.engine)


def test_a_snapshot_names_its_format_version(data):
    assert SnapshotHeader.from_bytes(data[:-8]).format_version == 1


def test_an_engine_that_has_seen_nothing_can_be_saved():
    assert save(restore(save(Engine()))) == save(Engine())


def test_another_process_reads_a_snapshot_and_writes_the_same_bytes(data):
    script = (
        "import sys; from praya.engine import restore, save;"
        "sys.stdout.buffer.write(save(restore(sys.stdin.buffer.read())))"
    )
    environment = os.environ | {"PYTHONHASHSEED": "12345"}
    command = [sys.executable, "-c", script]
    assert (
        subprocess.run(command, input=data, env=environment, stdout=subprocess.PIPE).stdout == data
    )


def test_a_snapshot_keeps_leases_acts_and_contracts_to_come(market):
    act = Act("id", action=MarketMessage("Once."))
    order = market.buy(1, "100")
    market.send(Heartbeat("east", 1000, 1, [Presence("BUY", "BUY", CONNECTION_UP, 0)]), act)
    market.staff(definition(few_contracts("FEM", max_order_qty=5)))
    market.driver.engine = restore(save(market.driver.engine))
    market.driver.log_ms += 1001
    market.send(act)
    assert (market.messages(), order.status) == (["Once."], "inactive")
    with refused("bad_qty"):
        market.at("2027-03-02 09:00").buy(6, "100")


def test_any_damage_is_noticed(data):
    flipped = [data[:at] + bytes([data[at] ^ 4]) + data[at + 1 :] for at in range(len(data))]
    for damaged in [*flipped, *(data[:end] for end in range(len(data))), data + b"\0"]:
        with pytest.raises(SnapshotError, match="damaged"):
            restore(damaged)


def test_a_newer_format_is_refused_by_its_version_whatever_follows():
    with pytest.raises(SnapshotError, match="format version 99"):
        restore(sealed(SnapshotHeader(99).to_bytes() + b"\x12\x01\xff"))


def test_a_snapshot_that_follows_newer_rules_is_refused(data):
    saved = Snapshot.from_bytes(data[:-8])
    saved.begin.rules_version = RULES_VERSION + 1
    with pytest.raises(SnapshotError, match="needs a newer release"):
        restore(sealed(saved.to_bytes()))
