"""The ledger: every shard's books, and how far each has read, saved in one transaction."""

import hashlib
import sqlite3
from pathlib import Path
from typing import Self

from praya.clearing.books import Books
from praya.clearing.errors import LedgerError, quoted, unusable
from praya.clearing.migrations import migrate
from praya.clearing.projection import LedgerProjection
from praya.clearing.schema import FOLDED, open_database
from praya.codec import MalformedError
from praya.v1.log_wire import EventRecord
from praya.wire import codes
from praya.wire.reject import RejectError


class Ledger:
    def __init__(self, path: Path | None, shards: int) -> None:
        """With no path, nothing is kept. Raises LedgerError."""
        self.path = path
        self.db = open_database(path)
        try:
            # For each shard: the offset to read next, and the last link's number and checksum.
            self.positions = self._read_positions()
            had = len(self.positions)
            self.positions += [(0, 0, 0)] * (shards - had)
            self.shards = [Books(self.db, shard) for shard in range(shards)]
            for added in self.shards[had:] if had else []:
                # Until it says when it joined, the days that have been cleared stay so.
                added.last_cut = min(books.last_cut for books in self.shards[:had])
            if len(self.positions) == shards:
                migrate(self.db, self.shards)
        except (sqlite3.Error, MalformedError, LookupError, TypeError, ValueError) as error:
            # SQLite checks its own structure, but not what a row holds.
            self.db.close()
            raise unusable(path, error) from None
        if len(self.positions) != shards:
            self.db.close()
            raise LedgerError(f"{path} is of a venue with {len(self.positions)} shards")
        self.projections = [LedgerProjection(books) for books in self.shards]

    def _read_positions(self) -> list[tuple[int, int, int]]:
        rows = self.db.execute("SELECT offset, link, checksum FROM progress ORDER BY shard")
        return [(offset, link, int(checksum)) for offset, link, checksum in rows]

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        """What was not saved is dropped, and will be read from the log again."""
        self.db.close()

    def take(self, shard: int, events: bytes, position: tuple[int, int, int]) -> None:
        """Folds in a shard's next link. `position` is the place in the log just after it."""
        self.projections[shard].scan(events)
        self.positions[shard] = position

    def can_take(self, link: EventRecord) -> bool:
        """Products that arrive in it must first have left their last shard's books."""
        return self.positions[link.after_shard][1] >= link.after_link

    def flush(self) -> None:
        """Call it between links, before reading the tables or committing them."""
        for books in self.shards:
            books.flush()
        rows = [(shard, at[0], at[1], str(at[2])) for shard, at in enumerate(self.positions)]
        self.db.executemany("REPLACE INTO progress VALUES (?,?,?,?)", rows)

    def save(self) -> None:
        self.flush()
        self.db.commit()

    @property
    def last_day(self) -> int:
        """Every shard has cut each business day that it has had up to this date, which may be 0."""
        return min(books.last_cut for books in self.shards)

    def days(self) -> list[int]:
        query = "SELECT date FROM days GROUP BY date HAVING date <= ? ORDER BY date"
        return [date for (date,) in self.db.execute(query, (self.last_day,))]

    def books_of(self, name: str) -> Books:
        """Those of the shard that trades a product or a series."""
        for books in self.shards:
            if name in books.terms.products or books.find(name):
                return books
        raise RejectError(codes.UNKNOWN_SERIES, f"there is no product or series {quoted(name)}")

    def digest(self) -> str:
        """Equal in two ledgers that have taken the same events."""
        self.flush()
        digest = hashlib.sha256()
        for table, columns in FOLDED.items():
            key = columns.partition("PRIMARY KEY (")[2].rstrip(")") or "id"
            for row in self.db.execute(f"SELECT * FROM {table} ORDER BY {key}"):
                digest.update(f"{table}{row!r}\n".encode())
        return digest.hexdigest()
