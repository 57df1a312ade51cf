"""The faults of `praya drill`, done to pods and nodes."""

import time

from praya.local.two_sites import BACKUP, BROKERS, PRODUCTION, other_site
from tools.kube import cluster
from tools.kube.drill.cue import Cue
from tools.kube.drill.pods import RunningPod
from tools.kube.drill.venue import PodVenue
from tools.kube.layout import PATIENCE_S, nodes_at
from tools.kube.machine import Machine
from tools.kube.programs import wait_for

# A node reads its clock at boot, in whole seconds.
_SKEW_S = 2


def pod_killed(place: str, part: str, venue: PodVenue, cue: Cue) -> None:
    _kill(venue.pods(place, part)[0], venue, cue)


def matching_killed(venue: PodVenue, cue: Cue) -> None:
    _kill(venue.serving("matching-0", "publishing"), venue, cue)


def matching_frozen(venue: PodVenue, cue: Cue) -> None:
    victim = venue.serving("matching-0", "publishing")
    cue.strike(f"{victim.title} frozen")
    victim.freeze()
    try:
        cue.steady()
    finally:
        victim.thaw()
    revive(venue, cue, "thawed")


def gateway_killed(venue: PodVenue, cue: Cue) -> None:
    _kill(venue.serving("gateway", "gateway_users"), venue, cue)


def broker_killed(venue: PodVenue, cue: Cue) -> None:
    leader = venue.leader()
    _kill(venue.pods(BROKERS[leader], f"kafka-{leader}")[0], venue, cue)


def production_lost(venue: PodVenue, cue: Cue) -> None:
    cue.strike("production's nodes lose power")
    cluster.cut_power(nodes_at(PRODUCTION))
    fail_over(venue, cue, BACKUP)


def backup_lost(venue: PodVenue, cue: Cue) -> None:
    cue.strike("the backup site's nodes lose power")
    cluster.cut_power(nodes_at(BACKUP))
    _goes_alone(venue, cue)


def backup_returns(venue: PodVenue, cue: Cue) -> None:
    cue.strike("the backup site's nodes start")
    venue.revive()
    _rejoins(venue, cue)


def link_cut(venue: PodVenue, cue: Cue) -> None:
    """The side that has Kafka's controller goes on."""
    cue.strike("link cut")
    cluster.cut_link(PRODUCTION, BACKUP)

    def survivor() -> str | None:
        site: str | None = venue.status()["can_go_on_alone"]
        return site

    if wait_for("Kafka to drop one site", survivor, PATIENCE_S, 1) == PRODUCTION:
        _goes_alone(venue, cue)
    else:
        fail_over(venue, cue, BACKUP)
    revive(venue, cue, "link mended")


def site_returns(venue: PodVenue, cue: Cue) -> None:
    cue.strike("production's nodes start")
    venue.revive()
    cue.mark("ready")


def failback(venue: PodVenue, cue: Cue) -> None:
    cue.strike("praya site failback")
    venue.site_command(BACKUP, "failback")
    cue.mark("done")


def switch(venue: PodVenue, cue: Cue) -> None:
    site = other_site(venue.status()["active"])
    cue.strike(f"praya site switch {site}")
    venue.site_command(site, "switch", site, "--resume")
    cue.mark("done")


def backup_down(venue: PodVenue) -> None:
    if Machine(nodes_at(BACKUP)[0]).is_on:
        venue.normal()
        cluster.cut_power(nodes_at(BACKUP))
        venue.wait_for_writes("one-site")


def production_down(venue: PodVenue) -> None:
    if Machine(nodes_at(PRODUCTION)[0]).is_on:
        venue.normal()
        cluster.cut_power(nodes_at(PRODUCTION))
        venue.site_command(BACKUP, "failover", BACKUP, "--resume")


def back_but_on_one_site(venue: PodVenue) -> None:
    status = venue.revive()
    if (status["active"], status["writes"]) != (BACKUP, "one-site"):
        production_down(venue)
        venue.revive()


def both_sites(venue: PodVenue) -> None:
    if (status := venue.revive())["writes"] != "two-sites":
        venue.site_command(status["active"], "failback")


def fail_over(venue: PodVenue, cue: Cue, site: str) -> None:
    cue.noticed()
    cue.mark(f"praya site failover {site}")
    venue.site_command(site, "failover", site, "--resume")
    cue.mark("done")


def revive(venue: PodVenue, cue: Cue, what: str) -> None:
    """Under load, so that what comes back stale has its chance to do harm."""
    cue.steady(["sdk"])
    cue.mark(what)
    venue.revive()
    cue.mark("ready")


def _goes_alone(venue: PodVenue, cue: Cue) -> None:
    """With no operator. Control's metrics must say so, since the alert rests on them."""
    since_s, (control,) = time.time(), venue.pods(PRODUCTION, "control")
    venue.wait_for_writes("one-site")

    def is_alerting() -> bool:
        return control.metric("site_went_alone_seconds", venue.tls()) > since_s - _SKEW_S

    wait_for("control's metrics to show that the site went on alone", is_alerting, PATIENCE_S, 1)
    cue.mark("alone")


def _rejoins(venue: PodVenue, cue: Cue) -> None:
    venue.wait_for_writes("two-sites")
    cue.mark("on both sites")


def _kill(victim: RunningPod, venue: PodVenue, cue: Cue) -> None:
    cue.strike(f"{victim.title} killed and deleted")
    victim.kill()
    revive(venue, cue, "trading again")
