"""`praya run` and `praya cluster`: a whole test venue on this machine."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from praya.cli.errors import explained
from praya.cli.venues import CLUSTER_FOLDER, RUN_FOLDER, claimed

if TYPE_CHECKING:
    from praya.cli.venue.local_venue import Demo

Data = Annotated[Path, Option(metavar="DIR", help="Where the venue keeps everything.")]
ContractsFile = Annotated[
    Path | None,
    Option(metavar="FILE", help="A contracts file. [default: the venue's own, or the shipped one]"),
]
Shards = Annotated[
    int | None, Option(min=1, max=32, help="A higher number adds shards to a venue. [default: 2]")
]
PortBase = Annotated[
    int, Option(min=0, max=65400, help="The gateway's port; the others follow. 0 picks free ones.")
]
Start = Annotated[
    str | None,
    Option(
        metavar="TIME",
        help='A Hong Kong time, such as "2027-03-01 09:30". The clock never runs backwards.'
        " [default: 09:30 today, or on the next full business day]",
    ),
]
Speed = Annotated[
    int | None,
    Option(min=0, max=3600, help="Exchange seconds a second; 0 stops the clock. [default: 1]"),
]
SkipClosed = Annotated[
    bool, Option(help="Skip the hours in which the first product, iron ore, is closed.")
]


def run(
    data: Data = RUN_FOLDER,
    contracts: ContractsFile = None,
    shards: Shards = None,
    port_base: PortBase = 7400,
    start: Start = None,
    speed: Speed = None,
    skip_closed: SkipClosed = True,
    log_megabytes: Annotated[
        int,
        Option(
            min=1, max=10**6, help="Move the log's oldest records beyond this size to DIR/archive."
        ),
    ] = 1024,
    with_bots: Annotated[
        bool, Option("--demo", help="Add firms and bots that trade, and write DIR/demo.json.")
    ] = False,
    handover: Annotated[Path | None, Option(hidden=True)] = None,
) -> None:
    """Run the whole exchange in one process, on a simulated clock."""
    if handover and handover.exists():
        # The process before this one applied them, and staff may have changed them since.
        contracts = start = speed = None
    with explained():
        demo = _demo(data, shards, contracts, start, speed, skip_closed)
        with claimed(demo.folder):
            from praya.cli.venue.run_process import run_process

            run_process(demo, port_base, log_megabytes, with_bots, handover)


def cluster(
    data: Data = CLUSTER_FOLDER,
    contracts: ContractsFile = None,
    shards: Shards = None,
    port_base: PortBase = 7500,
    start: Start = None,
    speed: Speed = None,
    skip_closed: SkipClosed = True,
) -> None:
    """Run the exchange on Apache Kafka, with each service as its own process."""
    with explained():
        demo = _demo(data, shards, contracts, start, speed, skip_closed)
        with claimed(demo.folder):
            from praya.cli.venue.cluster import run_cluster

            run_cluster(demo, port_base)


def _demo(
    data: Path,
    shards: int | None,
    contracts: Path | None,
    start: str | None,
    speed: int | None,
    skip_closed: bool,
) -> "Demo":
    from praya.admin.values import time_ms
    from praya.cli.venue.local_venue import Demo
    from praya.contracts.file import load_contracts

    terms = load_contracts(contracts) if contracts else None
    start_ms = None if start is None else time_ms(start)
    return Demo(data.expanduser(), shards, terms, start_ms, speed, skip_closed)
