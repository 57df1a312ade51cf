"""The holidays, eves and expiries in a range of days."""

from collections.abc import Iterator, Sequence
from datetime import date
from typing import NamedTuple

from praya.contracts.calendars import HONG_KONG
from praya.contracts.catalogue import Catalogue
from praya.contracts.months import add_months, is_month
from praya.contracts.published import SOURCES, named_holidays
from praya.contracts.series import future
from praya.v1.contracts_wire import PRODUCT_KIND_OPTION, Product
from praya.wire.units import to_date


class DiaryEntry(NamedTuple):
    day: date
    event: str
    # A calendar's name, or a product's code.
    subject: str
    detail: str


def diary(
    catalogue: Catalogue, products: Sequence[Product], first: date, last: date
) -> list[DiaryEntry]:
    """Both ends are included. Holidays are those of the calendars that set the expiries."""
    entries = [*_holidays(catalogue, products, first, last), *_eves(catalogue)]
    for product in products:
        if not product.unlisted:
            entries += _expiries(catalogue, product, first, last)
    entries = [entry for entry in entries if first <= entry.day <= last]
    return sorted(entries, key=lambda entry: (entry.day, entry.event))


def _holidays(
    catalogue: Catalogue, products: Sequence[Product], first: date, last: date
) -> Iterator[DiaryEntry]:
    places = {HONG_KONG}
    for product in products:
        if rule := product.last_trading_day:
            places |= {rule.counted_in, *rule.also_open}
    years = range(first.year, last.year + 1)
    for calendar in catalogue.contracts.calendars:
        if calendar.name in places:
            source = SOURCES.get(calendar.name)
            names = named_holidays(source, years) if source else {}
            for day in map(to_date, calendar.holidays):
                yield DiaryEntry(day, "holiday", calendar.name, names.get(day, ""))


def _eves(catalogue: Catalogue) -> Iterator[DiaryEntry]:
    for day in map(to_date, catalogue.contracts.eves):
        if catalogue.is_business_day(day):
            yield DiaryEntry(day, "eve", HONG_KONG, "a half day, with no after-hours session")


def _expiries(
    catalogue: Catalogue, product: Product, first: date, last: date
) -> Iterator[DiaryEntry]:
    cycle = {month for run in product.months for month in run.cycle}
    # Holidays can move a last trading day, and the settlement after it, out of its month.
    number = add_months(first.year * 100 + first.month, -2)
    while number <= add_months(last.year * 100 + last.month, 1):
        if is_month(number) and number % 100 in cycle:
            month = catalogue.month(product, number)
            name = future(product, month).name
            if product.kind == PRODUCT_KIND_OPTION:
                name = f"{product.code} {number // 100}-{number % 100:02}"
            if month.last_trading_day and month.final_settlement_day:
                yield DiaryEntry(month.last_trading_day, "last trading day", product.code, name)
                yield DiaryEntry(month.final_settlement_day, "settlement day", product.code, name)
        number = add_months(number, 1)
