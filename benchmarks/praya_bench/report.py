"""The figures of a run, the targets that they are held to, and how both are shown."""

import json
import math
import os
import platform
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from rich.console import Console
from rich.table import Table

_TENFOLD = [f"tenfold_{name}" for name in ("orders", "levels", "series", "firms", "days")]
FIGURES = (
    "engine_per_s",
    "exchange_core_book_per_s",
    "exchange_core_api_per_s",
    "round_trip_per_s",
    "empty_pipe_per_s",
    "round_trip_p50_ms",
    "empty_pipe_p50_ms",
    "fix_per_s",
    "auction_open_s",
    "curve_per_s",
    "curve_outright_per_s",
    "other_product_per_s",
    "other_product_alone_per_s",
    "snapshot_pause_ms",
    "restart_s",
    "risk_per_s",
    "clearing_per_s",
    "overshoot_orders",
    "market_replica_per_s",
    "market_p99_ms",
    "all_services_per_s",
    "round_trip_p99_ms",
    "empty_pipe_p99_ms",
    "two_shards_per_s",
    "two_gateways_per_s",
    *_TENFOLD,
    "deep_book_cost",
    "deep_queue_cost",
    "deep_cancel_cost",
    "resting_order_bytes",
    "replay_s",
    "replay_mb",
    "margin_s",
    "daily_growth_mb",
)


HEADINGS = ("Figure", "Praya", "Beside", "Peer", "Ratio", "Target", "")


class Target(NamedTuple):
    figure: str
    peer: str | None
    bound: float
    """A multiple of the peer's figure, if there is a peer."""

    @property
    def is_floor(self) -> bool:
        return self.figure.endswith("_per_s")


TARGETS = (
    Target("engine_per_s", "exchange_core_book_per_s", 0.5),
    Target("engine_per_s", "exchange_core_api_per_s", 1.5),
    Target("round_trip_per_s", "empty_pipe_per_s", 0.5),
    Target("all_services_per_s", "empty_pipe_per_s", 0.15),
    Target("round_trip_p50_ms", "empty_pipe_p50_ms", 1.25),
    Target("round_trip_p99_ms", "empty_pipe_p99_ms", 3),
    Target("fix_per_s", None, 50_000),
    Target("auction_open_s", None, 0.3),
    Target("curve_per_s", "curve_outright_per_s", 0.25),
    # No cost at all, but for the noise between two runs of one thing.
    Target("other_product_per_s", "other_product_alone_per_s", 0.95),
    Target("snapshot_pause_ms", None, 50),
    Target("restart_s", None, 10),
    Target("risk_per_s", "round_trip_per_s", 1),
    Target("clearing_per_s", "round_trip_per_s", 1),
    Target("market_replica_per_s", None, 250_000),
    Target("market_p99_ms", None, 100),
    *(Target(figure, None, 12) for figure in _TENFOLD),
    # What twelve times the time for ten times the orders allows over three such steps.
    Target("deep_book_cost", None, 1.7),
    Target("deep_queue_cost", None, 1.7),
    Target("resting_order_bytes", None, 400),
    Target("replay_s", None, 30),
    Target("replay_mb", None, 1000),
    Target("margin_s", None, 10),
    # None at all, but for the allocator's noise.
    Target("daily_growth_mb", None, 1),
)


class TargetVerdict(NamedTuple):
    target: Target
    value: float
    """To compare with the target's bound."""
    met: bool


@dataclass
class BenchResults:
    figures: dict[str, float] = field(default_factory=dict)
    details: dict[str, Any] = field(default_factory=dict)
    """What lies behind the figures, by part."""
    notes: list[str] = field(default_factory=list)

    def add(self, other: "BenchResults") -> None:
        self.figures |= other.figures
        self.details |= other.details
        self.notes += [note for note in other.notes if note not in self.notes]

    def verdicts(self) -> list[TargetVerdict]:
        verdicts = []
        for target in TARGETS:
            if target.figure in self.figures and target.peer in (None, *self.figures):
                value = self.figures[target.figure]
                # A peer that sustained no rate proves nothing, and NaN meets no target.
                value /= (self.figures[target.peer] or math.nan) if target.peer else 1
                met = value >= target.bound if target.is_floor else value <= target.bound
                verdicts.append(TargetVerdict(target, value, met))
        return verdicts


def hardware() -> dict[str, object]:
    cpu = platform.processor() or platform.machine()
    if (info := Path("/proc/cpuinfo")).exists():
        lines = [line for line in info.read_text().splitlines() if line.startswith("model name")]
        cpu = lines[0].partition(":")[2].strip() if lines else cpu
    return {
        "cpu": cpu,
        "cores": os.cpu_count(),
        "memory_gib": round(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") / 2**30),
        "system": platform.platform(),
        "load_at_start": round(os.getloadavg()[0], 2),
    }


def write(path: Path, results: BenchResults, **context: object) -> None:
    """A figure that was not measured is null."""
    figures = {name: results.figures.get(name) for name in FIGURES}
    path.write_text(json.dumps(figures | context, indent=2, allow_nan=False) + "\n")


def rows(results: BenchResults) -> list[tuple[str, ...]]:
    """Under `HEADINGS`: each target that can be judged, then the figures that are in none."""
    figures, found, shown = results.figures, [], set()
    for target, value, met in results.verdicts():
        figure, peer = target.figure, target.peer
        beside = (peer, _number(figures[peer]), f"{value:.2f}") if peer else ("", "", "")
        bound = f"{'>=' if target.is_floor else '<='} {target.bound:,}"
        found.append((figure, _number(figures[figure]), *beside, bound, "met" if met else "MISSED"))
        shown |= {figure, peer}
    rest = [name for name in FIGURES if name in figures and name not in shown]
    return [*found, *((name, _number(figures[name]), *[""] * 5) for name in rest)]


def show(results: BenchResults, console: Console) -> None:
    table = Table(box=None, pad_edge=False)
    for heading in HEADINGS:
        right = heading in ("Praya", "Peer", "Ratio")
        table.add_column(heading, justify="right" if right else "left", no_wrap=True)
    for *cells, verdict in rows(results):
        table.add_row(*cells, f"[{'green' if verdict == 'met' else 'red'}]{verdict}")
    console.print(table)
    for note in results.notes:
        console.print(note, highlight=False)


def _number(value: float) -> str:
    return f"{value:,}" if isinstance(value, int) else f"{value:.2f}"
