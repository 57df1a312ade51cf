"""Latency against offered load, as SVG with two logarithmic axes."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

_WIDTH, _HEIGHT = 720, 400
_LEFT, _RIGHT, _TOP, _BOTTOM = 64, 690, 56, 346
_ROUTES = {"round_trip": ("Praya", "#1f6feb"), "empty_pipe": ("Empty pipe", "#b45309")}
_QUANTILES = {"p50": "none", "p99": "6 4"}


class _Axis:
    """Runs over whole powers of ten."""

    def __init__(self, values: Sequence[float], start: int, end: int) -> None:
        self._low = math.floor(math.log10(min(values)))
        self._high = max(math.ceil(math.log10(max(values))), self._low + 1)
        self._start, self._end = start, end
        marks = [n * 10.0**power for power in range(self._low, self._high) for n in (1, 2, 5)]
        self.marks = [*marks, 10.0**self._high]

    def at(self, value: float) -> float:
        share = (math.log10(value) - self._low) / (self._high - self._low)
        return round(self._start + share * (self._end - self._start), 1)


def latency_against_load(method: Mapping[str, Any]) -> str | None:
    """None if no rate was measured. A rate that its route could not keep up with has no point."""
    lines = {
        (key, quantile): [
            (trial["per_s"], trial[f"{quantile}_ms"])
            for trial in method.get(key, {}).get("offered", [])
            if trial["p99_ms"] is not None
        ]
        for key in _ROUTES
        for quantile in _QUANTILES
    }
    points = [point for line in lines.values() for point in line]
    if not points:
        return None
    x = _Axis([rate for rate, _ in points], _LEFT, _RIGHT)
    y = _Axis([ms for _, ms in points], _BOTTOM, _TOP)
    parts = ['<rect width="100%" height="100%" fill="#fff"/>']
    for rate in x.marks:
        parts.append(f'<path d="M{x.at(rate)} {_TOP}V{_BOTTOM}" stroke="#e5e7eb"/>')
        parts.append(_text(x.at(rate), _BOTTOM + 18, f"{rate:,.0f}", "middle"))
    for ms in y.marks:
        parts.append(f'<path d="M{_LEFT} {y.at(ms)}H{_RIGHT}" stroke="#e5e7eb"/>')
        parts.append(_text(_LEFT - 8, y.at(ms) + 4, f"{ms:g} ms", "end"))
    for place, ((key, quantile), line) in enumerate(lines.items()):
        name, colour = _ROUTES[key]
        pen = f'stroke="{colour}" stroke-width="2" stroke-dasharray="{_QUANTILES[quantile]}"'
        spots = [(x.at(rate), y.at(ms)) for rate, ms in line]
        path = " ".join(f"{across},{down}" for across, down in spots)
        parts.append(f'<polyline points="{path}" fill="none" {pen}/>')
        parts += [f'<circle cx="{cx}" cy="{cy}" r="3" fill="{colour}"/>' for cx, cy in spots]
        left = _LEFT + place * 150
        parts += [f'<path d="M{left} 40h26" {pen}/>', _text(left + 32, 44, f"{name}, {quantile}")]
    parts.append(_text(_LEFT, 20, "From when an order was due until its answer"))
    parts.append(_text((_LEFT + _RIGHT) / 2, _HEIGHT - 12, "Orders offered a second", "middle"))
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{_WIDTH}" height="{_HEIGHT}" '
        f'viewBox="0 0 {_WIDTH} {_HEIGHT}" font-family="sans-serif" font-size="12" fill="#24292f">'
        + "\n".join(["<title>Latency against load</title>", *parts])
        + "</svg>\n"
    )


def _text(x: float, y: float, text: str, anchor: str = "start") -> str:
    return f'<text x="{x}" y="{y}" text-anchor="{anchor}">{text}</text>'
