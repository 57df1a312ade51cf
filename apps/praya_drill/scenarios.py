"""The faults. Each scenario sets the venue up as it needs it, so any can be run alone."""

import asyncio
from collections.abc import Awaitable, Callable, Sequence
from functools import partial
from typing import Final, Generic, NamedTuple, TypeVar

from praya.bus import topics
from praya.bus.kafka.copies import IN_SYNC_MIN
from praya.bus.kafka.replicas import UNCLEAN_ELECTION
from praya.local.two_sites import (
    BACKUP,
    BACKUP_LINK,
    CONTROLLERS,
    LINKS,
    PRODUCTION,
    PRODUCTION_LINK,
    SITE_LINK,
    TIE_BREAKER,
    other_site,
)
from praya.sites import layout
from praya.sites.acts import SiteCommands
from praya.v1.control_wire import SetWrites
from praya_drill import setups, site_faults
from praya_drill.setups import normal
from praya_drill.stage import BROKEN_PATIENCE_S, DrillError, Stage, polls
from praya_drill.venue import DrillVenue, Victim

_PROCESS_S: Final = 1
_BROKER_S: Final = 3
_SITE_S: Final = 5

_controller_at_production = partial(normal, controllers=CONTROLLERS[:1])
_controller_at_backup = partial(normal, controllers=CONTROLLERS[1:2])
_controller_at_witness = partial(normal, controllers=[TIE_BREAKER])


Venue = TypeVar("Venue", bound=DrillVenue)


class Scenario(NamedTuple, Generic[Venue]):
    what: str
    target_s: float | None
    """None where trading must stay stopped for as long as the drill keeps the fault up."""
    prepare: Callable[[Venue], Awaitable[None]]
    play: Callable[[Venue, Stage], Awaitable[None]]


async def _serving(venue: DrillVenue, part: str, metric: str) -> Victim:
    """The copy that has most of that metric."""
    copies = await venue.running(part)
    async for _ in polls(venue.market.patience_s):
        values = await asyncio.gather(*(each.metric(metric) for each in copies))
        if any(values):
            return copies[values.index(max(values))]
    raise DrillError(f"no {part} has praya_{metric} above 0")


async def kill_together(victims: Sequence[Victim], stage: Stage) -> None:
    def kill() -> None:
        for victim in victims:
            victim.kill()

    await stage.strike(f"{' and '.join(each.name for each in victims)} killed", kill)


async def _publisher(venue: DrillVenue) -> Victim:
    """The first shard's, once it is answering ahead of the event log."""
    await venue.answers_go_direct()
    return await _serving(venue, "matching-0", "publishing")


async def _matching_killed(venue: DrillVenue, stage: Stage) -> None:
    victim = await _publisher(venue)
    await stage.strike(f"{victim.name} killed", victim.kill)


async def _matching_frozen(venue: DrillVenue, stage: Stage) -> None:
    victim = await _publisher(venue)
    await stage.strike(f"{victim.name} frozen", victim.freeze)
    await site_faults.revive(venue, stage, "thawed")
    await venue.answers_go_direct()


async def _killed_ahead(venue: DrillVenue, stage: Stage) -> None:
    """Clients may have answers that are not yet in the event log."""
    victims = await _publisher(venue), await _serving(venue, "gateway", "gateway_users")
    await kill_together(victims, stage)
    await venue.answers_go_direct()


async def _gateway_killed(venue: DrillVenue, stage: Stage) -> None:
    victim = await _serving(venue, "gateway", "gateway_users")
    await stage.strike(f"{victim.name} killed", victim.kill)


async def _twin_killed(service: str, venue: DrillVenue, stage: Stage) -> None:
    victim = next(each for each in await venue.running(service) if each.site == venue.active)
    await stage.strike(f"{victim.name} killed", victim.kill)
    await site_faults.revive(venue, stage, "started again")


async def _broker_killed(venue: DrillVenue, stage: Stage) -> None:
    async with await venue.open_log(venue.active) as log:
        view = await log.replicas.current_view()
    victim = await venue.node(view.topics[topics.commands(0)].leader)
    await stage.strike(f"{victim.name} killed", victim.kill)


async def _controller_killed(venue: DrillVenue, stage: Stage) -> None:
    victim = await venue.node(await venue.controller_among(CONTROLLERS))
    await stage.strike(f"{victim.name} killed", victim.kill)


async def _site_returns(venue: DrillVenue, stage: Stage) -> None:
    await stage.strike("production started")
    await venue.revive()
    stage.mark("ready")


async def _failback(venue: DrillVenue, stage: Stage) -> None:
    await stage.strike("praya site failback")
    await venue.site_command(venue.active, "failback")
    stage.mark("done")


async def _switch(venue: DrillVenue, stage: Stage) -> None:
    site = other_site(venue.active)
    await stage.strike(f"praya site switch {site}")
    await venue.site_command(site, "switch", site, "--resume")
    stage.mark("done")
    await venue.answers_go_direct()


async def _unsafe(venue: DrillVenue) -> None:
    await normal(venue, CONTROLLERS[:1])
    async with await venue.open_log(PRODUCTION) as log:
        # Otherwise control would put the safeguard back.
        await SiteCommands(log, venue.shards, "drill", "sabotage").note(SetWrites(PRODUCTION))
        view = await log.replicas.current_view()
        unsafe = {IN_SYNC_MIN: "1", UNCLEAN_ELECTION: "true"}
        await log.replicas.configure(view.source, dict.fromkeys(view.topics, unsafe))


async def _elected(venue: DrillVenue, site: str) -> None:
    async with await venue.open_log(site) as log:

        async def leads() -> bool:
            return layout.holds_alone(await log.replicas.view(), site)

        await venue.wait_for(leads, f"Kafka to elect leaders at {site}")


async def _cut_then_lost(venue: DrillVenue, stage: Stage) -> None:
    await stage.strike("link cut", venue.cut_link)
    await stage.steady()
    await stage.steady()
    stage.mark("production killed")
    venue.lose(PRODUCTION)
    await _elected(venue, BACKUP)
    stage.mark("stale replicas elected")
    await site_faults.fail_over(venue, stage, BACKUP)
    # A client that has been told more than the venue now knows never gets back in.
    stage.patience_s = BROKEN_PATIENCE_S


# In an order in which each leaves the venue much as the next needs it.
SCENARIOS: Final[dict[str, Scenario[DrillVenue]]] = {
    "matching-killed": Scenario(
        "The publishing replica is killed", _PROCESS_S, normal, _matching_killed
    ),
    "matching-frozen": Scenario(
        "The publishing replica is frozen, then thawed", _PROCESS_S, normal, _matching_frozen
    ),
    "killed-ahead": Scenario(
        "The publishing replica and the clients' gateway are killed together",
        _PROCESS_S,
        normal,
        _killed_ahead,
    ),
    "gateway-killed": Scenario(
        "The clients' gateway is killed", _PROCESS_S, normal, _gateway_killed
    ),
    "risk-killed": Scenario(
        "The active site's risk service is killed", _SITE_S, normal, partial(_twin_killed, "risk")
    ),
    "clearing-killed": Scenario(
        "The active site's clearing is killed", _SITE_S, normal, partial(_twin_killed, "clearing")
    ),
    "broker-killed": Scenario("The leading broker is killed", _BROKER_S, normal, _broker_killed),
    "controller-killed": Scenario(
        "The broker that is also Kafka's controller is killed",
        _BROKER_S,
        _controller_at_production,
        _controller_killed,
    ),
    "backup-lost": Scenario(
        "Every process at the backup site is killed, with Kafka's controller there",
        _SITE_S,
        _controller_at_backup,
        site_faults.backup_killed,
    ),
    "backup-returns": Scenario(
        "The backup starts again, and is taken in",
        _SITE_S,
        setups.backup_down,
        site_faults.backup_returns,
    ),
    "production-lost": Scenario(
        "Every process at production is killed", _SITE_S, normal, site_faults.production_killed
    ),
    "site-returns": Scenario(
        "Production starts again, and catches up", _SITE_S, setups.production_down, _site_returns
    ),
    "failback": Scenario(
        "Writes go back to both sites", _SITE_S, setups.back_but_on_one_site, _failback
    ),
    "switch": Scenario("A planned move to the other site", _SITE_S, setups.both_sites, _switch),
    "production-lost-frozen": Scenario(
        "Every process at production is frozen, with Kafka's controller there, and later thawed",
        _SITE_S,
        _controller_at_production,
        site_faults.production_frozen,
    ),
    "backup-lost-frozen": Scenario(
        "The same at the backup site",
        _SITE_S,
        _controller_at_backup,
        site_faults.backup_frozen,
    ),
    "link-cut-backup-wins": Scenario(
        "The link is cut, with Kafka's controller at the backup site",
        _SITE_S,
        _controller_at_backup,
        partial(site_faults.cut_and_backup_wins, [SITE_LINK]),
    ),
    "link-cut-unattended": Scenario(
        "The same, but nobody fails over, and the link is mended",
        None,
        _controller_at_backup,
        partial(site_faults.cut_and_stands_still, [SITE_LINK]),
    ),
    "backup-isolated": Scenario(
        "Both of the backup's links are cut, with Kafka's controller there",
        _SITE_S,
        _controller_at_backup,
        partial(site_faults.cut_and_goes_on, [SITE_LINK, BACKUP_LINK]),
    ),
    "link-cut": Scenario(
        "The link is cut, with Kafka's controller at production",
        _SITE_S,
        _controller_at_production,
        partial(site_faults.cut_and_goes_on, [SITE_LINK]),
    ),
    "link-flaps": Scenario(
        "The same three times, each as soon as the backup is in sync",
        _SITE_S,
        _controller_at_production,
        site_faults.link_flaps,
    ),
    "production-isolated": Scenario(
        "Both of production's links are cut, with Kafka's controller there",
        _SITE_S,
        _controller_at_production,
        partial(site_faults.cut_and_backup_wins, [SITE_LINK, PRODUCTION_LINK]),
    ),
    "witness-link-cut": Scenario(
        "Production's link to the witness is cut, with Kafka's controller at production",
        _PROCESS_S,
        _controller_at_production,
        partial(site_faults.cut_harmlessly, [PRODUCTION_LINK]),
    ),
    "link-cut-tie-breaker": Scenario(
        "The link is cut, with the tie-breaker as Kafka's controller",
        _SITE_S,
        _controller_at_witness,
        partial(site_faults.cut_and_goes_on, [SITE_LINK]),
    ),
    "witness-cut-backup": Scenario(
        "The backup's link to the witness is cut, with Kafka's controller at the witness",
        _SITE_S,
        _controller_at_witness,
        partial(site_faults.cut_and_goes_on, [BACKUP_LINK]),
    ),
    "witness-cut-production": Scenario(
        "Production's is cut instead, so it goes on with the backup's brokers",
        _SITE_S,
        _controller_at_witness,
        partial(site_faults.cut_and_goes_on, [PRODUCTION_LINK], brokers_of=BACKUP),
    ),
    "witness-isolated": Scenario(
        "Both of the witness's links are cut, with Kafka's controller there",
        _PROCESS_S,
        _controller_at_witness,
        partial(site_faults.cut_harmlessly, [PRODUCTION_LINK, BACKUP_LINK]),
    ),
    "all-links-cut": Scenario(
        "No place reaches another, until the links are mended",
        None,
        normal,
        partial(site_faults.cut_and_stands_still, LINKS),
    ),
    "lost-while-alone": Scenario(
        "Production is lost while it is alone, so a failover must be refused",
        None,
        normal,
        site_faults.lost_while_alone,
    ),
}

UNSAFE_REPLICATION: Final[Scenario[DrillVenue]] = Scenario(
    "With min.insync.replicas=1 and unclean election, the link is cut and production then killed",
    _SITE_S,
    _unsafe,
    _cut_then_lost,
)
