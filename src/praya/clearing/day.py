"""The cut of a shard's day: variation, fees, levies and margin."""

import sqlite3
from functools import partial
from typing import Final

from praya.clearing import risk_parameters
from praya.clearing.books import Books
from praya.clearing.holdings import DayTurnover, Holding
from praya.clearing.margin import margins
from praya.clearing.valuation import Valuer
from praya.v1.clearing_handoff_wire import Booked, DayClosed
from praya.v1.clearing_wire import OpenInterest, StatementLine

_LINES_PER_MESSAGE: Final = 1000


def cut(books: Books, valuer: Valuer, date: int) -> None:
    valuer.catch_up(cut=date)
    valuer.mark()
    books.flush()
    if books.rules >= 3:
        risk_parameters.keep(books, risk_parameters.RiskTerms(books, valuer), date)
    for margin in margins(books, valuer, Holding.at_cut):
        if margin.amount:
            books.book(
                *("margin", margin.firm, margin.currency, margin.amount),
                account=margin.account,
                series=margin.commodity,
                long=margin.long,
                short=margin.short,
            )
    interest = []
    for series in books.held_series():
        held = series.held()
        # A bust can take away a series' only quotation, with every position in it.
        emptied = books.rules >= 2 and all(each.is_flat() for each in held)
        contracts = sum(_mark(books, holding, emptied) for holding in held)
        if contracts:
            interest.append(OpenInterest(series.name, contracts, series.close, series.tick))
    db, shard = books.db, books.shard
    db.executemany(
        "INSERT INTO prices VALUES (?,?,?,?,?)",
        [(date, each.series, each.contracts, each.close, each.tick) for each in interest],
    )
    lines = read_lines(db, "date = 0 AND shard = ?", shard)
    db.execute("UPDATE lines SET date = ? WHERE date = 0 AND +shard = ?", (date, shard))
    db.execute("UPDATE changes SET booked = ? WHERE booked = 0 AND shard = ?", (date, shard))
    for at in range(0, len(lines), _LINES_PER_MESSAGE):
        books.hand_off(Booked(date, lines[at : at + _LINES_PER_MESSAGE]))
    books.hand_off(DayClosed(date, interest))
    db.execute("INSERT INTO days VALUES (?,?,?)", (shard, date, books.sequence))
    books.last_cut = date
    books.flush()


def read_lines(db: sqlite3.Connection, where: str, *values: object) -> list[StatementLine]:
    rows = db.execute(
        f"""SELECT {", ".join(StatementLine.FIELDS)} FROM lines INDEXED BY lines_by_day
        WHERE {where} ORDER BY shard, number""",
        values,
    )
    return [StatementLine(*row) for row in rows]


def _mark(books: Books, holding: Holding, emptied: bool) -> int:
    """Books the day's lines, starts the next day's flow, and gives the contracts held long."""
    series, flow = holding.series, holding.now
    books.holding(series, holding.firm, holding.account)
    long, short = holding.at_cut()
    book = partial(books.book, account=holding.account, series=series.name)
    firm, currency = holding.firm, series.currency
    # A series that has never had a closing quotation stays at its trades' own prices.
    variation, carried = 0, flow.cost
    if series.close or emptied:
        carried = (long - short) * series.close
        opened = holding.unpriced * series.close
        variation, holding.unpriced = (carried - opened - flow.cost) * series.multiplier, 0
    if variation or long or short:
        book("variation", firm, currency, variation, long=long, short=short, price=series.close)
    for kind, amount in (("fees", flow.fees), ("levies", flow.levies)):
        if amount:
            book(kind, firm, currency, -amount, long=flow.bought, short=flow.sold)
    if flow.special:
        book("special-margin", firm, currency, flow.special)
    holding.now, holding.later = holding.later, DayTurnover()
    holding.now.cost += carried
    return long
