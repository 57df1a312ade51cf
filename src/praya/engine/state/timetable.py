"""A day's timetable, and how far through it the day is."""

from itertools import pairwise
from typing import final

from mypy_extensions import i64

from praya.v1 import market_wire as wire


@final
class TradingSchedule:
    """A product has one, and a second for a month that is on its last trading day."""

    def __init__(self, expiring_month: i64) -> None:
        self.expiring_month = expiring_month
        self.periods: list[wire.Period] = []
        self.phase: i64 = wire.PHASE_CLOSED
        self.session: i64 = wire.SESSION_UNSPECIFIED
        # When it last stopped being open today; 0 if it has not.
        self.closed_ms: i64 = 0


def period_at(periods: list[wire.Period], time_ms: i64) -> wire.Period:
    """A period includes its first instant and excludes its last."""
    return [period for period in periods if period.start_ms <= time_ms][-1]


def day_close_ms(periods: list[wire.Period]) -> int:
    """When a timetable's T session last stops being open, or 0."""
    ends = [
        after.start_ms
        for period, after in pairwise(periods)
        if period.phase == wire.PHASE_OPEN and period.session < wire.SESSION_AFTER_HOURS
    ]
    return max(ends, default=0)
