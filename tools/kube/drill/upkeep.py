"""What an operator does to a deployed venue while it trades."""

import ssl
from asyncio import to_thread
from functools import partial

from praya.client import Client, Validity
from praya.client.staff import StaffClient
from praya.local.cache import ToolError
from praya.local.two_sites import PRODUCTION, SITES
from praya.v1.log_wire import SetClock
from praya.wire.units import DAY_MS, MINUTE_MS
from praya_drill import setups, site_faults
from praya_drill.stage import DrillError, Stage
from praya_drill.venue import FIRMS, START_MS
from tools.kube.drill.pods import RunningPod
from tools.kube.drill.venue import PodVenue
from tools.kube.kubectl import TIMEOUT
from tools.kube.layout import PATIENCE_S, PLACES, nodes_at
from tools.kube.programs import wait_for
from tools.kube.sites import CERTIFICATES

_PAIRED = ("gateway", "matching", "kafka")
_MOVER, _MOVED_SERIES, _NEW_SHARD = "MOV", "MOVH7", 2
# After the drill's own day: orders rest on Wednesday, and move before Thursday's pre-opening.
_WEDNESDAY_MS, _THURSDAY_MS = START_MS + 2 * DAY_MS, START_MS + 3 * DAY_MS
_DAWN_MS = _THURSDAY_MS - 150 * MINUTE_MS


async def drain(venue: PodVenue, stage: Stage) -> None:
    """With one node drained, the budgets must keep the last of each pair on the other."""
    first, second = (node.name for node in nodes_at(PRODUCTION))
    kubectl = venue.sites.first.kubectl
    evict = partial(to_thread, kubectl, "drain", "--delete-emptydir-data")

    async def paired() -> set[tuple[str, ...]]:
        return {x.containers for part in _PAIRED for x in await venue.running(part)}

    await stage.strike(f"kubectl drain {first}")
    try:
        await evict(first, TIMEOUT)
        stage.mark("drained")
        await stage.steady()
        before = await paired()
        try:
            only = f"--pod-selector=app.kubernetes.io/component in ({','.join(_PAIRED)})"
            await evict(second, only, "--timeout=10s")
        except ToolError as error:
            if "disruption budget" not in str(error):
                raise
        if gone := before - await paired():
            raise DrillError(f"the disruption budgets let {len(gone)} of the last copies go")
        stage.mark(f"the budgets refuse to drain {second}")
    finally:
        await to_thread(kubectl, "uncordon", first, second)
    await site_faults.revive(venue, stage, "uncordoned")


async def certificate_renewed(venue: PodVenue, stage: Stage) -> None:
    """Every port of every pod must show the new one, from the same container."""
    pods = await venue.running("")
    await stage.strike("each place's secret is replaced")
    wanted = {}
    for place in PLACES:
        await to_thread(venue.sites.renew_certificate, place)
        wanted[place] = ssl.PEM_cert_to_DER_cert((CERTIFICATES / "tls.crt").read_text())

    def shows_it(pod: RunningPod, port: int) -> bool:
        return pod.certificate(port) == wanted[pod.site]

    for pod in pods:
        for port in pod.ports:
            what = f"{pod.name} to show the new certificate on port {port}"
            await to_thread(wait_for, what, partial(shows_it, pod, port), PATIENCE_S, 2)
    if {x.containers for x in await venue.running("")} != {x.containers for x in pods}:
        raise DrillError("a pod restarted")
    stage.mark("every port shows it")


async def add_a_shard(venue: PodVenue) -> None:
    """Two firms' bids rest overnight, and each site is then given another shard."""
    await setups.normal(venue)
    await _set_clock(venue, _WEDNESDAY_MS)
    for firm in FIRMS[:2]:
        async with _client(venue, firm) as client:
            await client.buy(_MOVED_SERIES, 1, 100, ref="overnight", validity=Validity.EXPIRY)
    await _set_clock(venue, _DAWN_MS)
    venue.shards += 1
    shards = ",".join(f"shards[{n}].id={n}" for n in range(venue.shards))
    for site in reversed(SITES):
        await to_thread(venue.sites.install, site, venue.image, f"--set={shards}")
    await venue.revive()


async def product_moved(venue: PodVenue, stage: Stage) -> None:
    """The first of the two bids must then trade first, on the new shard."""
    await stage.strike(f"praya admin move-product {_MOVER} {_NEW_SHARD}")
    await to_thread(venue.sites.first.as_admin, "move-product", _MOVER, _NEW_SHARD)
    stage.mark("moved")
    await _set_clock(venue, _THURSDAY_MS)
    first, second, seller = (_client(venue, firm) for firm in FIRMS[:3])
    async with first, second, seller:
        answer = await seller.sell(_MOVED_SERIES, 1, 100)
        resting = []
        for client in first, second:
            await client.sync()
            resting.append(any(each.ref == "overnight" for each in await client.orders()))
    if (answer.shard, resting) != (_NEW_SHARD, [False, True]):
        raise DrillError(f"shard {answer.shard} answered, and the bids that rest are {resting}")
    stage.mark("the first bid traded")


def _client(venue: PodVenue, firm: str) -> Client:
    logins = venue.market.logins
    return Client.from_logins(logins, firm, timeout=PATIENCE_S, connect_timeout=PATIENCE_S)


async def _set_clock(venue: PodVenue, to_ms: int) -> None:
    async with StaffClient.from_logins(venue.market.logins, timeout=PATIENCE_S) as staff:
        await staff.perform(SetClock(to_ms, 1), "a drill")
