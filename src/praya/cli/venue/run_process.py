"""Every service in one process, on the embedded log."""

import os
import sys
from contextlib import AsyncExitStack
from pathlib import Path
from typing import Final, TypeVar

from praya.bus.embedded import EmbeddedLog
from praya.cli.venue.archiver import FOLDER, Archiver, SnapshottingService, begin_archive, discards
from praya.cli.venue.handover import read_handover, write_handover
from praya.cli.venue.local_venue import HOST, Demo, choose_ports, open_doors, release, set_up
from praya.cli.venue_files import CLEARING_FOLDER
from praya.runtime import process
from praya.runtime.logs import configure_logging
from praya.runtime.settings import Settings, variable
from praya_clearing import Clearing, ClearingSettings
from praya_control.service import ControlService, ControlSettings
from praya_demo.market import DEMO_FILE, LivingMarket
from praya_gateway.service import Gateway
from praya_gateway.settings import GatewaySettings
from praya_marketdata import MarketDataService, MarketDataSettings, Statistics, StatisticsSettings
from praya_matching import Matching, MatchingSettings
from praya_risk import Risk, RiskSettings

# Here risk shares one thread with everything else, and a long step of the clock holds them all up.
_RISK_LAG_MS: Final = 10_000
_PORT_OFFSETS: Final = [0, 1, 2, 4, 6, 8, 9, 12, 14, 16, 17]
S = TypeVar("S", bound=Settings)


def run_process(
    demo: Demo, port_base: int, log_megabytes: int, with_bots: bool, handover_file: Path | None
) -> None:
    (demo.folder / DEMO_FILE).unlink(missing_ok=True)
    handover = read_handover(handover_file)
    ports = handover.ports if handover else choose_ports(port_base, _PORT_OFFSETS)
    gateway_port, control_port, status_port, risk_port, clearing_port = ports[:5]
    http_port, fix_port, market_port, statistics_port, console_port, binary_port = ports[5:]
    settings = Settings.load(log=str(demo.folder), host=HOST, status_port=status_port)
    # At a terminal, routine lines would bury those that say how to connect.
    quiet = sys.stderr.isatty() and not os.environ.get(variable("log_level"))
    configure_logging("warning" if quiet else settings.log_level)

    async def main() -> None:
        async with await EmbeddedLog.open(demo.folder) as log, AsyncExitStack() as at_stop:
            is_archived = not discards(demo.folder, with_bots)
            count = await set_up(log, demo, gateway_port, control_port)
            if is_archived:
                await begin_archive(log, count, demo.folder)
            common = settings.model_dump() | {"shards": count}
            common["risk_address"] = f"{HOST}:{risk_port}"
            common["marketdata_address"] = f"{HOST}:{market_port}"
            common["statistics_address"] = f"{HOST}:{statistics_port}"
            common["clearing_address"] = f"{HOST}:{clearing_port}"
            lag_ms = os.environ.get(variable("risk_lag_ms")) or _RISK_LAG_MS
            own = {
                "risk_port": risk_port,
                "risk_lag_ms": lag_ms,
                "grpc_port": gateway_port,
                "terminal_port": http_port,
                "binary_port": binary_port,
                "fix_port": fix_port,
                "fix_kept_mb": max(log_megabytes // 16, 1),
                "index_dir": demo.folder / "index",
                "index_mb": max(log_megabytes // count, 1),
                "control_port": control_port,
                "console_port": console_port,
                "skip_closed": demo.skip_closed,
                "marketdata_port": market_port,
                "statistics_port": statistics_port,
                "clearing_port": clearing_port,
                "clearing_dir": demo.folder / CLEARING_FOLDER,
            }

            def load(kind: type[S]) -> S:
                return kind.load(
                    **common, **{key: own[key] for key in own.keys() & kind.model_fields}
                )

            risk = Risk(load(RiskSettings), log)
            shards = [Matching(MatchingSettings.load(**common, shard=n), log) for n in range(count)]
            gateway = Gateway(load(GatewaySettings), log)
            control = ControlService(load(ControlSettings), log)
            market = MarketDataService(load(MarketDataSettings), log)
            statistics = Statistics(load(StatisticsSettings), log)
            clearing = Clearing(load(ClearingSettings), log)
            savers: list[SnapshottingService] = [
                each.checkpoints for each in (risk, market, statistics)
            ]
            others = [gateway.indexed_offset, clearing.saved_offset]
            data = demo.folder if is_archived else None
            archiver = Archiver(log, data, log_megabytes << 20, shards, savers, others)
            rest = f"moves to {demo.folder / FOLDER}" if is_archived else "is discarded"
            issuers = {"gateway": gateway.sessions.tokens, "control": control.tokens}
            for name, saved in handover.tokens.items() if handover else ():
                await issuers[name].restore(saved)

            async def announce(port: int) -> None:
                terminal = gateway.terminal_url
                living = LivingMarket(log, demo.folder, terminal, f"{HOST}:{fix_port}")
                lines = [
                    *await open_doors(log, demo, binary_port, fix_port),
                    f"  terminal {terminal}, in a browser",
                    f"  console  {settings.web_scheme}://{HOST}:{console_port}, for the staff",
                    f"  status   {settings.web_scheme}://{HOST}:{port}/readyz,"
                    " /healthz and /metrics",
                    f"  data     {demo.folder}; its log keeps {log_megabytes:,} MB,"
                    f" and the rest {rest}",
                    *(await living.prepare() if with_bots else []),
                    "Ctrl-C stops it. The next start goes on from there.",
                ]
                if handover:
                    lines = [f"{release()} is ready again, with the same addresses and logins."]
                if handover_file:
                    at_stop.callback(write_handover, handover_file, ports, issuers)
                print(*lines, sep="\n", flush=True)
                if with_bots:
                    await living.run()

            await process.serve(
                [*shards, risk, clearing, market, statistics, gateway, control, archiver],
                settings,
                announce,
            )

    process.run(main())
