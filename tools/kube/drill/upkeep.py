"""What an operator does to a deployed venue while it trades."""

import ssl
from functools import partial

from praya.local.cache import ToolError
from praya.local.two_sites import BACKUP, PRODUCTION
from tools.kube import cluster
from tools.kube.drill import faults
from tools.kube.drill.cue import Cue
from tools.kube.drill.pods import RunningPod
from tools.kube.drill.venue import PodVenue
from tools.kube.kubectl import TIMEOUT
from tools.kube.layout import PATIENCE_S, PLACES, nodes_at
from tools.kube.programs import wait_for
from tools.kube.sites import CERTIFICATES

_PAIRS = "--pod-selector=app.kubernetes.io/component in (gateway,matching,kafka)"


def drain(venue: PodVenue, cue: Cue) -> None:
    """With one node drained, the budgets must keep the last of each pair on the other."""
    first, second = (node.name for node in nodes_at(PRODUCTION))
    kubectl = venue.sites.first.kubectl
    evict = partial(kubectl, "drain", "--delete-emptydir-data")
    cue.strike(f"kubectl drain {first}")
    try:
        evict(first, TIMEOUT)
        cue.mark("drained")
        cue.steady()
        pairs = [
            x for part in ("gateway", "matching", "kafka") for x in venue.pods(PRODUCTION, part)
        ]
        try:
            evict(second, _PAIRS, "--timeout=10s")
        except ToolError as error:
            if "disruption budget" not in str(error):
                raise
        left = {pod.containers for pod in venue.pods(PRODUCTION)}
        if gone := [pod.name for pod in pairs if pod.containers not in left]:
            raise ToolError(f"the disruption budgets let {', '.join(gone)} go")
        cue.mark(f"the budgets refuse to drain {second}")
    finally:
        kubectl("uncordon", first, second)
    faults.revive(venue, cue, "uncordoned")


def certificate_renewed(venue: PodVenue, cue: Cue) -> None:
    """Every port of every pod must show the new one, from the same container."""
    pods = {place: venue.pods(place) for place in PLACES}
    cue.strike("each place's secret is replaced")
    wanted = {}
    for place in PLACES:
        venue.sites.renew_certificate(place)
        wanted[place] = ssl.PEM_cert_to_DER_cert((CERTIFICATES / "tls.crt").read_text())

    def shows(pod: RunningPod, port: int, certificate: bytes) -> bool:
        return pod.certificate(port, venue.tls()) == certificate

    for place in PLACES:
        for pod in pods[place]:
            for port in pod.ports:
                what = f"{pod.title} to show the new certificate on port {port}"
                wait_for(what, partial(shows, pod, port, wanted[place]), PATIENCE_S, 2)
        if {x.containers for x in venue.pods(place)} != {x.containers for x in pods[place]}:
            raise ToolError(f"a pod at {place} restarted, or is not ready")
    cue.mark("every port shows it")


def volumes_lost(venue: PodVenue, cue: Cue) -> None:
    """Production comes back with empty disks, for Kafka, the gateways and clearing."""
    cue.strike("production's nodes lose power, and its volumes are lost")
    cluster.cut_power(nodes_at(PRODUCTION))
    faults.fail_over(venue, cue, BACKUP)
    _lose_volumes(venue, PRODUCTION)
    faults.revive(venue, cue, "production's nodes start")
    venue.site_command(BACKUP, "failback")
    venue.site_command(PRODUCTION, "switch", PRODUCTION, "--resume")
    cue.mark("production is active again")


def _lose_volumes(venue: PodVenue, place: str) -> None:
    release = venue.sites.at[place]
    names = (each["metadata"]["name"] for each in release.kubectl.all("pvc"))
    claims = [name for name in names if name.startswith("data-")]
    release.kubectl("delete", "pvc", *claims, "--wait=false")
    release.kubectl("delete", "pod", *(name.removeprefix("data-") for name in claims), "--force")
    cluster.renew_volumes()
