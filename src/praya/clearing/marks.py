"""The prices at which positions are valued: the closing quotation, and the last trade since."""

from praya.clearing import expiry, special_margin
from praya.clearing.books import NUMBER_BITS, Books
from praya.clearing.holdings import ClearedSeries
from praya.clearing.neighbours import STANDING_PRINT, keys_of_day
from praya.clearing.register import RegisteredTrade
from praya.v1.market_wire import ClosingQuotation
from praya.v1.postings_wire import Print


def take_quotation(books: Books, quotation: ClosingQuotation, today: int) -> None:
    if quotation.carried:
        return
    if quotation.modelled:
        # It follows the close, and the night session may have traded since.
        books.series[quotation.series].close = quotation.price
        books.changed_series.add(books.series[quotation.series])
    elif quotation.corrected:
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


def forget_last(books: Books, series: ClearedSeries, last: RegisteredTrade, before: Print) -> None:
    """The series' last trade has been busted. `before` is the one before it on its own day, which
    has to do for a series whose last quotation came under rules version 1."""
    query = "SELECT after_trade FROM quoted WHERE shard = ? AND series = ?"
    found: tuple[int, int] = before.price, before.number
    if quoted := books.db.execute(query, (books.shard, series.name)).fetchone():
        found = _last_print(books, series, books.key_of(quoted[0]), last)
    series.last, series.last_trade = found
    books.changed_series.add(series)


def _last_print(
    books: Books, series: ClearedSeries, after: int, last: RegisteredTrade
) -> tuple[int, int]:
    """The price and number of the one before `last`, if it is since the trade with that key."""
    spans = [range(after + 1, last.key)]
    if (shard := after >> NUMBER_BITS) != last.shard:
        # The product has moved since its quotation, and the night's trades are where it was.
        today = keys_of_day(books, last.shard, last.date)
        spans = [range(today.start, last.key), range(after + 1, (shard + 1) << NUMBER_BITS)]
    query = f"""SELECT price, id FROM trades WHERE id >= ? AND id < ? AND series = ?
        AND {STANDING_PRINT} ORDER BY id DESC LIMIT 1"""
    for keys in spans:
        if row := books.db.execute(query, (keys.start, keys.stop, series.name)).fetchone():
            return row[0], books.number_of(row[1])
    return 0, 0
