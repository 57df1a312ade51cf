"""One run of the benchmark, from the flow to the table and the file."""

import gc
import platform
import sys
import tempfile
import time
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path

from rich.console import Console

from praya import __version__
from praya.bus.log import LogError
from praya.client import ClientError
from praya.engine import is_compiled
from praya.local.kafka import JARS as KAFKA_JARS
from praya.runtime.errors import ServiceError
from praya.runtime.process import tune_collector
from praya_bench import BenchError, plot, report
from praya_bench.exchange_core import JARS as PEER_JARS
from praya_bench.flow import Flow
from praya_bench.lobster import lobster_steps
from praya_bench.parts import PARTS
from praya_bench.plan import QUICK, BenchPlan, Run
from praya_bench.synthetic import COMMANDS, SEED, synthetic_steps
from praya_bench.trades import digest

_QUICK_COMMANDS = 5000
_TABLE_WIDTH = 120
_EXPECTED = (BenchError, ClientError, LogError, OSError, ServiceError)


def read_flow(file: Path | None, quick: bool) -> Flow:
    """Raises FileError."""
    if file is None:
        return Flow(
            f"synthetic, seed {SEED}", synthetic_steps(_QUICK_COMMANDS if quick else COMMANDS)
        )
    return Flow(file.name, lobster_steps(file)[: _QUICK_COMMANDS if quick else None])


def bench(flow: Flow, parts: Sequence[str], quick: bool, out: Path) -> dict[str, str]:
    """Gives the parts that failed, and why. Such a part has no figures, and the rest go on."""
    started = time.monotonic()

    def say(text: str) -> None:
        print(f"{time.monotonic() - started:4.0f} s  {text}", file=sys.stderr)

    plan = QUICK if quick else BenchPlan()
    results = report.BenchResults()
    failures: dict[str, str] = {}
    seconds: dict[str, int] = {}
    context = _context(flow)
    # The engine runs here under the collector's settings that the matching service gives it.
    tune_collector()
    for part in parts:
        found, part_started = report.BenchResults(), time.monotonic()
        try:
            with tempfile.TemporaryDirectory(prefix="praya-bench-") as folder:
                PARTS[part](Run(flow, plan, Path(folder), found, say, results.figures))
        except BrokenPipeError:
            raise
        except Exception as error:
            failures[part] = str(error) if isinstance(error, _EXPECTED) else repr(error)
            say(f"{part} failed: {failures[part]}")
        else:
            results.add(found)
        gc.collect()
        seconds[part] = round(time.monotonic() - part_started)
        method = {"quick": quick, "plan": asdict(plan), "seconds": seconds, **results.details}
        # After each part, so that an interrupted run keeps what it has.
        report.write(out, results, **context, method=method, failures=failures)
    if (svg := plot.latency_against_load(results.details)) and out.is_file():
        out.with_name(f"{out.stem}-latency.svg").write_text(svg)
    report.show(results, Console(width=_TABLE_WIDTH))
    if {"engine", "round-trip"} & (set(parts) - set(failures)):
        print(
            f"Each made the same {len(flow.trades):,} trades in every pass of "
            f"{len(flow.steps):,} commands ({flow.name})."
        )
    if not is_compiled():
        print("Praya ran interpreted. The targets are for the compiled build.")
    if quick:
        print("A quick run shows that the benchmark works. Its figures mean little.")
    print(f"Took {time.monotonic() - started:.0f} s; see {out}")
    return failures


def _context(flow: Flow) -> dict[str, object]:
    return {
        "hardware": report.hardware(),
        "flow": {
            "name": flow.name,
            "commands": len(flow.steps),
            "trades": len(flow.trades),
            "trades_sha256": digest(flow.trades),
        },
        "build": {
            "praya": __version__,
            "compiled": is_compiled(),
            "python": platform.python_version(),
            "jars": [*PEER_JARS, KAFKA_JARS[0]],
        },
    }
