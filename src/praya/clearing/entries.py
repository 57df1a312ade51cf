"""Clearing's own entries: what each must satisfy, and what it does once it is logged."""

from typing import Final

from praya.clearing import expiry, final_prices
from praya.clearing.books import Books
from praya.clearing.errors import quoted
from praya.clearing.money import from_money, money
from praya.clearing.register import look_up
from praya.contracts.calendars import HONG_KONG
from praya.contracts.checks import STRIKE_MAX
from praya.contracts.clearing_checks import SOURCED
from praya.v1 import clearing_entry_wire as wire
from praya.v1.contracts_wire import (
    FINAL_PRICE_METHOD_LAST_TRADES,
    FINAL_PRICE_METHOD_MONTH_AVERAGE,
    Product,
)
from praya.v1.orders_wire import SIDE_BUY, SIDE_SELL
from praya.v1.postings_wire import Actor
from praya.wire import codes
from praya.wire.limits import NAME_LENGTH_MAX
from praya.wire.reject import RejectError
from praya.wire.units import format_price, to_date

INDEX_VALUES_MAX: Final = 5000
# More than a month has without business.
_DAYS_NAMED_MAX: Final = 15


def take(books: Books, entry: wire.ClearingEntry, today: int) -> None:
    """One that no longer holds, because another came first, does nothing."""
    try:
        check(books, entry, today)
    except RejectError:
        return
    kind, db = entry.kind, books.db
    if isinstance(kind, wire.IndexValues):
        code = final_prices.indexed_by(books, books.terms.products[kind.product]).code
        rows = [(code, each.date, each.value) for each in kind.values]
        db.executemany("REPLACE INTO index_values VALUES (?,?,?)", rows)
        for month in sorted({each.date // 100 for each in kind.values}):
            expiry.reprice(books, code, month, today)
    elif isinstance(kind, wire.SetFinalPrice):
        series = books.known(kind.series)
        key = (series.product, series.terms.month)
        query = "UPDATE expiries SET set_price = ? WHERE product = ? AND month = ?"
        db.execute(query, (kind.price, *key))
        expiry.reprice(books, *key, today)
    elif isinstance(kind, wire.MoveCollateral):
        books.book("collateral", kind.firm, kind.currency, kind.amount)
    elif isinstance(kind, wire.AgreeFee):
        books.adopt(f"fee {kind.product} {kind.firm}", kind)
    elif isinstance(kind, wire.OfferGiveUp):
        offer = (books.key_of(kind.number), kind.side)
        if kind.to_firm:
            by = kind.by or Actor()
            names = kind.firm, kind.to_firm, by.firm, by.user
            db.execute("REPLACE INTO offers VALUES (?,?,?,?,?,?)", (*offer, *names))
        else:
            db.execute("DELETE FROM offers WHERE id = ? AND side = ?", offer)


def take_call(books: Books, call: wire.CallIntraday, time_ms: int) -> None:
    row = call.product, call.number, books.last_cut, time_ms, call.to_bytes()
    books.db.execute("INSERT OR IGNORE INTO intraday_calls VALUES (?,?,?,?,?)", row)


def check(books: Books, entry: wire.ClearingEntry, today: int) -> None:
    kind = entry.kind
    if isinstance(kind, wire.IndexValues):
        _check_index(books, kind, today)
    elif isinstance(kind, wire.SetFinalPrice):
        _check_final_price(books, kind)
    elif isinstance(kind, wire.MoveCollateral):
        _check_collateral(books, kind)
    elif isinstance(kind, wire.AgreeFee):
        check_firm(books, kind.firm)
        most = product_of(books, kind.product).market_maker_fee
        if kind.fee is not None and not 0 <= kind.fee <= most:
            cause = f"an agreed fee is from 0 to the market makers' own, {money(most)}"
            raise RejectError(codes.BAD_COMMAND, cause)
    elif isinstance(kind, wire.OfferGiveUp):
        trade = look_up(books, kind.number)
        sided = kind.side in (SIDE_BUY, SIDE_SELL)
        if not (trade and sided) or trade.busted or trade.owner(kind.side).firm != kind.firm:
            raise RejectError(codes.WRONG_STATE, f"{kind.firm} has no such trade")
    else:
        raise RejectError(codes.BAD_COMMAND, "the request holds no entry")


def check_due(books: Books, request: wire.IndexValues) -> None:
    """For a request that has passed `check`. The log may hold such values, and they are taken."""
    product = final_prices.indexed_by(books, books.terms.products[request.product])
    rule = books.terms.final_rule(product)
    if rule.method != FINAL_PRICE_METHOD_MONTH_AVERAGE:
        return
    place, is_due = rule.calendar or HONG_KONG, books.terms.calendars.is_business_day
    given = sorted({each.date for each in request.values if each.value})
    if days := [day for day in given if not is_due(to_date(day), place)]:
        raise RejectError(
            codes.BAD_COMMAND,
            f"{product.code}'s index is due only on the business days of the {place} calendar; "
            f"leave out {final_prices.name_dates(days, _DAYS_NAMED_MAX)}",
        )


def product_of(books: Books, code: str) -> Product:
    product = books.terms.products.get(code)
    if product is None:
        raise RejectError(codes.UNKNOWN_SERIES, f"there is no product {quoted(code)}")
    return product


def check_firm(books: Books, firm: str) -> None:
    members = books.terms.members
    if not 0 < len(firm) <= NAME_LENGTH_MAX or (members and firm not in members):
        raise RejectError(codes.NOT_A_MEMBER, f"there is no firm {quoted(firm)}")


def _check_index(books: Books, request: wire.IndexValues, today: int) -> None:
    product = final_prices.indexed_by(books, product_of(books, request.product))
    if books.terms.final_rule(product).method in (FINAL_PRICE_METHOD_LAST_TRADES, *SOURCED):
        raise RejectError(codes.BAD_COMMAND, f"{request.product} does not settle on an index")
    if not 0 < len(request.values) <= INDEX_VALUES_MAX:
        raise RejectError(codes.TOO_LARGE, f"give 1 to {INDEX_VALUES_MAX:,} values at a time")
    for each in request.values:
        try:
            day = to_date(each.date)
        except ValueError:
            raise RejectError(codes.BAD_COMMAND, f"{each.date} is not a date") from None
        if each.date > today or day.year < 2000:
            cause = f"there can be no index value for {day}: today is {to_date(today)}"
            raise RejectError(codes.BAD_COMMAND, cause)
        _check_price(each.value)


def _check_price(price: int) -> None:
    if not 0 <= price <= STRIKE_MAX:
        cause = f"{format_price(price)} is not above 0 and at most {format_price(STRIKE_MAX)}"
        raise RejectError(codes.BAD_PRICE, cause)


def _check_final_price(books: Books, request: wire.SetFinalPrice) -> None:
    series = books.find(request.series)
    if series is None:
        raise RejectError(codes.UNKNOWN_SERIES, f"there is no series {quoted(request.series)}")
    if not series.expired:
        raise RejectError(codes.WRONG_STATE, f"{series.name} has not stopped trading")
    _check_price(request.price)


def _check_collateral(books: Books, request: wire.MoveCollateral) -> None:
    firm, currency = request.firm, request.currency
    check_firm(books, firm)
    if (clearer := books.terms.clearer(firm)) != firm and request.amount > 0:
        raise RejectError(codes.NOT_ALLOWED, f"{firm}'s collateral is for {clearer} to lodge")
    currencies = sorted({each.currency for each in books.terms.contracts.products})
    if currency not in currencies:
        cause = f"{quoted(currency)} is not one of {', '.join(currencies)}"
        raise RejectError(codes.BAD_COMMAND, cause)
    rows = books.db.execute(
        "SELECT amount FROM lines WHERE kind = 'collateral' AND firm = ? AND currency = ?",
        (firm, currency),
    )
    lodged = sum(from_money(amount) for (amount,) in rows)
    if not request.amount or lodged + request.amount < 0:
        cause = f"{firm} has lodged only {currency} {money(lodged)}"
        raise RejectError(codes.BAD_COMMAND, cause if request.amount else "the amount is 0")
