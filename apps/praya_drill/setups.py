"""The states that scenarios begin from. Each is reached from whatever the last scenario left."""

from collections.abc import Collection

from praya.local.two_sites import BACKUP, CONTROLLERS, PRODUCTION
from praya_drill.venue import DrillVenue


async def both_sites(venue: DrillVenue) -> None:
    """Everything runs and is in sync, and writes are on both sites."""
    await venue.revive()
    await venue.in_sync()
    if venue.on_one_site or not await venue.writes_are_at(""):
        await venue.site_command(venue.active, "failback")


async def normal(venue: DrillVenue, controllers: Collection[int] = CONTROLLERS) -> None:
    """Production is active too, and Kafka's active controller is one of those."""
    await both_sites(venue)
    if venue.active != PRODUCTION:
        await venue.site_command(PRODUCTION, "switch", PRODUCTION, "--resume")
    if await venue.seat_controller(controllers):
        await venue.site_command(PRODUCTION, "failback")
        await venue.revive()


async def production_down(venue: DrillVenue) -> None:
    if not venue.is_lost(PRODUCTION):
        await normal(venue)
        venue.lose(PRODUCTION)
        await venue.site_command(BACKUP, "failover", BACKUP, "--resume")


async def backup_down(venue: DrillVenue) -> None:
    if not venue.is_lost(BACKUP):
        await normal(venue)
        venue.lose(BACKUP)
        await venue.writes_come_to(PRODUCTION)


async def back_but_on_one_site(venue: DrillVenue) -> None:
    if not venue.on_one_site:
        await production_down(venue)
    await venue.revive()
