"""Latency against offered load, as SVG with two logarithmic axes."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from praya.local.plots import svg_plot

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_ROUTES = {"round_trip": ("Praya", "#1f6feb"), "empty_pipe": ("Empty pipe", "#b45309")}
_QUANTILES = {"p50": "o-", "p99": "o--"}


def latency_against_load(method: Mapping[str, Any]) -> str | None:
    """None if no rate was measured. A rate that its route could not keep up with has no point."""
    offered = {key: method.get(key, {}).get("offered", []) for key in _ROUTES}
    kept = {key: [it for it in offered[key] if it["p99_ms"] is not None] for key in _ROUTES}

    def draw(axes: "Axes") -> None:
        from matplotlib.ticker import LogLocator

        for key, (name, colour) in _ROUTES.items():
            rates = [trial["per_s"] for trial in kept[key]]
            for quantile, pen in _QUANTILES.items():
                ms = [trial[f"{quantile}_ms"] for trial in kept[key]]
                label, gid = f"{name}, {quantile}", f"{key}-{quantile}"
                axes.loglog(rates, ms, pen, color=colour, markersize=4, label=label, gid=gid)
        for axis, form in (axes.xaxis, "{x:,.0f}"), (axes.yaxis, "{x:g} ms"):
            axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
            axis.set_major_formatter(form)
            axis.set_minor_formatter("")
        axes.set_title("From when an order was due until its answer", loc="left")
        axes.set_xlabel("Orders offered a second")
        axes.legend()

    return svg_plot(draw, (7.5, 4.2)) if any(kept.values()) else None
