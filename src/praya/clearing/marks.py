"""The prices at which positions are valued: the closing quotation, and the last trade since."""

from praya.clearing import expiry, special_margin
from praya.clearing.books import Books
from praya.clearing.holdings import ClearedSeries
from praya.clearing.neighbours import STANDING_PRINT
from praya.v1.market_wire import ClosingQuotation
from praya.v1.postings_wire import Print


def take_quotation(books: Books, quotation: ClosingQuotation, today: int) -> None:
    if quotation.corrected:
        _correct(books, quotation, today)
    elif series := books.series.get(quotation.series):
        if books.rules >= 2:
            row = (books.shard, series.name, books.trades, series.close)
            books.db.execute("REPLACE INTO quoted VALUES (?,?,?,?)", row)
        series.close, series.last, series.last_trade = quotation.price, 0, 0
        books.changed_series.add(series)


def _correct(books: Books, quotation: ClosingQuotation, today: int) -> None:
    """What was paid at the old one comes back with the next cut's variation."""
    if series := books.find(quotation.series):
        series.close = quotation.price
        books.changed_series.add(series)
        special_margin.review(books, series.name)
        if series.expired:
            expiry.review_traded_price(books, series, today)


def forget_last(books: Books, series: ClearedSeries, before: Print) -> None:
    """The series' last trade has been busted. `before` is the one before it on its own day, which
    has to do for a series whose last quotation came under rules version 1."""
    query = "SELECT after_trade FROM quoted WHERE shard = ? AND series = ?"
    found: tuple[int, int] = before.price, before.number
    if quoted := books.db.execute(query, (books.shard, series.name)).fetchone():
        found = books.db.execute(
            f"""SELECT price, id - ?1 FROM trades WHERE id > ?1 + ?2 AND id < ?1 + ?3
            AND series = ?4 AND {STANDING_PRINT} ORDER BY id DESC LIMIT 1""",
            (books.base, quoted[0], series.last_trade, series.name),
        ).fetchone() or (0, 0)
    series.last, series.last_trade = found
    books.changed_series.add(series)
