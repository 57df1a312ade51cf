"""Expiry: cash settlement, options' exercise and delivery obligations."""

from functools import partial

from praya.clearing import final_prices, neighbours
from praya.clearing.books import Books
from praya.clearing.holdings import ClearedSeries
from praya.contracts.calendars import HONG_KONG
from praya.contracts.months import add_months
from praya.contracts.series import month_suffix
from praya.v1.clearing_wire import Expiry
from praya.v1.contracts_wire import PRODUCT_KIND_OPTION, SETTLEMENT_METHOD_PHYSICAL
from praya.v1.market_wire import RIGHT_PUT
from praya.wire.units import from_date, to_date


def expire(books: Books, gone: list[ClearedSeries], time_ms: int, today: int) -> None:
    """These series of one product have stopped trading for good."""
    for series in gone:
        series.expired = True
        books.changed_series.add(series)
    day = range(books.base + books.first_of_day, books.base + books.trades + 1)
    # A ledger of format 1 did not keep it, and a rebuilt one must not know more.
    ended_ms = time_ms if books.rules >= 2 else 0
    for month, series in sorted({each.terms.month: each for each in gone}.items()):
        traded = 0 if series.terms.right else final_prices.traded_price(books, series, time_ms, day)
        books.db.execute(
            "INSERT OR IGNORE INTO expiries VALUES (?,?,?,?,?,?,0,0,'',?)",
            (
                *(series.product, month, books.shard, series.terms.last_trading_day),
                *(series.terms.final_settlement_day, traded, ended_ms),
            ),
        )
        reprice(books, series.product, month, today)


def review_traded_price(books: Books, series: ClearedSeries, today: int) -> None:
    """After a bust, for an expired series whose final price may come from its own trades."""
    key, where = (series.product, series.terms.month), "product = ? AND month = ?"
    query = f"SELECT last_day, ended_ms, traded FROM expiries WHERE {where}"
    last_day, ended_ms, old = books.db.execute(query, key).fetchone()
    if ended_ms and old:
        books.flush()
        day = neighbours.keys_where_traded(books, series.name, last_day)
        traded = final_prices.traded_price(books, series, ended_ms, day)
        books.db.execute(f"UPDATE expiries SET traded = ? WHERE {where}", (traded, *key))
        reprice(books, *key, today)


def reprice(books: Books, code: str, month: int, today: int) -> None:
    """Works out again each final price that may rest on this product's month."""
    products = books.terms.products
    for other, product in sorted(products.items()):
        if all(each.code != code for each in final_prices.sources(books, product)):
            continue
        # A last trading day may be in the month before, and a quarter ends up to two months on.
        rows = books.db.execute(
            """SELECT month, last_day, settlement_day, price FROM expiries
            WHERE product = ? AND month BETWEEN ? AND ? ORDER BY month""",
            (other, add_months(month, -1), add_months(month, 2)),
        )
        for each, last_day, listed_day, old in rows.fetchall():
            price, held_for = final_prices.find(books, product, each, last_day)
            settlement_day = listed_day
            if price and not old:
                settlement_day = max(listed_day, _business_day_from(books, today))
            books.db.execute(
                """UPDATE expiries SET price = ?, held_for = ?, settlement_day = ?
                WHERE product = ? AND month = ?""",
                (price or old, "" if old else held_for, settlement_day, other, each),
            )
            if price and price != old:
                settle(books, other, each)
                books.hand_off(expiries(books, "product = ? AND month = ?", other, each)[0])


def expiries(books: Books, where: str, *values: object) -> list[Expiry]:
    rows = books.db.execute(
        f"""SELECT product, month, price, settlement_day, set_price, held_for FROM expiries
        WHERE shard = ? AND {where} ORDER BY month, product""",
        (books.shard, *values),
    )
    found = []
    for code, month, price, day, set_price, held_for in rows:
        product = books.terms.products[code]
        name = "" if product.kind == PRODUCT_KIND_OPTION else product.root + month_suffix(month)
        found.append(Expiry(code, month, name, price, product.tick, day, set_price > 0, held_for))
    return found


def held(books: Books) -> list[Expiry]:
    """The months whose positions wait for a final price."""
    waiting = {
        (series.product, series.terms.month)
        for series in books.series.values()
        if series.expired and any(each.long or each.short for each in series.holdings.values())
    }
    where = "product = ? AND month = ? AND NOT price"
    return [each for key in sorted(waiting) for each in expiries(books, where, *key)]


def settle(books: Books, code: str, month: int) -> None:
    """Pays what is still owed at the month's final price, if it has one. So it also corrects."""
    key = (code, month)
    price, due_date = books.db.execute(
        "SELECT price, settlement_day FROM expiries WHERE product = ? AND month = ?", key
    ).fetchone()
    if not price:
        return
    books.flush()
    rows = books.db.execute(
        """SELECT series, firm, account, long, short, cost, delivering FROM settled
        WHERE product = ? AND month = ?""",
        key,
    )
    earlier = {row[:3]: (row[3], row[4], int(row[5]), row[6]) for row in rows}
    live = {
        (series.name, *who)
        for series in books.series.values()
        if (series.product, series.terms.month) == key
        for who in series.holdings
    }
    for name, firm, account in sorted(live | earlier.keys()):
        before = earlier.get((name, firm, account), (0, 0, 0, 0))
        after = _settle_account(books, books.known(name), firm, account, before, price, due_date)
        books.db.execute(
            "REPLACE INTO settled VALUES (?,?,?,?,?,?,?,?,?)",
            (*key, name, firm, account, after[0], after[1], str(after[2]), after[3]),
        )


def _settle_account(
    books: Books,
    series: ClearedSeries,
    firm: str,
    account: str,
    before: tuple[int, int, int, int],
    price: int,
    due_date: int,
) -> tuple[int, int, int, int]:
    """Takes and gives what has been settled: long, short, their value, and the delivery price."""
    was_long, was_short, paid_on, was_delivering = before
    holding, value = books.holding(series, firm, account), series.value_at(price)
    amount = holding.profit_at(value)
    amount += ((was_long - was_short) * value - paid_on) * series.multiplier
    long, short = was_long + holding.long, was_short + holding.short
    if not holding.gross:
        long, short = max(long - short, 0), max(short - long, 0)
    holding.long = holding.short = holding.unpriced = 0
    for flow in (holding.now, holding.later):
        flow.long = flow.short = flow.cost = 0  # Its fees are still to be charged.
    book = partial(books.book, account=account, series=series.name, due_date=due_date)
    if amount or (long, short) != (was_long, was_short):
        kind = "exercise" if series.terms.right and value else "final"
        book(kind, firm, series.currency, amount, long=long, short=short, price=value)
    physical = books.terms.products[series.product].settlement == SETTLEMENT_METHOD_PHYSICAL
    # An option's gain has just been paid, so it too is delivered at the final price.
    delivering = price if physical and value else 0
    if (long, short, delivering) != (was_long, was_short, was_delivering):
        for sign, longs, shorts, at in (
            (-1, was_long, was_short, was_delivering),
            (1, long, short, delivering),
        ):
            take, make = (shorts, longs) if series.terms.right == RIGHT_PUT else (longs, shorts)
            if at and (take or make):
                take, make = sign * take, sign * make
                worth = (make - take) * at * series.multiplier
                book("delivery", firm, series.currency, worth, long=take, short=make, price=at)
    return long, short, (long - short) * value, delivering


def _business_day_from(books: Books, today: int) -> int:
    return from_date(books.terms.calendars.nearest(to_date(today), 1, [HONG_KONG]))
