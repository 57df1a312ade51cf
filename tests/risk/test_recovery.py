"""Crashes, twins and failing closed, step by step."""

import random

import pytest

from praya.v1.controls_wire import ExpectRisk
from praya.v1.orders_wire import SIDE_BUY, SIDE_SELL, Cancel
from praya.v1.risk_wire import BUTTON_KILL, BUTTON_MASS_CANCEL, BUTTON_RELEASE
from praya.v1.staff_wire import Act, ActResult
from tests.risk.rig import IRON, KEY, SAMPLE, Copy, Rig
from tests.support.driver import only

clause = pytest.mark.clause


def test_a_kill_that_reached_one_shard_is_finished_by_the_next_copy():
    rig = Rig()
    rig.order(IRON, 1), rig.order(SAMPLE, 1)
    rig.press(BUTTON_KILL, settle=False)
    rig.press(BUTTON_RELEASE, settle=False)
    assert rig.live() == [0, 1]
    Copy(rig).settle()
    assert rig.live() == [0, 0]


def test_a_twin_that_is_behind_undoes_neither_a_kill_nor_a_release():
    rig = Rig(rules=1)
    twin = Copy(rig)
    rig.set({"gross-futures-long": 1000})
    rig.order(SAMPLE, 3)
    twin.read()
    (block,) = twin.due()
    rig.press(BUTTON_KILL)
    assert only(ActResult, rig.send(0, block.command))[0].rejection.code == "stale"
    rig.press(BUTTON_RELEASE)
    # It has the release from one shard, and from the other only the orders that are now gone.
    twin.read(0)
    for _, shard, act in twin.due():
        assert only(ActResult, rig.send(shard, act))[0].rejection.code == "stale"
    twin.settle()
    assert rig.order(SAMPLE, 1) == ""


def test_shards_read_to_different_times_are_not_added_up():
    rig = Rig(rules=1)
    rig.set({"gross-futures-long": 8000})
    rig.order(SAMPLE, 10, ref="gone")
    rig.risk.settle()
    rig.wait(2000)
    rig.ask(1, Cancel("gone"))
    rig.order(IRON, 1)
    rig.risk.read(0)
    assert rig.risk.due() == []
    rig.risk.settle()
    assert rig.risk.limits.describe(KEY).holds == []


@clause("HKATS 3.0")
def test_under_rules_version_1_shards_close_when_a_block_is_overdue():
    rig = Rig(rules=1)
    rig.set({"gross-futures-long": 1000})
    for shard in (0, 1):
        rig.send(shard, Act(action=ExpectRisk(1000)))
    rig.risk.beat()
    codes = []
    for step in range(8):
        codes.append(rig.order(SAMPLE, 1, ref=f"s{step}"))
        rig.wait(400)
        rig.risk.read()
        rig.risk.due()  # Whatever it writes is lost.
        rig.risk.beat()
    # The third order was the breach, and those of the next second are the overshoot.
    assert codes == [""] * 5 + ["risk_unavailable"] * 3
    assert rig.ask(1, Cancel("s0")) == ""
    rig.risk.settle()
    rig.risk.beat()
    assert [rig.order(SAMPLE, 1), rig.order(SAMPLE, 1, firm="BIG")] == ["blocked", ""]


def run(seed, disturbed):
    """Between one step of trading and the next, copies read a little, act late, and die."""
    rig, flow, fate = Rig(rules=1), random.Random(seed), random.Random(-seed)
    rig.set({"net-futures-long": 60_000, "order-rate": 7, "open-sells:SAMPLE": 12})
    copies, snapshot, late, story = [Copy(rig), Copy(rig)], None, [], []
    for _ in range(60):
        if flow.random() < 0.2:
            rig.press(flow.choice([BUTTON_KILL, BUTTON_MASS_CANCEL]), settle=False)
        else:
            who = flow.choice(["SMALL", "SMALL", "OTHER"])
            series, side = flow.choice([IRON, SAMPLE]), flow.choice([SIDE_BUY, SIDE_SELL])
            story.append(rig.order(series, flow.randint(1, 8), side, who))
        for _ in range(fate.randrange(6) if disturbed else 0):
            index = fate.randrange(2)
            copies[index].read(fate.randrange(2), most=fate.randrange(12))
            late += copies[index].due()
            if fate.random() < 0.3:
                snapshot = copies[index].save()
            if fate.random() < 0.3:
                copies[index] = Copy(rig, snapshot)
            if late:
                _, shard, act = late.pop(fate.randrange(len(late)))
                rig.send(shard, act)
        if disturbed:
            rig.risk = Copy(rig, snapshot)
        rig.risk.settle()
        group = rig.risk.limits.describe(KEY)
        story.append((group.holds, group.readings, rig.live()))
        if group.holds and flow.random() < 0.5:
            rig.set({"net-futures-long": 60_000 + max(rig.used().get("net-futures-long", 0), 0)})
            rig.press(BUTTON_MASS_CANCEL)
            rig.press(BUTTON_RELEASE)
        rig.wait(flow.choice([0, 50, 300]))
    return story


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_twins_that_lag_and_die_at_random_block_as_an_undisturbed_run_does(seed):
    story = run(seed, disturbed=False)
    assert "blocked" in story
    assert any(hold.breach for step in story if isinstance(step, tuple) for hold in step[0])
    assert run(seed, disturbed=True) == story
