"""Every scenario that is played on the two sites. Each sets the venue up as it needs it."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from praya.local.two_sites import PRODUCTION, WITNESS
from praya_drill.scenarios import SCENARIOS as OF_PROCESSES
from tools.kube.drill import faults, upkeep
from tools.kube.drill.cue import Cue
from tools.kube.drill.venue import PodVenue

Play = Callable[[PodVenue, Cue], None]
Prepare = Callable[[PodVenue], object]


class PodScenario(NamedTuple):
    what: str
    play: Play
    prepare: Prepare = PodVenue.normal


def _same(name: str, play: Play, prepare: Prepare = PodVenue.normal) -> dict[str, PodScenario]:
    return {name: PodScenario(OF_PROCESSES[name].what, play, prepare)}


def _killed(part: str, place: str = PRODUCTION) -> Play:
    return partial(faults.pod_killed, place, part)


# In an order in which each leaves the venue much as the next needs it.
SCENARIOS = {
    **_same("matching-killed", faults.matching_killed),
    **_same("matching-frozen", faults.matching_frozen),
    **_same("gateway-killed", faults.gateway_killed),
    **_same("risk-killed", _killed("risk")),
    **_same("clearing-killed", _killed("clearing")),
    "marketdata-killed": PodScenario("Market data is killed", _killed("marketdata")),
    "statistics-killed": PodScenario("The Faust worker is killed", _killed("statistics")),
    "control-killed": PodScenario("Control is killed", _killed("control")),
    "witness-killed": PodScenario("The tie-breaker is killed", _killed("kafka", WITNESS)),
    **_same("broker-killed", faults.broker_killed),
    "drain": PodScenario("One of production's two nodes is drained", upkeep.drain),
    "certificate-renewed": PodScenario("Each place's is replaced", upkeep.certificate_renewed),
    "backup-lost": PodScenario("The backup site's nodes lose power", faults.backup_lost),
    **_same("backup-returns", faults.backup_returns, faults.backup_down),
    **_same("production-lost", faults.production_lost),
    **_same("site-returns", faults.site_returns, faults.production_down),
    **_same("failback", faults.failback, faults.back_but_on_one_site),
    **_same("switch", faults.switch, faults.both_sites),
    "link-cut": PodScenario("The link between the sites is cut, and mended", faults.link_cut),
    "volumes-lost": PodScenario("Production is rebuilt from the other site", upkeep.volumes_lost),
}
