"""Moves trades to the day that clears them, when the calendar has changed since they were made.

A T+1 trade is given the next business day. A holiday may then be declared on that day, or one
before it taken away.
"""

from praya.clearing import register
from praya.clearing.books import Books


def to_day(books: Books, day: int) -> None:
    """For a business day that is starting: every trade that has not been cut is in its cut."""
    books.flush()
    db = books.db
    astray = db.execute(
        """SELECT id FROM trades INDEXED BY trades_by_day
        WHERE clearing_date > ? AND clearing_date != ? AND id BETWEEN ? AND ? ORDER BY id""",
        (books.last_cut, day, books.base + 1, books.base + books.trades),
    )
    keys = [key for (key,) in astray]
    for key in keys:
        row = (day, key)
        db.execute("UPDATE trades SET clearing_date = ?, redated = redated + 1 WHERE id = ?", row)
        db.execute("UPDATE changes SET clearing_date = ? WHERE id = ?", row)
        if not books.day:
            # The venue's first trading day is the trade date of all that came before it.
            db.execute("UPDATE trades SET date = ? WHERE id = ?", row)
        if entry := register.look_up(books, key - books.base):
            books.hand_off(register.deal_of(books, entry))
    if keys:
        db.execute(
            """UPDATE gross SET clearing_date = ?1 WHERE clearing_date > ?2
            AND series IN (SELECT name FROM series WHERE shard = ?3)""",
            (day, books.last_cut, books.shard),
        )
