"""The moves' decisions, against a stand-in for Kafka's controller. The drill uses the real one."""

import asyncio
import itertools

import pytest

from praya.bus import topics
from praya.bus.kafka.copies import IN_SYNC_MIN
from praya.sites import layout
from praya.sites.acts import SiteError
from praya.sites.founding import HaltSettings, name_first_site, settle_halts
from praya.sites.status import survey
from praya.v1.control_wire import SetWrites
from praya.v1.staff_wire import ChangeSite, SetHalts
from praya_control.audit.audit_log import AuditLog
from tests.sites.brokers import RACKS, carry_out
from tests.support.faulty_log import FaultyLog


async def standing(sites):
    active = await sites.clerk().read()
    return active.site, active.epoch


async def test_a_switch_moves_orders_and_leaders_and_keeps_writes_on_both(sites, brokers, mover):
    assert len(await mover().switch("backup", True)) == 2
    assert await standing(sites) == ("production", 1)
    await carry_out(mover().switch("backup", True))
    assert await standing(sites) == ("backup", 2)
    assert layout.leading_sites(await brokers.view()) == {"backup"}
    assert brokers.least == {3}
    assert await mover().switch("backup", False) == []


@pytest.mark.clause("HKATS 7.1")
async def test_either_site_can_run_the_market_alone_until_the_other_is_back(sites, brokers, mover):
    brokers.keep_only(3, 4)
    status = await survey(sites.venue.log, brokers)
    assert (status.writes, status.can_go_on_alone) == ("stopped", "backup")
    for _ in range(2):
        await carry_out(mover().failover("backup", True))
        assert (await standing(sites), brokers.least) == (("backup", 2), {2})
    await (await sites.connect("production", "backup")).buy("SAMPLE", 1, "10")
    assert layout.is_on_one_site(await brokers.view())

    brokers.up = set(RACKS)
    brokers.place(3, 4, 1)
    with pytest.raises(SiteError, match="not in sync: 2"):
        await mover(0).failback()
    brokers.place(3, 4, 1, 2)
    await carry_out(mover().failback())
    assert (await standing(sites), brokers.least) == (("backup", 2), {3})
    assert await mover().failback() == []


async def test_a_broker_that_was_behind_at_the_failover_counts_again(sites, brokers, mover):
    brokers.keep_only(3, 4)
    brokers.place(3, names="a")
    await carry_out(mover().failover("backup", True))
    assert brokers.least == {1, 2}
    brokers.place(3, 4)
    assert "though two now could" in (await survey(sites.venue.log, brokers)).problems[0]
    await carry_out(mover().failover("backup", True))
    assert brokers.least == {2}


async def test_status_says_to_finish_a_failover_that_died_after_its_first_step(
    sites, brokers, mover
):
    brokers.keep_only(3, 4)
    await (await mover().failover("backup", True))[0].run()
    [problem] = (await survey(sites.venue.log, brokers)).problems
    assert problem.endswith("`praya site failover backup`.")


async def test_a_failback_that_died_before_its_note_is_audited_when_run_again(
    sites, brokers, mover, capsys
):
    brokers.keep_only(3, 4)
    await carry_out(mover().failover("backup", True))
    brokers.keep_only(3, 4, 1, 2)
    await mover().switch("production", True)
    assert "Writes are on one site" in capsys.readouterr().out
    await brokers.configure(None, {name: {IN_SYNC_MIN: "3"} for name in "ab"})
    await carry_out(mover().failback())
    trail = AuditLog(sites.venue.log)
    await trail.catch_up()
    assert [each.only_site for each in trail.actions(SetWrites)] == ["backup", ""]


async def test_losing_the_backup_changes_no_epoch(sites, brokers, mover):
    brokers.keep_only(1, 2)
    await carry_out(mover().failover("production", False))
    assert (await standing(sites), brokers.least) == (("production", 1), {2})


async def test_an_idle_topic_that_the_cut_off_site_is_in_sync_with_holds_up_nothing(
    sites, brokers, mover
):
    """As when the link is cut, and the tie-breaker is Kafka's controller."""
    brokers.place(1, 2, names="a")
    status = await survey(sites.venue.log, brokers)
    assert (status.writes, status.can_go_on_alone) == ("stopped", "production")
    await carry_out(mover().failover("production", False))
    assert brokers.least == {2}


async def test_no_move_is_made_that_could_lose_a_record(sites, brokers, mover):
    with pytest.raises(SiteError, match="use `praya site switch`"):
        await mover(0).failover("backup", True)
    with pytest.raises(SiteError, match=r"broker.rack=bakup; .* backup, production"):
        await mover(0).switch("bakup", True)
    brokers.place(1, 2)
    with pytest.raises(SiteError, match="only production is sure to have every record"):
        await mover(0).failover("backup", True)
    with pytest.raises(SiteError, match="the log takes no writes"):
        await mover(0).switch("backup", True)
    brokers.place(3, 4, names="b")
    with pytest.raises(SiteError, match="stop the other site's brokers"):
        await mover(0).failover("backup", True)

    # Kafka changes its mind while the operator reads the steps.
    brokers.place(3, 4)
    steps = await mover(0).failover("backup", True)
    brokers.place(1, 2)
    with pytest.raises(SiteError, match="only production"):
        await steps[0].run()
    assert (await standing(sites), brokers.least) == (("production", 1), {3})


async def test_a_move_that_died_at_any_write_is_finished_by_running_it_again(sites):
    deaths = [(topics.AUDIT, 0), (topics.commands(0), 0), (topics.AUDIT, 1)]
    for epoch, ((topic, before), fate) in enumerate(
        itertools.product(deaths, ["lost", "landed"]), 2
    ):
        site = "production" if epoch % 2 else "backup"
        log = FaultyLog(sites.venue.log)
        log.faults[topic] += ["ok"] * before + [fate]
        with pytest.raises(SiteError, match="safe to run this again"):
            await sites.clerk(log, patience_s=-1).change_site(site)
        await sites.move(site)
        assert await standing(sites) == (site, epoch)
    await (await sites.connect("production")).buy("SAMPLE", 1, "10")


async def test_of_two_operators_who_move_at_once_only_one_goes_on(sites):
    log = FaultyLog(sites.venue.log)
    log.faults[topics.AUDIT].append("held")
    slower = asyncio.create_task(sites.clerk(log).change_site("elsewhere"))
    while not log.held:  # noqa: ASYNC110
        await asyncio.sleep(0.001)
    await sites.move("backup")
    await log.release()
    with pytest.raises(SiteError, match="someone else has begun a move to backup"):
        await slower
    trail = AuditLog(sites.venue.log)
    await trail.catch_up()
    assert [each.site for each in trail.actions(ChangeSite)] == ["production", "backup"]


async def test_setting_up_again_moves_nothing_and_keeps_the_halts(sites):
    clerk = sites.clerk()
    assert not await name_first_site(clerk, "backup")
    for settings in ({}, {"halt_ms": 5000}, {}, {"outage_ms": 0}):
        await settle_halts(clerk, HaltSettings(**settings))
    trail = AuditLog(sites.venue.log)
    await trail.catch_up()
    wanted = [SetHalts(10_000, 30_000), SetHalts(10_000, 5000), SetHalts(0, 5000)]
    assert list(trail.actions(SetHalts)) == wanted
