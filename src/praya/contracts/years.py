"""The years that a contracts file adds to those whose holidays are built in."""

from collections.abc import Collection
from datetime import date
from typing import Final

from praya.contracts import table as read
from praya.contracts.calendars import HONG_KONG
from praya.contracts.errors import ContractsError, quoted
from praya.contracts.published import YEARS
from praya.contracts.table import TomlTable
from praya.v1.contracts_wire import Contracts

# Those that the exchange's clock can show.
_POSSIBLE: Final = {str(year) for year in range(1970, 2200)}


def lunar_new_year(name: str, value: object) -> date:
    """Reads one `[years.NAME]` table."""
    if name not in _POSSIBLE:
        raise ContractsError(f"years: {quoted(name)} is not a year from 1970 to 2199")
    if int(name) in YEARS:
        raise ContractsError(f"years: {name} is built in; correct it under [calendars] or [eves]")
    table = TomlTable(value, f"year {name}, ")
    day = table.get("lunar_new_year", read.day, date.min, required=True)
    table.finish()
    if day.year != int(name) or day.month > 2:
        raise table.error("lunar_new_year", f"{day} is not in January or February {name}")
    return day


def check_holidays(contracts: Contracts, years: Collection[int], public: Collection[str]) -> None:
    """Each calendar of public holidays that is in use must have some in each added year."""
    used = {HONG_KONG}
    for product in contracts.products:
        used.update(product.after_hours_holidays)
        if rule := product.last_trading_day:
            used.update([rule.counted_in, *rule.also_open])
        if product.new_year_close:
            used.add(product.new_year_close.index_calendar)
        if product.final_price:
            used.add(product.final_price.calendar)
    for calendar in contracts.calendars:
        missing = set(years) - {day // 10_000 for day in calendar.holidays}
        if missing and calendar.name in used and calendar.name in public:
            raise ContractsError(
                f"year {min(missing)}: calendar {quoted(calendar.name)} has no holidays in it; "
                f"list them under [calendars.{calendar.name}] add"
            )
