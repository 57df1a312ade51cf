"""`praya bench`."""

import os
import signal
import sys
from pathlib import Path
from typing import Annotated

import typer

from praya.cli.errors import FAILED, fail


def bench(
    flow: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="A LOBSTER message file, for the synthetic flow."),
    ] = None,
    only: Annotated[
        str | None,
        typer.Option(
            metavar="PART,...",
            help="Of engine, curve, auction, round-trip, all-services, tail, scale, fix, restart, "
            "market, growth, replay, margin and week.",
        ),
    ] = None,
    quick: Annotated[
        bool, typer.Option("--quick", help="A short run, only to see that it works.")
    ] = False,
    out: Annotated[Path, typer.Option(metavar="FILE", help="For the figures, as JSON.")] = Path(
        "build/bench.json"
    ),
) -> None:
    """Measure Praya's speed beside its peers'."""
    from praya.files.errors import FileError, either, shown
    from praya_bench import main
    from praya_bench.parts import PARTS

    asked = set(PARTS) if only is None else {part.strip().lower() for part in only.split(",")}
    if unknown := asked - set(PARTS):
        fail(f"--only takes {either(list(PARTS))}, not {shown(min(unknown))}")
    try:
        orders = main.read_flow(flow, quick)
    except FileError as error:
        fail(f"{flow}: {error}")
    _check_writable(out)
    # Leaving by an exception stops the servers, and removes their data.
    earlier = signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    try:
        failures = main.bench(orders, [part for part in PARTS if part in asked], quick, out)
    except BrokenPipeError:
        raise
    except OSError as error:
        fail(error, FAILED)
    finally:
        signal.signal(signal.SIGTERM, earlier)
    if failures:
        fail("; ".join(f"{part} failed: {why}" for part, why in failures.items()), FAILED)


def _check_writable(out: Path) -> None:
    """Found out now, and not after minutes of measuring."""
    try:
        out.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        fail(f"cannot make the folder of {out}: {error.strerror}")
    if out.is_dir() or not os.access(out if out.exists() else out.parent, os.W_OK):
        fail(f"--out needs a file that can be written, which {out} is not")
