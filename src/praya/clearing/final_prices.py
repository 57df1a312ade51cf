"""How a contract month's final settlement price is found (Metal Regulations 011)."""

import calendar
from datetime import date
from typing import NamedTuple

from praya.clearing.books import Books
from praya.clearing.holdings import ClearedSeries
from praya.clearing.money import rounded
from praya.clearing.neighbours import STANDING_PRINT
from praya.contracts.calendars import HONG_KONG
from praya.contracts.clearing_checks import SOURCED
from praya.contracts.months import add_months
from praya.v1.contracts_wire import (
    FINAL_PRICE_METHOD_LAST_TRADES,
    FINAL_PRICE_METHOD_MONTH_AVERAGE,
    FINAL_PRICE_METHOD_QUARTER_AVERAGE,
    Product,
)
from praya.wire.units import MINUTE_MS, from_date, to_date


class FinalPriceSearch(NamedTuple):
    price: int = 0
    held_for: str = ""


def sources(books: Books, product: Product) -> list[Product]:
    """The product, and each that its final price rests on: an option's future may have one too."""
    rule = books.terms.final_rule(product)
    source = books.terms.products.get(rule.source) if rule.method in SOURCED else None
    return [product, *(sources(books, source) if source else [])]


def indexed_by(books: Books, product: Product) -> Product:
    """The product whose index values this one's final price rests on."""
    return sources(books, product)[-1]


def index_values(books: Books, product: Product, month: int) -> dict[int, int]:
    rows = books.db.execute(
        "SELECT date, value FROM index_values WHERE product = ? AND date / 100 = ? ORDER BY date",
        (product.code, month),
    )
    return dict(rows.fetchall())


def due_dates(books: Books, product: Product, month: int) -> list[int]:
    """The days of a month for which an average needs a value."""
    rule = books.terms.final_rule(product)
    if rule.method != FINAL_PRICE_METHOD_MONTH_AVERAGE:
        return []
    year, number = divmod(month, 100)
    days = [date(year, number, n + 1) for n in range(calendar.monthrange(year, number)[1])]
    is_open = books.terms.calendars.is_business_day
    return [from_date(day) for day in days if is_open(day, rule.calendar or HONG_KONG)]


def traded_price(books: Books, series: ClearedSeries, end_ms: int, day: range) -> int:
    """The mean of its last minutes' trades, by volume and to the tick; else its quotation. `day`
    has the keys of that day's trades."""
    rule = books.terms.final_rule(books.terms.products[series.product])
    if rule.method != FINAL_PRICE_METHOD_LAST_TRADES:
        return 0
    books.flush()
    rows = books.db.execute(
        f"""SELECT price, qty FROM trades WHERE id BETWEEN ? AND ? AND series = ? AND time_ms >= ?
        AND {STANDING_PRINT}""",
        (day.start, day.stop - 1, series.name, end_ms - rule.minutes * MINUTE_MS),
    ).fetchall()
    if not rows:
        return series.close
    total = sum(price * qty for price, qty in rows)
    return rounded(total, sum(qty for _, qty in rows), rule.step or series.tick, rule.round_down)


def find(books: Books, product: Product, month: int, last_day: int) -> FinalPriceSearch:
    """`last_day` is the month's last trading day, for a product that has not listed the month."""
    row = books.db.execute(
        "SELECT last_day, traded, set_price FROM expiries WHERE product = ? AND month = ?",
        (product.code, month),
    ).fetchone()
    last_day, traded, set_price = row or (last_day, 0, 0)
    rule = books.terms.final_rule(product)
    if set_price:
        return FinalPriceSearch(set_price)
    if rule.method == FINAL_PRICE_METHOD_LAST_TRADES:
        return FinalPriceSearch(
            traded, "" if traded else f"a final price of {product.code}, from staff"
        )
    if rule.method in SOURCED:
        source = books.terms.products.get(rule.source)
        if source is None:
            return FinalPriceSearch(
                0, f"a price from staff, since {rule.source} is on another shard"
            )
        if rule.method != FINAL_PRICE_METHOD_QUARTER_AVERAGE:
            return find(books, source, month, last_day)
        months = [find(books, source, add_months(month, -back), 0) for back in (2, 1, 0)]
        if held := [each.held_for for each in months if each.held_for]:
            return FinalPriceSearch(0, "; ".join(held))
        prices = [each.price for each in months]
    else:
        due = due_dates(books, product, month) or [last_day or month * 100 + 1]
        values = index_values(books, product, due[0] // 100)
        if rule.method != FINAL_PRICE_METHOD_MONTH_AVERAGE:
            values = {day: values[day] for day in due if values.get(day)}
        elif books.rules >= 2:
            # A day may have become a holiday since its value was given. Version 1 took them all.
            values = {day: values[day] for day in due if day in values}
        prices = [value for value in values.values() if value]
        missing = [day for day in due if day not in values]
        if missing or not prices:
            return FinalPriceSearch(0, f"{product.code}'s index of {name_dates(missing or due)}")
    step = rule.step or product.tick
    return FinalPriceSearch(max(rounded(sum(prices), len(prices), step, rule.round_down), step))


def name_dates(days: list[int], most: int = 3) -> str:
    named = ", ".join(str(to_date(day)) for day in days[:most])
    more = len(days) - most
    return f"{named} and {more} more" if more > 0 else named
