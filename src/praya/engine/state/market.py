"""A product as a shard trades it: its months, and the timetables that they follow today."""

from itertools import pairwise
from typing import final

from mypy_extensions import i64

from praya.engine.state.series import Series
from praya.v1.contracts_wire import Product
from praya.v1.market_wire import (
    PHASE_CLOSED,
    PHASE_OPEN,
    SESSION_AFTER_HOURS,
    SESSION_UNSPECIFIED,
    Period,
)
from praya.v1.snapshot_wire import Closing


def day_close_ms(periods: list[Period]) -> int:
    """When a timetable's T session last stops being open, or 0."""
    ends = [
        after.start_ms
        for period, after in pairwise(periods)
        if period.phase == PHASE_OPEN and period.session < SESSION_AFTER_HOURS
    ]
    return max(ends, default=0)


@final
class TradingSchedule:
    """A timetable, and how far through it the day is."""

    def __init__(self, expiring_month: i64) -> None:
        self.expiring_month = expiring_month
        self.periods: list[Period] = []
        self.phase: i64 = PHASE_CLOSED
        self.session: i64 = SESSION_UNSPECIFIED
        # When it last stopped being open today; 0 if it has not.
        self.closed_ms: i64 = 0


@final
class ListedMonth:
    def __init__(self, number: i64, schedule: TradingSchedule) -> None:
        self.number = number
        self.schedule = schedule
        self.series: list[Series] = []
        # Those whose first leg is of this month.
        self.combinations: list[Series] = []


@final
class Market:
    def __init__(self, product: Product, index: i64) -> None:
        self.product = product
        # Its place among the shard's markets.
        self.index = index
        self.halted = False
        self.max_order_qty = product.max_order_qty
        # Nearest first.
        self.months: list[ListedMonth] = []
        self.ordinary = TradingSchedule(0)
        # The ordinary board comes last, after that of a month on its last trading day.
        self.schedules = [self.ordinary]
        # Whether the product as a whole is suspended, so that new series are too; and until when.
        self.suspended = False
        self.resume_ms: i64 = 0
        # What the T+1 price limit is measured from, or 0.
        self.after_hours_reference: i64 = 0
        self.tailor_made_today: i64 = 0
        # What its recent closing quotations were made from, oldest first.
        self.closings: list[Closing] = []

    def singles(self) -> list[Series]:
        return [series for month in self.months for series in month.series]

    def combinations(self) -> list[Series]:
        return [series for month in self.months for series in month.combinations]

    def all_series(self) -> list[Series]:
        return self.singles() + self.combinations()

    def series_on(self, schedule: TradingSchedule) -> list[Series]:
        """The single ones."""
        return [
            series for month in self.months if month.schedule is schedule for series in month.series
        ]

    def combinations_on(self, schedule: TradingSchedule) -> list[Series]:
        return [series for series in self.combinations() if series.month.schedule is schedule]

    def month(self, number: i64) -> ListedMonth | None:
        for month in self.months:
            if month.number == number:
                return month
        return None
