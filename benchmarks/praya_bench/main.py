"""One run of the benchmark, from the flow to the table and the file."""

import platform
import sys
import tempfile
import time
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path

from rich.console import Console

from praya import __version__
from praya.engine import is_compiled
from praya.local.kafka import JARS as KAFKA_JARS
from praya.runtime.process import tune_collector
from praya_bench import report
from praya_bench.exchange_core import JARS as PEER_JARS
from praya_bench.flow import Flow
from praya_bench.lobster import lobster_steps
from praya_bench.parts import PARTS, QUICK, Plan, Run
from praya_bench.synthetic import COMMANDS, SEED, synthetic_steps
from praya_bench.trades import digest

_QUICK_COMMANDS = 5000
_TABLE_WIDTH = 120


def read_flow(file: Path | None, quick: bool) -> Flow:
    """Raises FileError."""
    if file is None:
        return Flow(
            f"synthetic, seed {SEED}", synthetic_steps(_QUICK_COMMANDS if quick else COMMANDS)
        )
    return Flow(file.name, lobster_steps(file)[: _QUICK_COMMANDS if quick else None])


def bench(flow: Flow, parts: Sequence[str], quick: bool, out: Path) -> None:
    started = time.monotonic()

    def say(text: str) -> None:
        print(f"{time.monotonic() - started:4.0f} s  {text}", file=sys.stderr)

    plan = QUICK if quick else Plan()
    results = report.Results()
    hardware = report.hardware()
    # The engine runs here under the collector's settings that the matching service gives it.
    tune_collector()
    with tempfile.TemporaryDirectory(prefix="praya-bench-") as folder:
        for part in parts:
            PARTS[part](Run(flow, plan, Path(folder), results, say))
    report.write(
        out,
        results,
        hardware=hardware,
        flow={
            "name": flow.name,
            "commands": len(flow.steps),
            "trades": len(flow.trades),
            "trades_sha256": digest(flow.trades),
        },
        build={
            "praya": __version__,
            "compiled": is_compiled(),
            "python": platform.python_version(),
            "jars": [*PEER_JARS, KAFKA_JARS[0]],
        },
        method={"quick": quick, "plan": asdict(plan), **results.details},
    )
    report.show(results, Console(width=_TABLE_WIDTH))
    if {"engine", "round-trip"} & set(parts):
        print(
            f"Each made the same {len(flow.trades):,} trades in every pass of "
            f"{len(flow.steps):,} commands ({flow.name})."
        )
    if not is_compiled():
        print("Praya ran interpreted. The targets are for the compiled build.")
    if quick:
        print("A quick run shows that the benchmark works. Its figures mean little.")
    print(f"Took {time.monotonic() - started:.0f} s; see {out}")
