"""A snapshot's envelope. The model's tests restore from snapshots of every kind of state."""

import os
import subprocess
import sys

import pytest
from xxhash import xxh3_64_digest

from praya.engine import RULES_VERSION, Engine, SnapshotError, restore, save
from praya.v1 import orders_wire as o
from praya.v1.log_wire import CONNECTION_UP, Heartbeat, Presence, Trade
from praya.v1.market_wire import Leg, MarketMessage
from praya.v1.snapshot_wire import Snapshot, SnapshotHeader
from praya.v1.staff_wire import Act, RegisterMaker, RuleBlock
from tests.support.driver import definition, few_contracts
from tests.support.market import millionths, refused

PRICE = millionths("100")
BUTTERFLY = [Leg("FEMH7", 1), Leg("FEMJ7", -2), Leg("FEMK7", 1)]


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


@pytest.fixture
def dealing(market):
    """With a bait between two orders, a waiting side, a ruling, a combination and a maker."""
    market.previous_close("100")
    market.buy(5, "100")
    market.buy(1, "101", series="FEMJ7", firm="FIRST")
    market.buy(2, "1", series="FEMH7/J7", firm="SPREAD")
    market.buy(1, "101", series="FEMJ7", firm="LAST")
    market.request(o.TailorMade(BUTTERFLY, o.Enter("fly", "", o.SIDE_BUY, 1, 0)))
    market.staff(RuleBlock("BUY", "SELL", "deal", "FEMK7", PRICE, 7))
    market.request(block("SELL", o.SIDE_BUY))
    market.staff(RegisterMaker("MM", "FEM", "mm"))
    market.request(o.SetProtection("FEM", "mm", 60_000, 3), "MM")
    market.request(o.Quote("FEMH7", ask_qty=9, ask_price=2 * PRICE), "MM")
    market.buy(2, "200")
    market.driver.engine = restore(save(market.driver.engine))
    return market


def block(counterparty, side):
    return o.Block("deal", counterparty, [o.BlockSide("side", "FEMK7", side, 50, PRICE)])


def test_a_snapshot_keeps_a_baits_place(dealing):
    dealing.sell(4, "101", series="FEMJ7")
    buyers = [trade.buyer.firm for trade in dealing.seen(Trade) if trade.series == "FEMJ7"]
    assert buyers == ["FIRST", "SPREAD", "LAST"]


def test_a_snapshot_keeps_a_waiting_side_and_its_ruling(dealing):
    dealing.request(block("BUY", o.SIDE_SELL), "SELL")
    trade = dealing.seen(Trade)[-1]
    assert (trade.kind, trade.qty, trade.special_margin) == (o.TRADE_KIND_BLOCK, 50, 7)


def test_a_snapshot_keeps_when_a_waiting_side_lapses(dealing):
    dealing.wait(minutes=10)
    with refused("wrong_state", "has ended"):
        dealing.request(o.Cancel("side"))


def test_a_snapshot_keeps_a_tailor_made_combination(dealing):
    assert dealing.sell(1, "0", series="TMC_FEM/001").status == "filled"


def test_a_snapshot_keeps_the_fills_that_count_toward_protection(dealing):
    dealing.buy(2, "200")
    dealing.driver.engine = restore(save(dealing.driver.engine))
    with refused("protected"):
        dealing.request(o.Quote("FEMH7", 1, PRICE), "MM")


def test_another_process_reads_a_snapshot_and_writes_the_same_bytes(dealing):
    data = save(dealing.driver.engine)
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
