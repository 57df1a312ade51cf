"""A whole drill in pods. It runs in the hub, on a cluster that has no venue yet."""

import asyncio
import shutil
from collections.abc import Sequence
from contextlib import AsyncExitStack
from pathlib import Path
from tempfile import TemporaryDirectory

from praya.bus.log import LogError
from praya.client import ClientError
from praya.client.staff import StaffError
from praya.runtime.errors import ServiceError
from praya_drill import report
from praya_drill.run import Drill, check_books, play
from praya_drill.stage import Outcome
from tools.kube import cluster
from tools.kube.drill import one_site
from tools.kube.drill.clients import traders_over_tls
from tools.kube.drill.prometheus import ClusterPrometheus
from tools.kube.drill.scenarios import ON_LATER_DAYS, RESTORED, SCENARIOS
from tools.kube.drill.venue import PodVenue
from tools.kube.layout import FOLDER, ROOT
from tools.kube.programs import say
from tools.kube.sites import ChartSites

NAMES = (*one_site.SCENARIOS, *SCENARIOS)
_ANEW = "ResetOnLogon=Y"
_OUT = ROOT / "build"


def drill_in_pods(image: str, names: Sequence[str]) -> bool:
    """Says whether it passed."""
    drill = Drill()
    try:
        asyncio.run(_drill(drill, image, names))
    except (ServiceError, ClientError, LogError, StaffError) as error:
        drill.problems.append(str(error))
    except KeyboardInterrupt:
        drill.problems.append("the drill was interrupted")
    page, data = _write(drill)
    say("\n".join(["", *report.summary(drill, False), f"The report is {page}, and {data}."]))
    return drill.has_passed(timed=False)


async def _drill(drill: Drill, image: str, names: Sequence[str]) -> None:
    for name, play_alone in one_site.SCENARIOS.items():
        if name in names:
            say(f"Installing one site, for `{name}`.")
            _record(drill, await play_alone(image))
            await asyncio.to_thread(cluster.renew_volumes)
    if on_two_sites := [name for name in SCENARIOS if name in names]:
        sites = ChartSites(is_private=True)
        say("Installing two sites and the witness.")
        await asyncio.to_thread(sites.found, image)
        with ClusterPrometheus(sites, image) as prometheus:
            await _play_all(drill, PodVenue(sites, image), prometheus, on_two_sites)


async def _play_all(
    drill: Drill, venue: PodVenue, prometheus: ClusterPrometheus, names: Sequence[str]
) -> None:
    """Stops at the first that fails."""

    def chosen(*some: str) -> list[str]:
        return [name for name in names if name in some]

    async def passes(some: Sequence[str], *fix_settings: str) -> bool:
        async with AsyncExitStack() as stack:
            traders = None
            for name in some:
                scenario = SCENARIOS[name]
                await scenario.prepare(venue)
                traders = traders or await traders_over_tls(
                    venue.market, stack, True, *fix_settings
                )
                outcome = await play(venue, name, scenario, traders)
                await asyncio.to_thread(prometheus.note_alerts, outcome)
                _record(drill, outcome)
                if not outcome.is_sound:
                    return False
        return True

    first, usual = len(drill.outcomes), chosen(*SCENARIOS.keys() - {RESTORED, ON_LATER_DAYS})
    if await passes(usual) and await passes(chosen(RESTORED), _ANEW):
        drill.notes.append(await check_books(venue, drill.outcomes[first:]))
        drill.notes.append(await asyncio.to_thread(prometheus.check_dashboards))
        await passes(chosen(ON_LATER_DAYS), _ANEW)


def _record(drill: Drill, outcome: Outcome) -> None:
    if not drill.outcomes:
        say(report.heading())
    drill.outcomes.append(outcome)
    say(report.row(outcome))
    _write(drill)


def _write(drill: Drill) -> list[Path]:
    with TemporaryDirectory(dir=FOLDER) as folder:
        written = report.write(drill, False, Path(folder))
        return [Path(shutil.move(path, _OUT / f"kube-{path.name}")) for path in written]
