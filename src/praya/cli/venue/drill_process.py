"""One run of `praya drill`."""

import asyncio
import shutil
import signal
import tempfile
from collections.abc import Coroutine
from decimal import Decimal, InvalidOperation
from pathlib import Path
from typing import Any, Final

from praya.cli.errors import FAILED, fail, failing_on
from praya.cli.progress import say
from praya.client import Client, ClientError
from praya.client.enums import Phase
from praya.client.logins import read_logins
from praya.runtime.logs import configure_logging
from praya.runtime.process import new_loop, tune_collector
from praya_drill import report
from praya_drill.local_venue import PATIENCE_S, TwoSites
from praya_drill.run import Drill, drill_deployed, drill_locally
from praya_drill.scenarios import SCENARIOS, UNSAFE_REPLICATION, Scenario
from praya_drill.stage import Outcome
from praya_drill.traders import DrillMarket
from praya_drill.venue import DrillVenue

_FIRMS_MAX: Final = 4
_SLOWNESS: Final = 3


def list_scenarios() -> None:
    for name, scenario in SCENARIOS.items():
        say(f"{name:<24}{report.target(scenario.target_s):>4}  {scenario.what}")


def run_locally(
    only: list[str],
    repeat: int,
    sabotage: str | None,
    timed: bool,
    fix: bool,
    relay: bool,
    shards: int,
    out: Path,
) -> None:
    scenarios = list(_chosen(only, sabotage).items()) * repeat
    out.mkdir(parents=True, exist_ok=True)
    drill = Drill()
    if sabotage:
        drill.notes.append(f"This drill was sabotaged: it ran without safe {sabotage}.")

    def show(outcome: Outcome) -> None:
        if len(drill.outcomes) == 1:
            say(report.heading())
        say(report.row(outcome))

    say("Starting two sites and the tie-breaker. The first time, Kafka is downloaded.")
    with tempfile.TemporaryDirectory(prefix="praya-drill-") as folder:
        venue = TwoSites(Path(folder), shards, 1 if timed else _SLOWNESS)
        try:
            options = {"fix": fix and not sabotage, "deduplicate": sabotage != "deduplication"}
            _run(drill, drill_locally(drill, venue, scenarios, show, relay=relay, **options))
        finally:
            venue.stop()
            logs = _keep_logs(venue, out / "drill-logs")
    if not drill.has_passed(timed):
        drill.notes.append(f"Every process's log is in {logs}.")
    _conclude(drill, timed, out)


def run_deployed(logins: Path, series: list[str], price: str, seconds: float, out: Path) -> None:
    firms = list(dict.fromkeys(each.firm for each in read_logins(logins).users))[:_FIRMS_MAX]
    if not firms:
        fail(f"{logins} has no firm's login to trade with")
    try:
        number = Decimal(price)
    except InvalidOperation:
        number = Decimal("nan")
    if not number.is_finite():
        fail(f"--price takes a number, not {price!r}")
    market = DrillMarket(logins, firms, [name.upper() for name in series], number, PATIENCE_S)
    out.mkdir(parents=True, exist_ok=True)
    drill = Drill()

    async def work() -> None:
        await _check_series(market)
        await drill_deployed(drill, market, seconds, say)

    with failing_on(ClientError, status=FAILED):
        _run(drill, work())
    say("\n".join([report.heading(), *map(report.row, drill.outcomes)]))
    _conclude(drill, False, out)


async def _check_series(market: DrillMarket) -> None:
    async with Client.from_logins(market.logins, market.firms[0]) as client:
        for name in market.series:
            found = (await client.series(name))[0]
            if found.name != name:
                raise ClientError("series", f"{name} is a product: name a series, as {found.name}")
            if found.phase is not Phase.OPEN:
                raise ClientError("series", f"{name} is not open for trading")
            if market.price % found.tick:
                raise ClientError("price", f"--price is not a multiple of the tick, {found.tick}")


def _chosen(only: list[str], sabotage: str | None) -> dict[str, Scenario[DrillVenue]]:
    if sabotage == "replication":
        if only:
            fail("--sabotage replication has a scenario of its own, so it takes no --only")
        return {"production-lost": UNSAFE_REPLICATION}
    if unknown := [name for name in only if name not in SCENARIOS]:
        fail(f"there is no scenario {unknown[0]!r}; there are {', '.join(SCENARIOS)}")
    wanted = only or (["matching-killed"] if sabotage else SCENARIOS)
    return {name: scenario for name, scenario in SCENARIOS.items() if name in wanted}


def _run(drill: Drill, work: Coroutine[Any, Any, None]) -> None:
    async def until_signal() -> None:
        task = asyncio.create_task(work)
        for number in (signal.SIGINT, signal.SIGTERM):
            asyncio.get_running_loop().add_signal_handler(number, task.cancel)
        await asyncio.wait([task])
        if task.cancelled():
            drill.problems.append("the drill was interrupted")
        else:
            task.result()

    configure_logging("error")
    tune_collector()
    with asyncio.Runner(loop_factory=new_loop) as runner:
        runner.run(until_signal())


def _keep_logs(venue: TwoSites, folder: Path) -> Path:
    folder.mkdir(exist_ok=True)
    for log in venue.folder.glob("logs/*.log"):
        shutil.copy(log, folder)
    for log in venue.folder.glob("kafka-*/kafka.log*"):
        shutil.copy(log, folder / log.name.replace("kafka", log.parent.name))
    return folder


def _conclude(drill: Drill, timed: bool, out: Path) -> None:
    page, data = report.write(drill, timed, out)
    if table := report.over_runs(drill):
        say("\n".join(["", *table]))
    say("\n".join(["", *report.summary(drill, timed), f"The report is {page}, and {data}."]))
    if not drill.has_passed(timed):
        raise SystemExit(FAILED)
