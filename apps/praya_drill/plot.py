"""One scenario's timeline, as SVG: how long each order waited for its answer, and what was done."""

import math
from html import escape

from praya_drill.ledger import DrillOrder, waits
from praya_drill.stage import Outcome

_WIDTH, _LEFT, _RIGHT, _PLOT_HEIGHT, _AXIS_HEIGHT = 960, 52, 12, 120, 22
_LABEL_HEIGHT, _LETTER_WIDTH = 13, 6
_DECADES = {-3: "1 ms", -2: "10 ms", -1: "100 ms", 0: "1 s", 1: "10 s"}
_STEPS_S = (0.25, 0.5, 1, 2, 5, 10, 30, 60, 300, 600)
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
    orders, zero = outcome.ledger.orders, outcome.fault_at
    if not orders:
        return ""
    start, end = orders[0].sent_at - zero, max(orders[-1].sent_at - zero, 1)

    def x(at: float) -> int:
        share = (at - zero - start) / (end - start)
        return round(_LEFT + min(max(share, 0), 1) * (_WIDTH - _LEFT - _RIGHT))

    labels, top = _labels([(x(at), what) for at, what in outcome.marks])
    bottom = top + _PLOT_HEIGHT

    def y(wait_s: float) -> int:
        decade = min(max(math.log10(max(wait_s, 1e-9)), min(_DECADES)), max(_DECADES))
        return round(bottom - (decade - min(_DECADES)) / (len(_DECADES) - 1) * _PLOT_HEIGHT)

    parts = []
    if spans := waits(outcome.orders_by("sdk"), zero):
        left, right = map(x, max(spans, key=lambda span: span[1] - span[0]))
        size = f'width="{max(right - left, 1)}" height="{_PLOT_HEIGHT}"'
        parts.append(f'<rect x="{left}" y="{top}" {size} fill="#fde8e6"/>')
    for decade, name in _DECADES.items():
        level = y(10**decade)
        parts.append(f'<path d="M{_LEFT} {level}H{_WIDTH - _RIGHT}" stroke="#dde2e8"/>')
        parts.append(_text(_LEFT - 6, level + 4, name, "end"))
    step = next((each for each in _STEPS_S if (end - start) / each <= 14), _STEPS_S[-1])
    for count in range(math.ceil(start / step), math.floor(end / step) + 1):
        parts.append(_text(x(zero + count * step), bottom + 15, f"{count * step:g} s", "middle"))
    for kind, tint in _COLOURS.items():
        dots = {
            (x(order.sent_at), y(order.answered_at - order.sent_at))
            for order in orders
            if order.answered_at is not None and _kind(order) == kind
        }
        path = "".join(f"M{across} {up}h0" for across, up in sorted(dots))
        parts.append(f'<path d="{path}" stroke="{tint}" stroke-width="3" stroke-linecap="round"/>')
    for across, level, what, anchor in labels:
        parts.append(f'<path d="M{across} {level - 9}V{bottom}" stroke="#566273" opacity=".6"/>')
        parts.append(_text(across + (4 if anchor == "start" else -4), level, what, anchor))
    head = f'<svg viewBox="0 0 {_WIDTH} {bottom + _AXIS_HEIGHT}" role="img">'
    return f"{head}<title>{escape(outcome.scenario)}</title>{''.join(parts)}</svg>"


def _labels(marks: list[tuple[int, str]]) -> tuple[list[tuple[int, int, str, str]], int]:
    """Each goes on the first line below every one that it would touch. Also gives their height."""
    placed: list[tuple[int, int]] = []
    labels = []
    for across, what in marks:
        width = len(what) * _LETTER_WIDTH + 8
        fits = across + width <= _WIDTH
        left = across if fits else across - width
        line = max((line + 1 for right, line in placed if right > left), default=1)
        placed.append((left + width, line))
        labels.append((across, line * _LABEL_HEIGHT, what, "start" if fits else "end"))
    return labels, max((line for _, line in placed), default=0) * _LABEL_HEIGHT + 8


def _kind(order: DrillOrder) -> str:
    if order.was_unknown:
        return "unknown at first"
    return "rejected" if order.code else "accepted by FIX" if order.door == "fix" else "accepted"


def _text(across: int, level: int, text: str, anchor: str) -> str:
    place = f'x="{across}" y="{level}" text-anchor="{anchor}"'
    return f'<text {place} fill="#566273">{escape(text)}</text>'
