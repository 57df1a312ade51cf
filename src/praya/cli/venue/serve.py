"""`praya init` and `praya serve`: a venue on a Kafka of your own, one service at a time."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Option

from praya.cli.errors import explained, fail
from praya.cli.shared_options import LogUrl, Prefix, declare, take
from praya.cli.venue.run import ContractsFile, Speed, Start

app = typer.Typer(
    help="Run one service. Each option also has a PRAYA_* variable.",
    no_args_is_help=True,
    rich_markup_mode=None,
)


def _address(what: str) -> object:
    return Option(metavar="HOST:PORT", help=f"Where {what}.")


def _grpc_port(name: str, default: int) -> object:
    return Option(help=f"For gRPC; PRAYA_{name}_PORT. [default: {default}]")


@dataclass(frozen=True)
class ServiceOptions:
    log: LogUrl = None
    topic_prefix: Prefix = None
    shards: Annotated[int | None, Option(help="How many. [default: the venue's own]")] = None
    site: Annotated[str | None, Option(help="Where it runs, on a venue with two sites.")] = None
    host: Annotated[str | None, Option(help="Where to listen. [default: 127.0.0.1]")] = None
    status_port: Annotated[
        int | None, Option(help="For /healthz, /readyz and /metrics. [default: a free one]")
    ] = None
    log_level: Annotated[
        str | None, Option(help="debug, info, warning or error. [default: info]")
    ] = None
    marketdata_address: Annotated[str | None, _address("the doors find market data")] = None
    statistics_address: Annotated[str | None, _address("the doors find candles and scores")] = None
    risk_address: Annotated[str | None, _address("the gateway and control find risk")] = None
    clearing_address: Annotated[str | None, _address("the doors find clearing")] = None
    service_key_file: Annotated[
        Path | None, Option(envvar="PRAYA_SERVICE_KEY_FILE", help="Holds PRAYA_SERVICE_KEY.")
    ] = None
    standby: Annotated[
        bool, Option("--standby", envvar="PRAYA_STANDBY", help="Wait for a port that is in use.")
    ] = False
    wait: Annotated[
        bool, Option("--wait", envvar="PRAYA_WAIT", help="Wait for Kafka, and for `praya init`.")
    ] = False


Serve = Callable[..., None]
"""Takes a service's class, that of its settings, and the settings that are its own."""


def _service(body: Callable[..., None]) -> Callable[..., None]:
    def run(**values: Any) -> None:
        from praya.cli.venue.serve_process import serve

        with explained():
            body(partial(serve, **take(ServiceOptions, values)), **values)

    app.command(body.__name__)(declare(run, body, ServiceOptions))
    return body


@_service
def matching(
    serve: Serve,
    shard: Annotated[int | None, Option(help="Which one, counting from 0. [default: 0]")] = None,
    direct_port: Annotated[
        int | None, Option(help="For the gateways' direct lines. [default: a free one]")
    ] = None,
) -> None:
    """Run one shard's engine."""
    from praya_matching import Matching, MatchingSettings

    serve(Matching, MatchingSettings, shard=shard, direct_port=direct_port)


@_service
def gateway(
    serve: Serve,
    port: Annotated[int | None, _grpc_port("GRPC", 7400)] = None,
    terminal_port: Annotated[
        int | None, Option(help="For browsers. [default: 7408, or a free one if --port is moved]")
    ] = None,
    binary_port: Annotated[
        int | None, Option(help="For fixed layouts on SoupBinTCP. [default: no binary door]")
    ] = None,
    fix_port: Annotated[int | None, Option(help="For FIX 4.4. [default: no FIX]")] = None,
    index_dir: Annotated[
        Path | None, Option(help="Keeps the report index. [default: rebuilt at each start]")
    ] = None,
) -> None:
    """Run the participants' door."""
    from praya_gateway.service import Gateway
    from praya_gateway.settings import GatewaySettings

    ports = {"grpc_port": port, "terminal_port": terminal_port, "fix_port": fix_port}
    serve(Gateway, GatewaySettings, index_dir=index_dir, binary_port=binary_port, **ports)


@_service
def control(
    serve: Serve,
    port: Annotated[int | None, _grpc_port("CONTROL", 7401)] = None,
    console_port: Annotated[
        int | None, Option(help="For the staff console; PRAYA_CONSOLE_PORT. [default: none]")
    ] = None,
    skip_closed: Annotated[
        bool | None, Option(help="On a test venue, skip the first product's closed hours.")
    ] = None,
) -> None:
    """Run the staff's door."""
    from praya_control.service import ControlService, ControlSettings

    own = {"control_port": port, "console_port": console_port, "skip_closed": skip_closed}
    serve(ControlService, ControlSettings, **own)


@_service
def risk(
    serve: Serve,
    port: Annotated[int | None, _grpc_port("RISK", 7404)] = None,
    lag_ms: Annotated[
        int | None,
        Option(
            help="During an upgrade from 0.1.0, shards refuse new orders once it is this far"
            " behind, or never if 0; PRAYA_RISK_LAG_MS. [default: 3000]"
        ),
    ] = None,
) -> None:
    """Run the pre-trade risk controls, which lease the shards their shares of each limit."""
    from praya_risk import Risk, RiskSettings

    serve(Risk, RiskSettings, risk_port=port, risk_lag_ms=lag_ms)


@_service
def marketdata(
    serve: Serve, port: Annotated[int | None, _grpc_port("MARKETDATA", 7412)] = None
) -> None:
    """Run the feeds of prices, books and trades."""
    from praya_marketdata import MarketDataService, MarketDataSettings

    serve(MarketDataService, MarketDataSettings, marketdata_port=port)


@_service
def statistics(
    serve: Serve, port: Annotated[int | None, _grpc_port("STATISTICS", 7414)] = None
) -> None:
    """Run the Faust worker that makes candles and scores market makers."""
    from praya_marketdata import StatisticsSettings
    from praya_marketdata.worker import FaustStatistics

    serve(FaustStatistics, StatisticsSettings, statistics_port=port)


@_service
def clearing(
    serve: Serve,
    port: Annotated[int | None, _grpc_port("CLEARING", 7406)] = None,
    clearing_dir: Annotated[
        Path | None, Option(help="Keeps the ledger and the deal files. [default: clearing]")
    ] = None,
) -> None:
    """Run the register of trades, daily settlement and the handoff to the clearing house."""
    from praya_clearing import Clearing, ClearingSettings

    serve(Clearing, ClearingSettings, clearing_port=port, clearing_dir=clearing_dir)


def sidecar() -> None:
    """Run beside one of the chart's Kafka nodes, to judge it and renew its certificate."""
    from praya.runtime import process
    from praya.runtime.logs import configure_logging
    from praya.sidecar.service import Sidecar
    from praya.sidecar.settings import SidecarSettings

    with explained():
        settings = SidecarSettings.load()
        configure_logging(settings.log_level)
        process.run(process.serve([Sidecar(settings)], settings))


def init(
    production: Annotated[
        bool,
        Option("--production/--test", help="Real time for ever, or a clock that staff can set."),
    ],
    log: LogUrl = None,
    topic_prefix: Prefix = None,
    shards: Annotated[int | None, Option(help="A higher number adds shards. [default: 1]")] = None,
    site: Annotated[str | None, Option(help="The first active site, if there are two.")] = None,
    contracts: ContractsFile = None,
    start: Start = None,
    speed: Speed = None,
    admin: Annotated[str, Option(metavar="NAME", help="The first administrator.")] = "admin",
    logins: Annotated[
        Path, Option(metavar="FILE", help="The owner-only file that gets the password.")
    ] = Path("logins.json"),
) -> None:
    """Make a venue on a Kafka of your own. It is safe to run again."""
    if production and (start is not None or speed is not None):
        fail("a production venue keeps the real time, so it takes no --start or --speed")
    import asyncio

    from praya.admin.values import time_ms
    from praya.cli.venue.init import initialise
    from praya.contracts.file import load_contracts
    from praya.runtime.settings import Settings

    with explained():
        settings = Settings.load(log=log, topic_prefix=topic_prefix, shards=shards, site=site)
        terms = load_contracts(contracts) if contracts else None
        start_ms = None if start is None else time_ms(start)
        asyncio.run(initialise(settings, production, terms, start_ms, speed, admin, logins))
