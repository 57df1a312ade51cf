"""Plots as SVG for the drill and the benchmark, where the `plots` extra is installed."""

import io
import sys
from collections.abc import Callable
from functools import cache
from importlib.util import find_spec
from typing import TYPE_CHECKING, Final

if TYPE_CHECKING:
    from matplotlib.axes import Axes

NO_PLOTS: Final = "Plots are left out, as matplotlib is not installed: pip install matplotlib"


@cache
def _can_plot() -> bool:
    if find_spec("matplotlib") is None:
        print(f"praya: note: {NO_PLOTS}", file=sys.stderr)
        return False
    return True


def svg_plot(draw: Callable[["Axes"], None], inches: tuple[float, float]) -> str | None:
    """An `<svg>` element, for a page or a file. None, with one note, if matplotlib is missing."""
    if not _can_plot():
        return None
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    svg = io.StringIO()
    # Text stays text, and the same figures give the same file.
    with rc_context({"svg.fonttype": "none", "svg.hashsalt": "praya", "font.size": 9}):
        figure = Figure(inches, layout="constrained")
        axes = figure.subplots()
        axes.grid(color="#e5e7eb")
        axes.set_axisbelow(True)
        draw(axes)
        blank = dict.fromkeys(("Creator", "Date", "Format", "Type"))
        figure.savefig(svg, format="svg", dpi=150, metadata=blank)
    return "<svg" + svg.getvalue().partition("<svg")[2]
