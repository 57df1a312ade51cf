"""What the market showed of an option product and of its futures, at each of the recent closes."""

from typing import Final, NamedTuple

from praya.clearing.books import Books
from praya.clearing.holdings import ClearedSeries
from praya.clearing.neighbours import STANDING_PRINT
from praya.contracts.combination_checks import underlying_of
from praya.v1.contracts_wire import PRODUCT_KIND_OPTION, Product
from praya.v1.option_prices_wire import CloseObserved

# Where a price came from, the most trusted first.
BY_STAFF: Final = 0
CLOSING_MINUTES: Final = 1
EARLIER_TRADE: Final = 2


class Sources(NamedTuple):
    """The products whose prices go into an option product's, the most trusted first."""

    options: list[str]
    futures: list[str]

    @property
    def codes(self) -> list[str]:
        return self.options + self.futures


class OwnPrice(NamedTuple):
    series: ClearedSeries
    price: int
    basis: int
    future: tuple[int, int]
    """For an earlier trade, a future's month and its price then; zeros if none had traded."""


def sources_of(books: Books, product: Product) -> Sources | None:
    """None for an option that has no future. A mini's options draw on the full contract's."""
    products = list(books.terms.products.values())
    future = underlying_of(product, products)
    if future is None:
        return None
    leader = books.terms.products.get(future.close_from)
    options = [product.code, product.close_from] + [
        each.code
        for each in products
        if leader and each.kind == PRODUCT_KIND_OPTION and each.root == leader.root
    ]
    known = [code for code in dict.fromkeys(options) if code in books.terms.products]
    return Sources(known, [future.code, leader.code] if leader else [future.code])


def record(books: Books, observed: CloseObserved) -> None:
    day = observed.product, observed.date
    books.db.executemany(
        "REPLACE INTO observed VALUES (?,?,?,?,?,?)",
        [(*day, x.series, observed.by_staff, x.price, x.quoted) for x in observed.prices],
    )
    if observed.since_ms:
        books.db.execute("REPLACE INTO closes VALUES (?,?,?)", (*day, observed.since_ms))


def dates(books: Books, sources: Sources, cut: int) -> list[int]:
    """The closes on record. Today's counts once all the products have had theirs, or it is cut."""
    found: set[int] = set()
    closed_today = True
    for code in sources.codes:
        query = "SELECT DISTINCT date FROM {} WHERE product = ?"
        closes = {date for (date,) in books.db.execute(query.format("closes"), (code,))}
        found |= closes | {date for (date,) in books.db.execute(query.format("observed"), (code,))}
        closed_today = closed_today and books.day in closes
    return sorted(found if closed_today or cut >= books.day else found - {books.day})


def forget(books: Books, sources: Sources, last_date: int) -> None:
    for table in "observed", "closes":
        query = f"DELETE FROM {table} WHERE product = ? AND date <= ?"
        books.db.executemany(query, [(code, last_date) for code in sources.codes])


def futures_closes(books: Books, sources: Sources, date: int) -> dict[int, int]:
    """By month. It is 0 for one that a bust has left with none."""
    closes: dict[int, int] = {}
    for code in reversed(sources.futures):
        for series, price, *_ in _rows(books, code, date):
            closes[series.terms.month] = price
    return closes


def options_closes(books: Books, sources: Sources, date: int) -> list[OwnPrice]:
    """Those of the options that have prices of their own."""
    rows = [row for code in sources.options for row in _rows(books, code, date) if row[1]]
    unsure = any(not by_staff and not quoted for _, _, by_staff, quoted in rows)
    earlier = _earlier_trades(books, sources, date) if unsure else {}
    found = []
    for series, price, by_staff, quoted in rows:
        future = None if by_staff or quoted else earlier.get(series.name)
        basis = BY_STAFF if by_staff else CLOSING_MINUTES if future is None else EARLIER_TRADE
        found.append(OwnPrice(series, price, basis, future or (0, 0)))
    return found


def latest_prices(books: Books, code: str, last_date: int) -> dict[str, int]:
    query = """SELECT series, price FROM observed WHERE product = ? AND date <= ? AND price
        ORDER BY date, by_staff"""
    return dict(books.db.execute(query, (code, last_date)))


def _rows(books: Books, code: str, date: int) -> list[tuple[ClearedSeries, int, bool, bool]]:
    """Staff's price takes the place of the market's."""
    query = """SELECT series, price, by_staff, quoted FROM observed WHERE product = ? AND date = ?
        ORDER BY series, by_staff"""
    latest = {row[0]: (row[1], row[2], row[3]) for row in books.db.execute(query, (code, date))}
    return [(books.known(name), *row) for name, row in latest.items()]


def _earlier_trades(books: Books, sources: Sources, date: int) -> dict[str, tuple[int, int]]:
    """The options whose last trade of the T session came before the closing minutes. Each has the
    last trade before it in its own month's future or, failing that, in any."""
    books.flush()
    query = "SELECT product, since_ms FROM closes WHERE date = ?"
    since_ms = dict(books.db.execute(query, (date,)))
    marks = ",".join("?" * len(sources.codes))
    rows = books.db.execute(
        f"""SELECT series, price, time_ms FROM trades INDEXED BY trades_by_day
        WHERE clearing_date = ? AND date = clearing_date AND legs = '' AND {STANDING_PRINT}
        AND series IN (SELECT name FROM series WHERE product IN ({marks})) ORDER BY time_ms, id""",
        (date, *sources.codes),
    )
    found: dict[str, tuple[int, int]] = {}
    by_month: dict[int, tuple[int, int]] = {}
    latest = (0, 0)
    for name, price, time_ms in rows:
        series = books.known(name)
        if not series.terms.right:
            latest = by_month[series.terms.month] = series.terms.month, price
        elif time_ms < since_ms.get(series.product, 0):
            found[name] = by_month.get(series.terms.month, latest)
        else:
            found.pop(name, None)
    return found
