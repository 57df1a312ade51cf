"""Times matchers that take a whole pass at once."""

from collections.abc import Sequence
from dataclasses import dataclass
from statistics import harmonic_mean, median
from typing import Protocol

from praya_bench.flow import Flow
from praya_bench.steps import FlowTrade


class Matcher(Protocol):
    name: str

    def run(self, lap: int) -> tuple[float, list[FlowTrade]]:
        """The seconds that a pass took, not counting its preparation, and its trades."""


@dataclass(frozen=True)
class Rates:
    """Commands a second, over the passes that count."""

    median: int
    overall: int
    slowest: int
    fastest: int


def race(flow: Flow, matchers: Sequence[Matcher], warm_up: int, passes: int) -> list[Rates]:
    """The matchers take turns, so that a change in the machine's speed falls on them all."""
    rates: list[list[float]] = [[] for _ in matchers]
    for lap in range(warm_up + passes):
        for matcher, own in zip(matchers, rates, strict=True):
            seconds, trades = matcher.run(lap)
            flow.check(matcher.name, lap, trades)
            if lap >= warm_up:
                own.append(len(flow.steps) / seconds)
    return [summarise(own) for own in rates]


def summarise(rates: Sequence[float]) -> Rates:
    figures = (median(rates), harmonic_mean(rates), min(rates), max(rates))
    return Rates(*(round(figure) for figure in figures))
