"""Business days, eves and New Years, from the dates that the log records."""

from bisect import bisect_right
from collections.abc import Sequence
from datetime import date
from typing import Final

from praya.v1.contracts_wire import Contracts
from praya.wire.units import to_date

HONG_KONG: Final = "hong-kong"
_SATURDAY: Final = 5
_SUNDAY: Final = 7


def add_days(day: date, days: int) -> date:
    """Stops at the first or last date there is, so that no clock can make the engine raise."""
    return date.fromordinal(min(max(day.toordinal() + days, 1), date.max.toordinal()))


def nth_weekday(year: int, month: int, week: int, weekday: int) -> date:
    """The third Wednesday is week 3, weekday 3."""
    first = date(year, month, 1)
    return add_days(first, (weekday - first.isoweekday()) % 7 + 7 * (week - 1))


def is_british_summer_time(day: date) -> bool:
    """From the last Sunday of March to the last Sunday of October (Metal Regulations 002)."""
    start = add_days(nth_weekday(day.year, 4, 1, _SUNDAY), -7)
    end = add_days(nth_weekday(day.year, 11, 1, _SUNDAY), -7)
    return start <= day < end


class Calendars:
    """In a year that is not covered, dates are worked out as if there were no holidays."""

    def __init__(self, contracts: Contracts) -> None:
        self._holidays = {
            calendar.name: frozenset(to_date(day) for day in calendar.holidays)
            for calendar in contracts.calendars
        }
        self._eves = frozenset(to_date(day) for day in contracts.eves)
        self._new_years = sorted(to_date(day) for day in contracts.new_years)
        self._years = {day.year - 1 for day in self._new_years if (day.month, day.day) == (1, 1)}

    def covers(self, day: date) -> bool:
        """A year's holidays are known if the New Year's Day that ends it is."""
        return day.year in self._years

    def first_uncovered(self, day: date) -> date:
        """From `day` itself on."""
        while self.covers(day):
            day = date(day.year + 1, 1, 1)
        return day

    def is_holiday(self, day: date, place: str = HONG_KONG) -> bool:
        return day in self._holidays.get(place, ())

    def is_business_day(self, day: date, place: str = HONG_KONG) -> bool:
        return day.weekday() < _SATURDAY and not self.is_holiday(day, place)

    def is_eve(self, day: date) -> bool:
        return day in self._eves

    def nearest(self, day: date, step: int, places: Sequence[str]) -> date:
        """The first business day of all `places`, going by `step` from `day` itself."""
        # This ends: holidays are finite, and the first and last dates are weekdays that the
        # checks keep free of them.
        while not all(self.is_business_day(day, place) for place in places):
            day = add_days(day, step)
        return day

    def add_business_days(self, day: date, count: int, place: str = HONG_KONG) -> date:
        step = 1 if count > 0 else -1
        for _ in range(abs(count)):
            day = self.nearest(add_days(day, step), step, [place])
        return day

    def is_last_before_new_year(self, day: date, place: str) -> bool:
        """Whether `place` has no business day between `day` and the next of either New Year."""
        index = bisect_right(self._new_years, day)
        return (
            index < len(self._new_years)
            and self.add_business_days(day, 1, place) >= self._new_years[index]
        )
