"""Which contract months are listed on a day, and when each expires and settles."""

from calendar import monthrange
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import MAXYEAR, date
from typing import Final

from praya.contracts.calendars import HONG_KONG, Calendars, nth_weekday
from praya.v1.contracts_wire import LastTradingDay, MonthRun, Product


@dataclass(frozen=True)
class Month:
    number: int  # As 202704.
    last_trading_day: date | None
    final_settlement_day: date | None


PERPETUAL: Final = Month(0, None, None)
_FIRST: Final = 101
_LAST: Final = MAXYEAR * 100 + 12


def is_month(number: int) -> bool:
    return _FIRST <= number <= _LAST and 1 <= number % 100 <= 12


def add_months(number: int, months: int) -> int:
    year, month = divmod(number // 100 * 12 + number % 100 - 1 + months, 12)
    return year * 100 + month + 1


def run_from(spot: int, runs: Sequence[MonthRun]) -> list[int]:
    """The months that `runs` pick, when `spot` is the first that has not expired."""
    numbers: list[int] = []
    number = spot
    for run in runs:
        wanted = len(numbers) + run.count
        while len(numbers) < wanted:
            if number % 100 in run.cycle:
                numbers.append(number)
            number = add_months(number, 1)
    return numbers


def listed_months(calendars: Calendars, product: Product, day: date) -> list[Month]:
    # A rule that moves later can leave last month's contract trading in this one.
    spot = max(add_months(day.year * 100 + day.month, -1), _FIRST)
    while spot <= _LAST and _last_trading_day(calendars, product, spot) < day:
        spot = add_months(spot, 1)
    numbers = run_from(spot, product.months)
    return [contract_month(calendars, product, number) for number in numbers if number <= _LAST]


def contract_month(calendars: Calendars, product: Product, number: int) -> Month:
    last = _last_trading_day(calendars, product, number)
    days = product.settlement_days
    early = product.new_year_close
    # Iron ore's Final Settlement Day, (iii): on an eve the other months close early too.
    if early and closes_for_new_year(calendars, product, last) and not calendars.is_eve(last):
        days = early.settlement_days
    return Month(number, last, calendars.add_business_days(last, days))


def closes_for_new_year(calendars: Calendars, product: Product, day: date) -> bool:
    """Iron ore's Trading Hours on Last Trading Day: is `day` the year's last to trade and fix?"""
    early = product.new_year_close
    return (
        early is not None
        and calendars.is_last_before_new_year(day, HONG_KONG)
        and calendars.is_last_before_new_year(day, early.index_calendar)
    )


def _last_trading_day(calendars: Calendars, product: Product, number: int) -> date:
    rule = product.last_trading_day or LastTradingDay()
    year, month = divmod(number, 100)
    counted_in = rule.counted_in or HONG_KONG
    if rule.week:
        day = nth_weekday(year, month, rule.week, rule.weekday)
    else:
        day = calendars.nearest(date(year, month, monthrange(year, month)[1]), -1, [counted_in])
    day = calendars.add_business_days(day, -rule.days_before, counted_in)
    return calendars.nearest(day, 1 if rule.move_later else -1, [HONG_KONG, *rule.also_open])
