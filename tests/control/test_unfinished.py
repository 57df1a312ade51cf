"""An act's outcome is what the shards said, and an act that a kill cut short is finished."""

import asyncio

import pytest

from praya.client.staff import RefusedError
from praya.runtime.log.writer import CommandWriter
from praya.sites.acts import SiteCommands
from praya.tasks import cancel
from praya.v1 import control_wire as control
from praya.v1.controls_wire import Delta, SetDeltas
from praya.v1.log_wire import Command, SetClock
from praya.v1.market_wire import WEATHER_TYPHOON
from praya.v1.staff_wire import (
    SMP_INSTRUCTION_CANCEL_NEWEST,
    SMP_INSTRUCTION_CANCEL_OLDEST,
    Act,
    EndHalt,
    RegisterSmp,
    SetHalts,
    Signal,
)
from tests.support.driver import few_contracts, ms
from tests.support.waiting import until

TYPHOON = Signal(WEATHER_TYPHOON, True)


async def outcomes(staff, count=1):
    return [each.outcome for each in await staff.audit(count)]


async def comes_to(staff, *wanted):
    async def has():
        return await outcomes(staff, len(wanted)) == list(wanted)

    await until(has)


async def tell_one_shard(exchange, shard, command):
    await CommandWriter(exchange.log, shard).submit(Command(command))


async def kill_control_during(exchange, action, missed, reached):
    """Control dies once `reached()`, with nothing written for the shards in `missed`."""
    for shard in missed:
        exchange.faulty.faults[f"commands.{shard}"].extend(["lost"] * 100)
    asking = asyncio.create_task(exchange.staff.perform(action, "x"))
    await comes_to(exchange.staff, control.OUTCOME_UNKNOWN)
    await until(reached)
    await cancel(asking)
    await exchange.stop("control")
    exchange.faulty.faults.clear()


def signals(exchange):
    return [len(exchange.services[shard].engine.shard.signals) for shard in (0, 1)]


async def test_an_act_that_one_shard_refuses_is_not_done(exchange):
    staff = await exchange.open()
    other = RegisterSmp("AAA", "desk", SMP_INSTRUCTION_CANCEL_OLDEST)
    await tell_one_shard(exchange, 1, Act(action=other))
    wanted = RegisterSmp("AAA", "desk", SMP_INSTRUCTION_CANCEL_NEWEST)
    with pytest.raises(RefusedError, match="id 'desk' has the other instruction") as preview:
        await staff.perform(wanted, "x", preview=True)
    with pytest.raises(RefusedError, match="but not by shard 1: id 'desk' has the other") as act:
        await staff.perform(wanted, "x")
    assert (preview.value.code, act.value.code) == ("wrong_state", "partly_done")
    assert await outcomes(staff) == [control.OUTCOME_PARTLY_DONE]


async def test_an_act_is_done_where_the_other_shard_was_already_so(exchange):
    staff = await exchange.open()
    await tell_one_shard(exchange, 1, Act(action=TYPHOON))
    await staff.perform(TYPHOON, "x")
    assert (signals(exchange), await outcomes(staff)) == ([1, 1], [control.OUTCOME_DONE])


@pytest.mark.parametrize(
    ("other", "saying"), [("HSI24001C7", "no series 'HSI24001C7'"), ("FEMH7", "must be a call")]
)
async def test_a_list_of_deltas_is_taken_whole_or_not_at_all(exchange, other, saying):
    exchange.contracts = few_contracts("HSI", "HSI-O", "FEM")
    staff = await exchange.open()
    listed = [each.engine.shard.series for each in (exchange.services[n] for n in (0, 1))]
    call = next(series["HSI24000C7"] for series in listed if "HSI24000C7" in series)
    before, good = call.delta_bp, Delta("HSI24000C7", 4500)
    with pytest.raises(RefusedError, match=saying):
        await staff.perform(SetDeltas([good, Delta(other, 4500)]), "x")
    assert (call.delta_bp, await outcomes(staff)) == (before, [control.OUTCOME_REFUSED])
    await staff.perform(SetDeltas([good]), "x")
    assert call.delta_bp == 4500


async def test_a_site_act_has_the_shards_own_outcome_and_only_once_they_answer(exchange):
    staff = await exchange.open()
    await exchange.stop(1)
    clerk = SiteCommands(exchange.log, 2, "sam", "x")
    await clerk.act(SetHalts(0, 5000))
    await clerk.act(EndHalt())
    assert await outcomes(staff, 2) == [control.OUTCOME_LOGGED] * 2
    await exchange.start_shard(1)
    await comes_to(staff, control.OUTCOME_DONE, control.OUTCOME_REFUSED)
    assert (await staff.audit(1))[0].rejection.message == "trading is not halted"


async def test_a_clock_move_that_a_kill_cut_short_is_finished_before_control_is_ready(exchange):
    staff = await exchange.open()
    move = SetClock(ms("2027-03-03 10:00"), 0)
    await kill_control_during(exchange, move, [0], lambda: exchange.minute(1) == "Wed 10:00")
    assert exchange.minute(0) == "Mon 09:30"
    await exchange.start_control()
    assert [exchange.minute(0), exchange.minute(1)] == ["Wed 10:00"] * 2
    await comes_to(staff, control.OUTCOME_DONE)


async def test_shards_left_on_different_days_by_a_skip_are_brought_together(exchange):
    await exchange.open()
    await exchange.stop("control")
    await tell_one_shard(exchange, 1, SetClock(ms("2027-03-02 09:00"), 0))
    await exchange.start_control()
    await until(lambda: exchange.minute(0) == "Tue 09:00")


async def test_an_act_that_reached_only_one_shard_reaches_the_rest_after_a_restart(exchange):
    staff = await exchange.open()
    await kill_control_during(exchange, TYPHOON, [1], lambda: signals(exchange) == [1, 0])
    await exchange.start_control()
    await comes_to(staff, control.OUTCOME_DONE)
    assert signals(exchange) == [1, 1]


async def test_an_act_that_reached_no_shard_is_not_carried_out_later(exchange):
    staff = await exchange.open()
    await kill_control_during(exchange, TYPHOON, [0, 1], lambda: True)
    await exchange.start_control()
    # Control settles this only after it has looked at what was abandoned.
    await SiteCommands(exchange.log, 2, "sam", "x").act(SetHalts(0, 5000))
    await comes_to(staff, control.OUTCOME_UNKNOWN, control.OUTCOME_DONE)
    assert signals(exchange) == [0, 0]
