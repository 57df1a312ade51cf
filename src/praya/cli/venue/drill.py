"""`praya drill`: trade through faults, and check that nothing was lost."""

from pathlib import Path
from typing import Annotated, Literal

from typer import Option

from praya.cli.errors import explained, fail


def drill(
    only: Annotated[
        list[str] | None,
        Option(metavar="NAMES", help="These scenarios, with commas between. [default: all]"),
    ] = None,
    repeat: Annotated[
        int, Option(min=1, max=100, help="Run them this often, and give the median and the worst.")
    ] = 1,
    show: Annotated[bool, Option("--list", help="Show the scenarios, and run none.")] = False,
    sabotage: Annotated[
        Literal["deduplication", "replication"] | None,
        Option(help="Take a safeguard away, to see the drill report the damage."),
    ] = None,
    busy: Annotated[
        bool,
        Option("--busy", help="On a busy machine: triple the timeouts, and judge no times."),
    ] = False,
    fix: Annotated[bool, Option(help="Have one firm trade through QuickFIX/J.")] = True,
    relay: Annotated[
        bool, Option(help="Connect it through `praya fix-relay`. Otherwise it has no target.")
    ] = True,
    shards: Annotated[int, Option(min=1, max=8)] = 2,
    out: Annotated[
        Path, Option(metavar="FOLDER", help="For drill.html, drill.json and drill-logs.")
    ] = Path("build"),
    logins: Annotated[
        Path | None,
        Option(
            metavar="FILE", help="Trade on a deployed venue instead, as the users in this file."
        ),
    ] = None,
    series: Annotated[
        list[str] | None,
        Option(metavar="NAMES", help="With --logins: series that nobody else is trading."),
    ] = None,
    price: Annotated[str | None, Option(help="With --logins: the price of every order.")] = None,
    seconds: Annotated[
        float, Option(min=0, max=900, help="With --logins: how long to trade.")
    ] = 60,
) -> None:
    """Start two sites on Kafka, trade through each fault, and check that nothing was lost."""
    if logins is None and (series or price):
        fail("--series and --price are for a deployed venue, which --logins names")
    if logins is not None and (only or sabotage or repeat > 1):
        fail("on a deployed venue you cause the fault: it takes no --only, --repeat or --sabotage")
    if logins is not None and not (_names(series) and price):
        fail("the drill makes real trades: name a --series that nobody else trades, and a --price")
    from praya.cli.venue import drill_process

    with explained():
        if show:
            drill_process.list_scenarios()
        elif logins is not None:
            drill_process.run_deployed(logins, _names(series), price or "", seconds, out)
        else:
            drill_process.run_locally(
                _names(only), repeat, sabotage, not busy, fix, relay, shards, out
            )


def _names(given: list[str] | None) -> list[str]:
    names = (name.strip() for each in given or () for name in each.split(","))
    return list(dict.fromkeys(filter(None, names)))
