"""The messages of the handoff's stream, read from the ledger (HKATS Procedures 1.2)."""

from typing import Final

from praya.clearing.books import Books
from praya.clearing.register import as_made, deal_of
from praya.v1.clearing_handoff_wire import Handoff

VERSION: Final = 1
_BATCH_DEALS: Final = 1000


def messages(books: Books, after: int) -> list[Handoff]:
    """The shard's next few: a run of new trades, or one other message. Flush it first."""
    query = """SELECT sequence, after_trade, message FROM notices
        WHERE shard = ? AND sequence {} ? ORDER BY sequence {} LIMIT 1"""
    here = (books.shard, after)
    following = books.db.execute(query.format(">", "ASC"), here).fetchone()
    if following and following[0] == after + 1:
        return [Handoff.from_bytes(following[2])]
    last = books.db.execute(query.format("<=", "DESC"), here).fetchone()
    notices = last[0] - last[1] if last else 0
    first = after - notices + 1
    end = min(following[1] if following else books.trades, first + _BATCH_DEALS - 1)
    rows = books.db.execute(
        "SELECT * FROM trades WHERE id BETWEEN ? AND ? ORDER BY id",
        (books.base + first, books.base + end),
    )
    entries = [as_made(row) for row in rows]
    return [Handoff(books.shard, each.number + notices, deal_of(books, each)) for each in entries]


def acknowledged(books: Books, receiver: str) -> int:
    query = "SELECT sequence FROM acknowledged WHERE receiver = ? AND shard = ?"
    row = books.db.execute(query, (receiver, books.shard)).fetchone()
    return int(row[0]) if row else 0


def furthest(books: Books) -> int:
    """The most that any receiver has acknowledged."""
    query = "SELECT max(sequence) FROM acknowledged WHERE shard = ?"
    return int(books.db.execute(query, (books.shard,)).fetchone()[0] or 0)


def acknowledge(books: Books, receiver: str, sequence: int) -> None:
    books.db.execute("REPLACE INTO acknowledged VALUES (?,?,?)", (receiver, books.shard, sequence))
