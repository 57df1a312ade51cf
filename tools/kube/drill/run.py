"""A whole drill in pods. It runs in the hub, on a cluster that has no venue yet."""

import asyncio
import shutil
from collections.abc import Sequence
from contextlib import AsyncExitStack
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from praya.bus.log import LogError
from praya.client import ClientError
from praya.client.staff import StaffClient, StaffError
from praya.local.two_sites import SITES
from praya.runtime.errors import ServiceError
from praya.v1.log_wire import SetClock
from praya.wire.units import DAY_MS
from praya_clearing.service import DEALS_FOLDER
from praya_drill import books, report
from praya_drill.run import Drill
from praya_drill.stage import Outcome, Stage
from praya_drill.venue import START_MS
from tools.kube.drill import first_install, prometheus
from tools.kube.drill.clients import traders_over_tls
from tools.kube.drill.cue import perform
from tools.kube.drill.scenarios import SCENARIOS
from tools.kube.drill.venue import PodVenue
from tools.kube.layout import FOLDER, PATIENCE_S, ROOT
from tools.kube.programs import say, wait_for
from tools.kube.release import NAME
from tools.kube.sites import ChartSites

INSTALL = "install"
NAMES = (INSTALL, *SCENARIOS)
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
    if INSTALL in names:
        say("Installing the chart with its default values.")
        outcome = Outcome(INSTALL, first_install.WHAT, None)
        await first_install.play(image, outcome)
        _record(drill, outcome)
    if not (names := [name for name in SCENARIOS if name in names]):
        return
    sites = ChartSites(is_private=True)
    say("Installing two sites and the witness.")
    await asyncio.to_thread(sites.found, image)
    venue = PodVenue(sites)
    with prometheus.scraping():
        if await play(drill, venue, names):
            await reckon(drill, venue)


async def reckon(drill: Drill, venue: PodVenue) -> None:
    await asyncio.to_thread(venue.revive)
    trades = {
        (fill.series, fill.trade)
        for outcome in drill.outcomes
        for fill in outcome.ledger.kept.fills
        if outcome.scenario != INSTALL
    }
    drill.notes.append(books.compare(await _deal_files(venue), trades))
    drill.notes.append(await asyncio.to_thread(prometheus.check_dashboards))


async def play(drill: Drill, venue: PodVenue, names: Sequence[str]) -> bool:
    """Stops at the first that fails, and says whether none did."""
    async with AsyncExitStack() as stack:
        traders = await traders_over_tls(venue.market, stack)
        for name in names:
            scenario = SCENARIOS[name]
            await asyncio.to_thread(scenario.prepare, venue)
            outcome = Outcome(name, scenario.what, None)
            script = partial(perform, partial(scenario.play, venue))
            await Stage(venue.market, outcome, traders).play(script)
            outcome.problems += await asyncio.to_thread(venue.take_obituaries)
            _record(drill, outcome)
            if not outcome.is_sound:
                return False
    return True


async def _deal_files(venue: PodVenue) -> list[bytes]:
    """Ends the day, and reads each site's from its volume."""
    async with StaffClient.from_logins(venue.market.logins, timeout=PATIENCE_S) as staff:
        await staff.perform(SetClock(START_MS + DAY_MS, 1), "to end the drill's day")

    def read(site: str) -> bytes:
        files = f"/var/lib/praya/{site}/{DEALS_FOLDER}/deals-*.csv"
        command = "exec", f"{NAME}-clearing-0", "--", "sh", "-c", f'set -- {files}; cat "$1"'
        kubectl = venue.sites.at[site].kubectl
        return wait_for(f"{site}'s deal file", lambda: kubectl(*command), PATIENCE_S, 5).encode()

    return [await asyncio.to_thread(read, site) for site in SITES]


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
