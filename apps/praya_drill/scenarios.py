"""The faults. Each scenario sets the venue up as it needs it, so any can be run alone."""

import asyncio
from collections.abc import Awaitable, Callable, Collection
from contextlib import suppress
from functools import partial
from typing import Final, NamedTuple

from praya.bus import topics
from praya.bus.kafka.copies import IN_SYNC_MIN
from praya.bus.kafka.replicas import UNCLEAN_ELECTION
from praya.bus.log import LogError
from praya.local.two_sites import BACKUP, CONTROLLERS, PRODUCTION, TIE_BREAKER, other_site
from praya.sites import layout
from praya_drill.processes import DrillProcess, Server
from praya_drill.stage import BROKEN_PATIENCE_S, DrillError, Stage, polls
from praya_drill.venue import PATIENCE_S, TwoSites

_PRODUCTION_WINS: Final = (CONTROLLERS[0],)
_BACKUP_WINS: Final = (CONTROLLERS[1],)


class Scenario(NamedTuple):
    what: str
    target_s: float
    prepare: Callable[[TwoSites], Awaitable[None]]
    play: Callable[[TwoSites, Stage], Awaitable[None]]


async def both_sites(venue: TwoSites) -> None:
    """Everything runs and is in sync, and writes are on both sites."""
    disturbed = venue.on_one_site or any(node.is_down for node in venue.nodes.values())
    await venue.revive()
    if disturbed:
        await venue.site_command(venue.active, "failback")


async def _normal(venue: TwoSites, controllers: Collection[int] = CONTROLLERS) -> None:
    await both_sites(venue)
    if venue.active != PRODUCTION:
        await venue.site_command(PRODUCTION, "switch", PRODUCTION, "--resume")
    if await venue.seat_controller(controllers):
        await venue.site_command(PRODUCTION, "failback")
        await venue.revive()


async def _production_down(venue: TwoSites) -> None:
    if not all(process.is_down for process in venue.at(PRODUCTION)):
        await _normal(venue)
        _kill(venue.at(PRODUCTION))
        await venue.site_command(BACKUP, "failover", BACKUP, "--resume")


async def _back_but_on_one_site(venue: TwoSites) -> None:
    if not venue.on_one_site:
        await _production_down(venue)
    await venue.revive()


def _kill(processes: list[DrillProcess]) -> None:
    for process in processes:
        process.kill()


def _freeze(processes: list[DrillProcess]) -> None:
    for process in processes:
        process.freeze()


async def _serving(servers: list[Server], metric: str) -> Server:
    async for _ in polls(PATIENCE_S):
        values = await asyncio.gather(*(server.metric(metric) for server in servers))
        if any(values):
            return servers[values.index(max(values))]
    raise DrillError(f"no process has praya_{metric} above 0")


async def _matching_killed(venue: TwoSites, stage: Stage) -> None:
    victim = await _serving(venue.running("matching", "--shard", 0), "publishing")
    await stage.strike(f"{victim.name} killed", victim.kill)


async def _matching_frozen(venue: TwoSites, stage: Stage) -> None:
    victim = await _serving(venue.running("matching", "--shard", 0), "publishing")
    await stage.strike(f"{victim.name} frozen", victim.freeze)
    await _revive(venue, stage, "thawed")


async def _gateway_killed(venue: TwoSites, stage: Stage) -> None:
    victim = await _serving(venue.running("gateway"), "gateway_users")
    await stage.strike(f"{victim.name} killed", victim.kill)


async def _twin_killed(service: str, venue: TwoSites, stage: Stage) -> None:
    victim = next(each for each in venue.running(service) if each.site == venue.active)
    await stage.strike(f"{victim.name} killed", victim.kill)
    await _revive(venue, stage, "started again")


async def _broker_killed(venue: TwoSites, stage: Stage) -> None:
    async with await venue.open_log(venue.active) as log:
        view = await log.replicas.current_view()
    victim = venue.nodes[view.topics[topics.commands(0)].leader]
    await stage.strike(f"{victim.name} killed", victim.kill)


async def _site_lost(site: str, venue: TwoSites, stage: Stage) -> None:
    await stage.strike(f"{site} killed", partial(_kill, venue.at(site)))
    await _fail_over(venue, stage, other_site(site))


async def _production_frozen(venue: TwoSites, stage: Stage) -> None:
    await stage.strike("production frozen", partial(_freeze, venue.at(PRODUCTION)))
    await _fail_over(venue, stage, BACKUP)
    await _revive(venue, stage, "thawed")


async def _link_cut(winner: str, venue: TwoSites, stage: Stage) -> None:
    await stage.strike("link cut", venue.cut_link)
    await _fail_over(venue, stage, winner)
    await _revive(venue, stage, "link mended")


async def _site_returns(venue: TwoSites, stage: Stage) -> None:
    await stage.strike("production started")
    await venue.revive()
    stage.mark("ready")


async def _failback(venue: TwoSites, stage: Stage) -> None:
    await stage.strike("praya site failback")
    await venue.site_command(venue.active, "failback")
    stage.mark("done")


async def _switch(venue: TwoSites, stage: Stage) -> None:
    site = other_site(venue.active)
    await stage.strike(f"praya site switch {site}")
    await venue.site_command(site, "switch", site, "--resume")
    stage.mark("done")


async def _fail_over(venue: TwoSites, stage: Stage, site: str) -> None:
    await stage.noticed()
    stage.mark(f"praya site failover {site}")
    await venue.site_command(site, "failover", site, "--resume")
    stage.mark("done")


async def _revive(venue: TwoSites, stage: Stage, what: str) -> None:
    """Under load, so that what comes back stale has its chance to do harm."""
    # QuickFIX/J stays with an address that takes connections, as a frozen or cut-off gateway does.
    await stage.steady(["sdk"])
    stage.mark(what)
    await venue.revive()


async def _unsafe(venue: TwoSites) -> None:
    await _normal(venue, _PRODUCTION_WINS)
    async with await venue.open_log(PRODUCTION) as log:
        view = await log.replicas.current_view()
        unsafe = {IN_SYNC_MIN: "1", UNCLEAN_ELECTION: "true"}
        await log.replicas.configure(view.source, dict.fromkeys(view.topics, unsafe))


async def _elected(venue: TwoSites, site: str) -> None:
    async with await venue.open_log(site) as log:
        async for _ in polls(PATIENCE_S):
            with suppress(LogError):
                if layout.holds_alone(await log.replicas.view(), site):
                    return
    raise DrillError(f"Kafka elected no leaders at {site}")


async def _cut_then_lost(venue: TwoSites, stage: Stage) -> None:
    await stage.strike("link cut", venue.cut_link)
    await stage.steady()
    await stage.steady()
    stage.mark("production killed")
    _kill(venue.at(PRODUCTION))
    await _elected(venue, BACKUP)
    stage.mark("stale replicas elected")
    await _fail_over(venue, stage, BACKUP)
    # A client that has been told more than the venue now knows never gets back in.
    stage.patience_s = BROKEN_PATIENCE_S


# In an order in which each leaves the venue much as the next needs it.
SCENARIOS: Final = {
    "matching-killed": Scenario("The publishing replica is killed", 1, _normal, _matching_killed),
    "matching-frozen": Scenario(
        "The publishing replica is frozen, then thawed", 1, _normal, _matching_frozen
    ),
    "gateway-killed": Scenario("The clients' gateway is killed", 1, _normal, _gateway_killed),
    "risk-killed": Scenario(
        "The active site's risk service is killed", 8, _normal, partial(_twin_killed, "risk")
    ),
    "clearing-killed": Scenario(
        "The active site's clearing is killed", 8, _normal, partial(_twin_killed, "clearing")
    ),
    "broker-killed": Scenario("The leading broker is killed", 5, _normal, _broker_killed),
    "production-lost": Scenario(
        "Every process at production is killed", 8, _normal, partial(_site_lost, PRODUCTION)
    ),
    "site-returns": Scenario(
        "Production starts again, and catches up", 8, _production_down, _site_returns
    ),
    "failback": Scenario("Writes go back to both sites", 8, _back_but_on_one_site, _failback),
    "switch": Scenario("A planned move to the other site", 8, both_sites, _switch),
    "production-lost-frozen": Scenario(
        "Every process at production is frozen, and later thawed", 8, _normal, _production_frozen
    ),
    "link-cut-backup-wins": Scenario(
        "The link is cut, with Kafka's controller at the backup site",
        8,
        partial(_normal, controllers=_BACKUP_WINS),
        partial(_link_cut, BACKUP),
    ),
    "backup-lost": Scenario(
        "Every process at the backup site is killed", 8, _normal, partial(_site_lost, BACKUP)
    ),
    "link-cut": Scenario(
        "The link is cut, with Kafka's controller at production",
        8,
        partial(_normal, controllers=_PRODUCTION_WINS),
        partial(_link_cut, PRODUCTION),
    ),
    "link-cut-tie-breaker": Scenario(
        "The link is cut, with the tie-breaker as Kafka's controller",
        8,
        partial(_normal, controllers=(TIE_BREAKER,)),
        partial(_link_cut, PRODUCTION),
    ),
}

UNSAFE_REPLICATION: Final = Scenario(
    "With min.insync.replicas=1 and unclean election, the link is cut and production then killed",
    8,
    _unsafe,
    _cut_then_lost,
)
