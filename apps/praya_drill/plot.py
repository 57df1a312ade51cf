"""One scenario's timeline, as SVG: how long each order waited for its answer, and what was done."""

from html import escape
from typing import TYPE_CHECKING

from praya.local.plots import NO_PLOTS, svg_plot
from praya_drill.ledger import DrillOrder, waits
from praya_drill.stage import Outcome

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_WAIT_S_MIN, _WAIT_S_MAX = 0.001, 10
_DECADES = {_WAIT_S_MIN: "1 ms", 0.01: "10 ms", 0.1: "100 ms", 1: "1 s", _WAIT_S_MAX: "10 s"}
_COLOURS = {
    "accepted by FIX": "#2da44e",
    "accepted": "#1f6feb",
    "rejected": "#9aa4b1",
    "unknown at first": "#d97706",
}

LEGEND = (
    "Each dot is an order, by when it was sent and how long its answer took: "
    + ", ".join(
        f'<span style="color:{tint}">●</span>&nbsp;{name}' for name, tint in _COLOURS.items()
    )
    + ". The band is the recovery: the longest that an SDK client waited for a new order to be"
    " accepted. Time counts from the fault."
)


def timeline(outcome: Outcome) -> str:
    """The plot, and under it what each of its numbered lines marks."""
    if not outcome.ledger.orders:
        return ""
    svg = svg_plot(lambda axes: _draw(axes, outcome), (10, 2)) or f"<p>{NO_PLOTS}</p>"
    marks = [
        f"<b>{number}</b>&nbsp;{escape(what)} ({at - outcome.fault_at:.1f}&nbsp;s)"
        for number, (at, what) in enumerate(outcome.marks, 1)
    ]
    return f"{svg}<p>{' &nbsp; '.join(marks)}</p>"


def _draw(axes: "Axes", outcome: Outcome) -> None:
    zero = outcome.fault_at
    if spans := waits(outcome.orders_by("sdk"), zero):
        start, end = max(spans, key=lambda span: span[1] - span[0])
        axes.axvspan(start - zero, end - zero, color="#fde8e6", zorder=0)
    for kind, tint in _COLOURS.items():
        sent, waited = [], []
        for order in outcome.ledger.orders:
            if order.answered_at is not None and _kind(order) == kind:
                sent.append(order.sent_at - zero)
                waited.append(min(max(order.answered_at - order.sent_at, _WAIT_S_MIN), _WAIT_S_MAX))
        # As one picture, since thousands of dots as shapes would make the page huge.
        axes.plot(sent, waited, ".", color=tint, markersize=3, rasterized=True)
    for number, (at, _) in enumerate(outcome.marks, 1):
        axes.axvline(at - zero, color="#566273", linewidth=0.7)
        height = 0.9 - 0.1 * ((number - 1) % 4)
        axes.text(at - zero, height, f" {number}", transform=axes.get_xaxis_transform())
    axes.set(yscale="log", ylim=(_WAIT_S_MIN / 1.3, _WAIT_S_MAX * 1.3))
    axes.set_yticks(list(_DECADES), list(_DECADES.values()))
    axes.xaxis.set_major_formatter("{x:g} s")
    axes.minorticks_off()


def _kind(order: DrillOrder) -> str:
    if order.was_unknown:
        return "unknown at first"
    return "rejected" if order.code else "accepted by FIX" if order.door == "fix" else "accepted"
