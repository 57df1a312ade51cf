"""Lost volumes: one site's, which the other makes good, and both sites', which the archive does."""

from asyncio import to_thread

from praya.local.two_sites import BACKUP, PRODUCTION, SITES
from praya_drill import setups, site_faults
from praya_drill.stage import Stage
from tools.kube import cluster
from tools.kube.drill.venue import PodVenue
from tools.kube.kubectl import TIMEOUT
from tools.kube.layout import PLACES
from tools.kube.release import NAME, HelmRelease


async def volumes_lost(venue: PodVenue, stage: Stage) -> None:
    """Production comes back with empty disks, for Kafka, the gateways and clearing."""
    await site_faults.production_killed(venue, stage)
    await to_thread(_lose_volumes, venue.sites.first)
    await site_faults.revive(venue, stage, "production starts, with empty disks")
    await venue.site_command(BACKUP, "failback")
    await venue.site_command(PRODUCTION, "switch", PRODUCTION, "--resume")
    stage.mark("production is active again")


async def restore(venue: PodVenue) -> None:
    """After an archive, every node loses power, and every volume is lost but the archives'."""
    await setups.normal(venue)
    await to_thread(_archive, venue.sites.first)
    for place in PLACES:
        venue.lose(place)
    for release in venue.sites.at.values():
        await to_thread(release.kubectl.helm, "uninstall", NAME)
        await to_thread(_lose_volumes, release)
    await to_thread(cluster.start_nodes)
    for place in PLACES:
        restoring = f"--set=archive.restore={place == PRODUCTION}".lower()
        await to_thread(venue.sites.install, place, venue.image, restoring)
    await venue.revive()
    await to_thread(venue.sites.install, PRODUCTION, venue.image)
    await setups.normal(venue)


async def trade_again(venue: PodVenue, stage: Stage) -> None:
    """The deal files, at the drill's end, show whether the trades from before are all there."""
    await stage.strike("helm test")
    for site in SITES:
        await to_thread(venue.sites.at[site].test)
    stage.mark("passed")


def _archive(release: HelmRelease) -> None:
    release.kubectl("create", "job", "last-archive", f"--from=cronjob/{NAME}-archive")
    release.kubectl("wait", "job/last-archive", "--for=condition=Complete", TIMEOUT)
    release.kubectl("delete", "job", "last-archive")


def _lose_volumes(release: HelmRelease) -> None:
    """Its nodes are off. The StatefulSets then make new pods, with new claims."""
    names = (each["metadata"]["name"] for each in release.kubectl.all("pvc"))
    claims = [name for name in names if name.startswith("data-")]
    release.kubectl("delete", "pvc", *claims, "--wait=false")
    release.kubectl("delete", "pods", "--all", "--force")
    cluster.renew_volumes()
