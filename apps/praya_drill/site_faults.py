"""Sites that are lost or cut off, and what must follow: by itself, by a command, or not at all."""

import asyncio
import time
from collections.abc import Collection
from functools import partial
from time import monotonic
from typing import Final

from praya.local.two_sites import BACKUP, CONTROLLERS, PRODUCTION, SITE_LINK, TIE_BREAKER, Link
from praya_drill.stage import DrillError, Stage
from praya_drill.venue import DrillVenue

_FLAPS: Final = 3
# Longer than any site takes to go on by itself, and shorter than an outage, which halts the market.
_STANDSTILL_S: Final = 5
_REFUSAL: Final = "could lose acknowledged orders"


async def production_killed(venue: DrillVenue, stage: Stage) -> None:
    await stage.strike("production lost", partial(venue.lose, PRODUCTION))
    await fail_over(venue, stage, BACKUP)
    await venue.answers_go_direct()


async def production_frozen(venue: DrillVenue, stage: Stage) -> None:
    await stage.strike("production frozen", partial(venue.freeze, PRODUCTION))
    await fail_over(venue, stage, BACKUP)
    await revive(venue, stage, "thawed")


async def cut_and_backup_wins(links: Collection[Link], venue: DrillVenue, stage: Stage) -> None:
    await _cut(links, venue, stage)
    await fail_over(venue, stage, BACKUP)
    await revive(venue, stage, "mended")


async def backup_killed(venue: DrillVenue, stage: Stage) -> None:
    await stage.strike("backup lost", partial(venue.lose, BACKUP))
    await _goes_alone(venue, stage)


async def backup_returns(venue: DrillVenue, stage: Stage) -> None:
    await stage.strike("backup started")
    await venue.revive()
    await _rejoins(venue, stage)


async def backup_frozen(venue: DrillVenue, stage: Stage) -> None:
    await stage.strike("backup frozen", partial(venue.freeze, BACKUP))
    await _goes_alone(venue, stage)
    await revive(venue, stage, "thawed")
    await _rejoins(venue, stage)


async def cut_and_goes_on(
    links: Collection[Link], venue: DrillVenue, stage: Stage, brokers_of: str = PRODUCTION
) -> None:
    await _cut(links, venue, stage)
    await _goes_alone(venue, stage, brokers_of)
    await revive(venue, stage, "mended")
    await _rejoins(venue, stage)


async def cut_harmlessly(links: Collection[Link], venue: DrillVenue, stage: Stage) -> None:
    await _cut(links, venue, stage)
    await venue.controller_among(set(CONTROLLERS) - {TIE_BREAKER})
    await revive(venue, stage, "mended")


async def link_flaps(venue: DrillVenue, stage: Stage) -> None:
    await _cut([SITE_LINK], venue, stage)
    await _goes_alone(venue, stage)
    for _ in range(_FLAPS - 1):
        await revive(venue, stage, "mended")
        await venue.in_sync()
        stage.mark("cut again")
        venue.cut_link()
    await revive(venue, stage, "mended")
    await _rejoins(venue, stage)


async def cut_and_stands_still(links: Collection[Link], venue: DrillVenue, stage: Stage) -> None:
    """Production lacks the witness's vote, and nobody is there to fail over."""
    await _cut(links, venue, stage)
    cut_at = monotonic()
    await asyncio.sleep(_STANDSTILL_S * venue.slowness)
    if stage.has_accepted_since(cut_at):
        raise DrillError("an order was accepted at a site that lacks the witness's vote")
    stage.mark("mended")
    await venue.revive()
    await stage.steady()
    await _rejoins(venue, stage)


async def lost_while_alone(venue: DrillVenue, stage: Stage) -> None:
    await backup_killed(venue, stage)
    await stage.steady()
    stage.mark("production lost")
    venue.lose(PRODUCTION)
    await venue.start_brokers(BACKUP)
    try:
        await venue.site_command(BACKUP, "failover", BACKUP, patience_s=_STANDSTILL_S)
    except DrillError as error:
        if _REFUSAL not in str(error):
            raise
    else:
        raise DrillError("a failover to a backup that lacks acknowledged orders was not refused")
    stage.mark("failover refused")
    await venue.revive()
    await _rejoins(venue, stage)


async def fail_over(venue: DrillVenue, stage: Stage, site: str) -> None:
    await stage.noticed()
    stage.mark(f"praya site failover {site}")
    await venue.site_command(site, "failover", site, "--resume")
    stage.mark("done")


async def revive(venue: DrillVenue, stage: Stage, what: str) -> None:
    """Under load, so that what comes back stale has its chance to do harm."""
    # With no relay, QuickFIX/J stays with a frozen gateway, since that takes connections.
    await stage.steady(["sdk", "fix"] if venue.has_relay else ["sdk"])
    stage.mark(what)
    await venue.revive()


async def _cut(links: Collection[Link], venue: DrillVenue, stage: Stage) -> None:
    what = ", ".join(" to ".join(link) for link in links)
    await stage.strike(f"{what} cut", partial(venue.cut_link, links))


async def _goes_alone(venue: DrillVenue, stage: Stage, brokers_of: str = PRODUCTION) -> None:
    """With no operator, and both the audit trail and control's metrics must say so."""
    since_s = time.time() - venue.skew_s
    await stage.steady(["sdk"])
    await venue.writes_come_to(brokers_of)
    [control] = [each for each in await venue.running("control") if each.site == PRODUCTION]

    async def is_alerting() -> bool:
        is_noted = await control.metric("site_went_alone_seconds") >= since_s
        return is_noted and await control.metric("log_one_site") == 1

    await venue.wait_for(is_alerting, "control's metrics to show that the site went on alone")
    stage.mark("alone")


async def _rejoins(venue: DrillVenue, stage: Stage) -> None:
    await venue.writes_come_to("")
    stage.mark("on both sites")
