"""The keeper's decisions, a look at a time. `test_partitions.py` has it on a real Kafka."""

import asyncio

import pytest

from praya.bus import topics
from praya.bus.log import LogError
from praya.runtime.metrics import Metrics
from praya.sites import keeper as keeper_module
from praya.sites import layout
from praya.sites.active import ActiveSite
from praya.sites.keeper import SiteKeeper, show_going_alone
from praya.v1.control_wire import SetWrites
from praya_control.audit.audit_log import AuditLog
from tests.sites.brokers import RACKS, carry_out
from tests.support.faulty_log import FaultyLog
from tests.support.waiting import until

ALONE, TOGETHER = SetWrites("production", True), SetWrites("", True)


@pytest.fixture
def keepers(sites, brokers, monkeypatch):
    """Makes keepers, which share a clock that only `run_for` moves."""
    now = [0]
    monkeypatch.setattr(keeper_module, "monotonic", lambda: now[0])

    class Keeper(SiteKeeper):
        def __init__(self, site="production", log=None, alone_after_s=0, patience=1):
            self.trail = ActiveSite(log or sites.venue.log)
            super().__init__(brokers, self.trail, site, "praya", alone_after_s, 10, patience)

        async def run_for(self, seconds, following=True):
            for _ in range(seconds):
                if following:
                    await self.trail.catch_up()
                await self.look()
                now[0] += 1

    return Keeper


async def audited(sites):
    trail = AuditLog(sites.venue.log)
    await trail.catch_up()
    return list(trail.actions(SetWrites))


@pytest.mark.clause("HKATS 7.1")
async def test_the_active_site_goes_on_alone_and_takes_the_other_in_again(sites, brokers, keepers):
    keeper, metrics = keepers(), Metrics()
    show_going_alone(keeper.trail, metrics)
    await keeper.run_for(20)
    assert (brokers.least, metrics.value("site_went_alone_seconds")) == ({3}, 0)
    brokers.keep_only(1, 2)
    await keeper.run_for(1)
    assert brokers.least == {2}
    await keeper.run_for(20)
    assert await audited(sites) == [ALONE]
    assert metrics.value("site_went_alone_seconds") > 0

    brokers.up = set(RACKS)
    brokers.place(1, 2, 3)
    await keeper.run_for(20)
    brokers.place(1, 2, 3, 4)
    await keeper.run_for(10)
    assert brokers.least == {2}
    await keeper.run_for(2)
    assert (brokers.least, await audited(sites)) == ({3}, [ALONE, TOGETHER])
    assert (keeper.trail.site, keeper.trail.epoch) == ("production", 1)


async def test_it_waits_as_long_as_it_is_told_to(brokers, keepers):
    keeper = keepers(alone_after_s=5)
    for nodes in ((1, 2), RACKS, (1, 2)):
        brokers.keep_only(*nodes)
        await keeper.run_for(5)
        assert brokers.least == {3}
    await keeper.run_for(1)
    assert brokers.least == {2}


@pytest.mark.parametrize(
    ("site", "left"),
    [("backup", (3, 4)), ("backup", (1, 2)), ("production", (1,)), ("production", (1, 3))],
    ids=["active lost", "standby cut off", "one copy", "a broker at each site"],
)
async def test_what_only_staff_may_decide_is_left_to_them(sites, brokers, keepers, site, left):
    brokers.keep_only(*left)
    await keepers(site).run_for(20)
    assert (brokers.least, await audited(sites)) == ({3}, [])


async def test_nobody_goes_on_while_both_sites_lead(brokers, keepers):
    brokers.place(1, 2, names="a")
    brokers.place(3, 4, names="b")
    await keepers().run_for(20)
    assert brokers.least == {3}


async def test_a_venue_at_one_site_is_not_alone_for_losing_a_broker(sites, brokers, keepers):
    brokers.racks = dict.fromkeys(RACKS, "production")
    brokers.keep_only(1, 2, 3)
    await keepers().run_for(20)
    assert (brokers.least, await audited(sites)) == ({3}, [])


async def test_it_goes_on_with_the_other_sites_brokers_if_those_are_left(sites, brokers, keepers):
    keeper = keepers()
    brokers.keep_only(3, 4)
    await keeper.run_for(2)
    assert (brokers.least, await audited(sites)) == ({2}, [SetWrites("backup", True)])
    brokers.keep_only(3, 4, 1, 2)
    await keeper.run_for(13)
    assert (brokers.least, layout.leading_sites(await brokers.view())) == ({3}, {"production"})
    assert (await audited(sites))[-1] == TOGETHER


async def test_a_link_that_flaps_is_one_spell_alone(sites, brokers, keepers):
    keeper = keepers()
    for _ in range(4):
        for nodes in ((1, 2), RACKS):
            brokers.keep_only(*nodes)
            await keeper.run_for(9)
            assert brokers.least == {2}
    await keeper.run_for(3)
    assert await audited(sites) == [ALONE, TOGETHER]


async def test_a_failover_by_staff_holds_until_their_failback(sites, brokers, keepers, mover):
    keeper = keepers()
    brokers.keep_only(1, 2)
    await keeper.run_for(2)
    await carry_out(mover().failover("production", False))
    brokers.keep_only(*RACKS)
    await keeper.run_for(30)
    assert brokers.least == {2}
    await carry_out(mover().failback())
    await keeper.run_for(30)
    assert await audited(sites) == [ALONE, SetWrites("production"), SetWrites()]


async def test_one_that_slept_through_a_failover_leaves_it_alone(sites, brokers, keepers, mover):
    sleepers = [keepers(), keepers()]
    for keeper in sleepers:
        await keeper.run_for(1)
    brokers.keep_only(3, 4)
    await carry_out(mover().failover("backup", True))
    for keeper, nodes in zip(sleepers, [(3, 4), (3, 4, 1, 2)], strict=True):
        brokers.keep_only(*nodes)
        await keeper.run_for(30, following=False)
    assert (brokers.least, layout.leading_sites(await brokers.view())) == ({2}, {"backup"})
    assert await audited(sites) == [SetWrites("backup")]


async def test_a_change_that_lands_late_is_undone_and_audited(sites, brokers, keepers, mover):
    both = layout.for_two_sites(await brokers.view())
    await brokers.configure(None, layout.for_going_alone(await brokers.view()))
    await keepers().run_for(12)
    assert (brokers.least, await audited(sites)) == ({3}, [ALONE, TOGETHER])

    brokers.keep_only(3, 4)
    await carry_out(mover().failover("backup", True))
    await brokers.configure(None, both)
    await keepers("backup").run_for(2)
    assert (brokers.least, (await audited(sites))[2:]) == ({2}, [SetWrites("backup")])


async def test_it_does_not_take_back_the_leaders_that_a_switch_has_moved(brokers, keepers, mover):
    keeper = keepers()
    await keeper.run_for(20)
    for step in await mover().switch("backup", True):
        await step.run()
        await keeper.run_for(9)
    await keeper.run_for(20)
    assert layout.leading_sites(await brokers.view()) == {"backup"}


async def test_an_entry_is_listed_once_however_often_it_is_sent(sites, brokers, keepers):
    log = FaultyLog(sites.venue.log)
    log.faults[topics.AUDIT] += ["lost", "held"]
    keeper = keepers(log=log)
    brokers.keep_only(1, 2)
    with pytest.raises(LogError):
        await keeper.run_for(2)
    slow = asyncio.create_task(keeper.run_for(1))
    await until(lambda: log.held)
    await keepers().run_for(1)
    await log.release()
    await asyncio.gather(slow, return_exceptions=True)
    assert await audited(sites) == [ALONE]


async def test_it_outlasts_a_kafka_that_fails_or_hangs(brokers, keepers, monkeypatch):
    view = brokers.confirmed_view

    async def refuse():
        raise LogError("no controller")

    looks = iter([refuse, asyncio.Event().wait])
    monkeypatch.setattr(brokers, "confirmed_view", lambda: next(looks, view)())
    keeper = keepers(patience=0.02)
    await keeper.trail.catch_up()
    brokers.keep_only(1, 2)
    running = asyncio.create_task(keeper.run())
    await until(lambda: brokers.least == {2})
    running.cancel()
