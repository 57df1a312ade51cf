"""One instruction moves a product, once, wherever control is killed on the way."""

import asyncio
from functools import partial

import pytest

from praya.bus.archive import LEDGER, ArchiveError, ArchiveLog
from praya.bus.log import LogError
from praya.cli.venue.archiver import FOLDER, begin_archive
from praya.client.staff import RefusedError
from praya.engine.views import book_rows
from praya.runtime.auth.credentials import Directory
from praya.runtime.errors import ServiceError
from praya.runtime.log.shard_plan import ShardPlan
from praya.runtime.log.writer import CommandWriter
from praya.tasks import cancel
from praya.v1 import control_wire as control
from praya.v1.access_wire import Credential
from praya.v1.log_wire import Command, SetClock
from praya.v1.market_wire import WEATHER_TYPHOON
from praya.v1.orders_wire import REASON_ON_BEHALF, SIDE_BUY, VALIDITY_EXPIRY, Enter
from praya.v1.resharding_wire import DropParcel, MoveProduct
from praya.v1.staff_wire import (
    SMP_INSTRUCTION_CANCEL_NEWEST,
    Act,
    CancelFor,
    Define,
    RegisterSmp,
    Signal,
)
from praya_control.audit.audit_log import AuditLog
from praya_control.commands.processor import CommandProcessor
from praya_control.setup.bootstrap import create_venue
from praya_control.shards import Shards
from praya_matching.history.archiving import archive
from tests.support.driver import ms, submission
from tests.support.faulty_log import FaultyLog
from tests.support.waiting import until

REFS = ["first", "second", "third"]
TUESDAY = SetClock(ms("2027-03-02 07:00"), 0)


async def with_orders(exchange):
    staff = await exchange.open()
    terms = {"validity": VALIDITY_EXPIRY, "after_hours": True}
    orders = [Enter(ref, "FEMJ7", SIDE_BUY, 1, 100_000_000, **terms) for ref in REFS]
    await CommandWriter(exchange.log, 0).submit(Command(submission("AAA", "ann", 1, 1, *orders)))
    await staff.perform(TUESDAY, "x")
    return staff


def books(exchange):
    shards = sorted(name for name in exchange.services if name != "control")
    return [[row.ref for row in book_rows(exchange.services[n].engine)] for n in shards]


async def moves(staff):
    entries = [each for each in await staff.audit(20) if each.why == "to spread the load"]
    return [each.outcome for each in entries if not each.preview]


async def open_moves(log):
    plan = ShardPlan(log)
    await plan.catch_up()
    return list(plan.moves)


async def until_held_after_beginning(exchange):
    """A slow preview is sent again, so the first append to be held may come before the move."""
    await until(lambda: exchange.faulty.held)
    await until(partial(open_moves, exchange.log))


async def leave_on_its_way(exchange, staff, move):
    """Stops control once the products have left shard 0, and before they arrive."""
    exchange.faulty.faults["audit"].append("held")
    asking = asyncio.create_task(staff.perform(move, "to spread the load", instruction_id="one"))
    await until(lambda: exchange.faulty.held)
    exchange.faulty.faults[f"commands.{move.shard}"].extend(["held"] * 100)
    await exchange.faulty.release()
    await until(lambda: not exchange.services[0].engine.shard.markets)
    await cancel(asking)
    await exchange.stop("control")
    exchange.faulty.faults.clear()


async def resend_to_a_control_of_two_shards(log, move):
    processor = CommandProcessor(AuditLog(log), Shards(log, 2), Directory(log))
    instruction = control.Instruction(Act(action=move))
    request = control.PerformRequest(id="one", why="to spread the load", instruction=instruction)
    person = Credential(user="administrator", role="administrator")
    return await processor.perform(person, request)


async def test_a_move_is_previewed_audited_and_made_once(exchange):
    staff, move = await with_orders(exchange), MoveProduct("FEQ", 1)
    changes = [f"{code}: from shard 0 to shard 1" for code in ("FEM", "FEQ")]
    preview = await staff.perform(move, "to spread the load", preview=True)
    assert (preview.order_count, preview.changes, books(exchange)) == (3, changes, [REFS, []])
    for _ in range(2):
        done = await staff.perform(move, "to spread the load", instruction_id="one")
        assert (done.order_count, done.changes, books(exchange)) == (3, changes, [[], REFS])
    assert await moves(staff) == [control.OUTCOME_DONE]
    with pytest.raises(RefusedError, match="FEQ is on shard 1 already"):
        await staff.perform(move, "x")

    await exchange.stop("control")
    await exchange.start_control()
    exchange.contracts.products[0].max_order_qty = 7
    await staff.perform(Define(exchange.contracts), "x")
    await staff.perform(SetClock(ms("2027-03-03 07:00"), 0), "x")
    assert exchange.services[1].engine.shard.markets["FEM"].max_order_qty == 7


async def test_what_cannot_move_is_refused_and_stays(exchange):
    staff = await with_orders(exchange)
    for move, saying in (
        (MoveProduct("NONE", 1), "there is no product 'NONE'"),
        (MoveProduct("FEM", 2), "there is no shard 2: the venue has 2"),
        (MoveProduct("FEM", -1), "there is no shard -1"),
    ):
        with pytest.raises(RefusedError, match=saying):
            await staff.perform(move, "x")
    with pytest.raises(RefusedError, match="administrator"):
        await (await exchange.member("supervisor")).perform(MoveProduct("FEM", 1), "x")
    with pytest.raises(RefusedError, match="no instruction that staff give"):
        await staff.perform(DropParcel("one"), "x")
    await staff.perform(SetClock(ms("2027-03-02 10:00"), 0), "x")
    with pytest.raises(RefusedError, match="FEM is open, and can move only between 06:00"):
        await staff.perform(MoveProduct("FEM", 1), "x")
    assert books(exchange) == [REFS, []]


# Shard 0's first append and shard 1's are the preview, and the audit log's says that it has begun.
@pytest.mark.parametrize("lands", [False, True])
@pytest.mark.parametrize(
    ("topic", "before"),
    [("commands.0", 1), ("commands.0", 2), ("commands.1", 1), ("commands.0", 4), ("audit", 1)],
    ids=["sending", "reading", "receiving", "dropping", "concluding"],
)
async def test_a_move_is_finished_after_a_kill_at_any_step(exchange, topic, before, lands):
    staff, faulty = await with_orders(exchange), exchange.faulty
    faulty.faults[topic].extend(["ok"] * before + ["held"] * 100)
    asking = asyncio.create_task(staff.perform(MoveProduct("FEM", 1), "to spread the load"))
    await until_held_after_beginning(exchange)
    await cancel(asking)
    for name in "control", 0, 1:
        await exchange.stop(name)
    faulty.faults.clear()
    if lands:
        await faulty.release()
    for shard in 0, 1:
        await exchange.start_shard(shard)
    await exchange.start_control()

    async def is_done():
        return await moves(staff) == [control.OUTCOME_DONE]

    await until(is_done)
    await faulty.release()
    await staff.perform(MoveProduct("GDU", 0), "and the other way")
    assert books(exchange) == [[], REFS]
    assert [list(exchange.services[n].engine.shard.markets) for n in (0, 1)] == [
        ["GDU"],
        ["FEM", "FEQ"],
    ]


async def test_while_a_product_is_on_its_way_nothing_passes_it_by(exchange, tmp_path_factory):
    staff, faulty = await with_orders(exchange), exchange.faulty
    faulty.faults["audit"].extend(["ok", "held"])
    moving = asyncio.create_task(staff.perform(MoveProduct("FEM", 1), "x"))
    await until(lambda: faulty.held)
    with pytest.raises(ArchiveError, match="a product was moving"):
        await archive(exchange.log, 2, tmp_path_factory.mktemp("archive"), lambda *_: None)
    with pytest.raises(RefusedError, match="FEM must first arrive"):
        await staff.perform(MoveProduct("GDU", 0), "x", preview=True)
    with pytest.raises(RefusedError, match="FEM was between shards: do it again"):
        await staff.perform(CancelFor("BBB", reason=REASON_ON_BEHALF), "x")
    await faulty.release()
    await moving
    assert books(exchange) == [[], REFS]


async def test_a_move_that_is_sent_again_after_shards_were_added_is_finished(exchange):
    move = MoveProduct("FEM", 1)
    await leave_on_its_way(exchange, await with_orders(exchange), move)
    await create_venue(exchange.log, exchange.contracts, 3, TUESDAY)
    response = await resend_to_a_control_of_two_shards(exchange.log, move)
    assert (response.rejection, books(exchange)) == (None, [[], REFS])


async def test_a_control_that_cannot_reach_the_new_shard_leaves_a_move_open(exchange):
    staff, move = await with_orders(exchange), MoveProduct("FEM", 2)
    await exchange.stop("control")
    await create_venue(exchange.log, exchange.contracts, 3, TUESDAY)
    await exchange.start_shard(2)
    await exchange.start_control()
    await leave_on_its_way(exchange, staff, move)
    with pytest.raises(LogError, match="has yet to take up shard 2"):
        await resend_to_a_control_of_two_shards(exchange.log, move)
    assert await open_moves(exchange.log) == ["one"]
    await exchange.start_control()
    await until(lambda: books(exchange) == [[], [], REFS])


async def test_a_stopped_venue_begins_its_archive_with_a_move_open(exchange, tmp_path_factory):
    await leave_on_its_way(exchange, await with_orders(exchange), MoveProduct("FEM", 1))
    for shard in 0, 1:
        await exchange.stop(shard)
    data = tmp_path_factory.mktemp("venue")
    await begin_archive(exchange.log, 2, data)
    saved = ArchiveLog(data / FOLDER)
    assert LEDGER in saved.manifest.files
    assert await open_moves(saved) == ["one"]


async def test_a_venue_may_be_made_with_a_shard_to_spare(exchange):
    await create_venue(exchange.log, exchange.contracts, 3, TUESDAY)
    for shard in range(3):
        await exchange.start_shard(shard)
    await exchange.start_control()
    staff = await exchange.member("administrator")
    await staff.perform(SetClock(ms("2027-03-03 07:00"), 0), "x")
    await staff.perform(MoveProduct("GDU", 2), "x")
    assert list(exchange.services[2].engine.shard.markets) == ["GDU"]


async def test_an_added_shard_knows_what_the_others_were_told(exchange):
    staff, log = await with_orders(exchange), exchange.log
    await staff.perform(RegisterSmp("AAA", "desk", SMP_INSTRUCTION_CANCEL_NEWEST), "x")
    await staff.perform(Signal(WEATHER_TYPHOON, True), "x")
    cut_short = FaultyLog(log)
    cut_short.faults["commands.2"].extend(["ok", "lost"])
    with pytest.raises(Exception, match="timed out"):
        await create_venue(cut_short, exchange.contracts, 3, TUESDAY)
    with pytest.raises(RefusedError, match="run `praya init --shards 3`"):
        await staff.perform(Signal(WEATHER_TYPHOON, False), "x")
    with pytest.raises(ServiceError, match="has --shards 3, not 2"):
        await create_venue(log, exchange.contracts, 2, TUESDAY)

    assert not await create_venue(log, exchange.contracts, 3, TUESDAY)
    with pytest.raises(RefusedError, match="once matching runs for each"):
        await staff.perform(MoveProduct("FEM", 2), "x")
    await exchange.start_shard(2)
    await exchange.stop("control")
    await exchange.start_control()
    await staff.perform(MoveProduct("FEM", 2), "x")
    assert books(exchange) == [[], [], REFS]
    await staff.perform(SetClock(ms("2027-03-02 10:00"), 0), "x")
    assert not exchange.services[2].engine.shard.series["FEMJ7"].allows
