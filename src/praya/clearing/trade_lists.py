"""Each statement's list of trades, which adds up to it and so is as fixed as it is.

A trade is listed on its clearing day as it stood at that cut. A later change is listed with the
statement that books it: a row that reverses the side as it stood, and then the side as it stands.
An empty `firm` means every firm. The ledger must have been flushed.
"""

import re
from bisect import bisect_left
from collections.abc import Iterator
from itertools import groupby
from typing import Final

from praya.clearing import register
from praya.clearing.books import Books
from praya.clearing.ledger import Ledger
from praya.clearing.money import money
from praya.clearing.register import RegisteredTrade
from praya.v1.clearing_wire import ClearedTrade, ListClearedTradesResponse
from praya.v1.orders_wire import SIDE_BUY, SIDE_SELL
from praya.wire import codes
from praya.wire.reject import RejectError
from praya.wire.units import from_date, to_date

# How many of everyone's trades a page looks through, which bounds the time that it takes.
PAGE_TRADES: Final = 2000
_LAST_DATE: Final = 99991231
_SIDES: Final = (SIDE_BUY, SIDE_SELL)


def trades(ledger: Ledger, firm: str, date: int, page: str) -> ListClearedTradesResponse:
    """A day's list or, for 0, those of the statements to come. Changes to earlier trades are
    first, on pages whose day is 0."""
    found = re.fullmatch(r"(\d{8})-(\d{1,18})", page or "00000000-0", re.ASCII)
    if found is None:
        raise RejectError(codes.BAD_COMMAND, "that page is not one that a response gave")
    day, key = int(found[1]), int(found[2])
    last = date or _LAST_DATE
    first = max((each for each in ledger.days() if each < last), default=0) + 1
    made = [] if day else _changed(ledger, first, last, key)
    if not made:
        made = _made(ledger, first, last, day, key)
        if not made:
            return ListClearedTradesResponse()
        day = made[0].clearing_date
    shown: list[ClearedTrade] = []
    for books in ledger.shards:
        own = [entry for entry in made if entry.shard == books.shard]
        cuts = _Cuts(ledger, books)
        for history in register.histories(books, own).values():
            for row in _rows(books, history, firm, cuts):
                if (date or first) <= row.statement_date <= last:
                    shown.append(row)
    return ListClearedTradesResponse(shown, f"{day:08}-{made[-1].key}")


def sides(books: Books, trade: RegisteredTrade) -> list[ClearedTrade]:
    """Both, as they stand, and of no statement."""
    return [row for side in _SIDES for row in _standing(books, [trade], trade, side, "", 0)]


class _Cuts:
    """A shard's days so far, and the next."""

    def __init__(self, ledger: Ledger, books: Books) -> None:
        self._ledger = ledger
        query = "SELECT date FROM days WHERE shard = ? ORDER BY date"
        self._days: list[int] = [date for (date,) in books.db.execute(query, (books.shard,))]
        self._days.append(_next_cut(books))

    def of(self, entry: RegisteredTrade) -> int:
        """The one that books this version. A clearing day may since have become a holiday."""
        booked = entry.booked or self._due(entry) if entry.version else 0
        earliest = max(entry.clearing_date, booked)
        place = bisect_left(self._days, earliest)
        return self._days[place] if place < len(self._days) else earliest

    def _due(self, entry: RegisteredTrade) -> int:
        """The next cut of the shard that made the change, to which the product may have moved."""
        query = "SELECT shard FROM changes WHERE id = ? AND version = ?"
        (shard,) = self._ledger.db.execute(query, (entry.key, entry.version)).fetchone()
        return _next_cut(self._ledger.shards[shard])


def _next_cut(books: Books) -> int:
    if 0 < books.day <= books.last_cut:
        return from_date(books.terms.calendars.add_business_days(to_date(books.day), 1))
    return books.day


def _changed(ledger: Ledger, first: int, last: int, after: int) -> list[RegisteredTrade]:
    """The next trades that cleared before `first`, and may have a change booked by `last`."""
    rows = ledger.db.execute(
        """SELECT * FROM trades WHERE id IN (SELECT DISTINCT id FROM changes
        WHERE id > ?3 AND +clearing_date < ?1 AND (booked BETWEEN ?1 AND ?2 OR booked = 0)
        ORDER BY id LIMIT ?4) ORDER BY id""",
        (first, last, after, PAGE_TRADES),
    )
    return [register.as_made(row) for row in rows]


def _made(ledger: Ledger, first: int, last: int, day: int, after: int) -> list[RegisteredTrade]:
    """The next trades that clear on `day`, or else the first of the next day that has any."""
    query = "SELECT * FROM trades WHERE {} ORDER BY clearing_date, id LIMIT ?"
    rows = (
        ledger.db.execute(
            query.format("clearing_date = ? AND id > ?"), (day, after, PAGE_TRADES)
        ).fetchall()
        or ledger.db.execute(
            query.format("clearing_date BETWEEN ? AND ?"), (max(day + 1, first), last, PAGE_TRADES)
        ).fetchall()
    )
    made = [register.as_made(row) for row in rows]
    return [entry for entry in made if entry.clearing_date == made[0].clearing_date]


def _rows(
    books: Books, history: list[RegisteredTrade], firm: str, cuts: _Cuts
) -> Iterator[ClearedTrade]:
    """What each statement has of one trade."""
    stood: list[RegisteredTrade] = []
    for date, booked in groupby(history, cuts.of):
        versions = [*stood, *booked]
        for side in _SIDES:
            if stood:
                if len({(each.owner(side), each.busted) for each in versions}) == 1:
                    continue
                if firm in ("", stood[0].owner(side).firm):
                    yield from _legs(books, stood[0], side, "reversed", -1, date)
            yield from _standing(books, versions, history[0], side, firm, date)
        stood = versions[-1:]


def _standing(
    books: Books,
    versions: list[RegisteredTrade],
    as_made: RegisteredTrade,
    side: int,
    firm: str,
    date: int,
) -> Iterator[ClearedTrade]:
    """The side as the firm last had it in these versions, if it did."""
    had = [each for each in versions if firm in ("", each.owner(side).firm)]
    if not had:
        return
    trade, owner, first = had[-1], had[-1].owner(side), as_made.owner(side)
    if trade is not versions[-1] or trade.busted:
        yield from _legs(books, trade, side, "busted" if trade.busted else "given-up", 0, date)
    else:
        changed = "taken-up" if owner.firm != first.firm else "corrected"
        yield from _legs(books, trade, side, "registered" if owner == first else changed, 1, date)


def _legs(
    books: Books, trade: RegisteredTrade, side: int, status: str, times: int, date: int
) -> Iterator[ClearedTrade]:
    """`times` is how it counts in the statement: 1, 0 or -1."""
    owner, qty = trade.owner(side), times * trade.qty
    for series in map(books.known, trade.cleared_as()):
        yield ClearedTrade(
            *(trade.id, trade.time_ms, trade.date, trade.clearing_date, series.name, side),
            *(trade.price, qty or trade.qty, trade.kind, owner.firm, owner.user, owner.account),
            *(owner.ref, bool(owner.closing), status, series.currency),
            *(money(qty * owner.fee), money(qty * trade.levy), series.tick, date),
        )
