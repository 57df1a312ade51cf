"""The clearing house's end of the handoff: stores the stream, and holds each deal file to it."""

import sqlite3
from collections.abc import Iterator, Sequence
from itertools import zip_longest
from pathlib import Path
from typing import Final, Self

from praya.clearing.deal_file import NAME, Edition, render
from praya.clearing.errors import LedgerError
from praya.v1.clearing_handoff_wire import Deal, Handoff
from praya.wire.ids import HOME_SHIFT, carried, parse_trade_id

_TRAILER_BYTES: Final = 64 * 1024
_PAGE_DEALS: Final = 500


class Receiver:
    def __init__(self, path: Path) -> None:
        path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        self._db = sqlite3.connect(path)
        self._db.executescript(
            """CREATE TABLE IF NOT EXISTS messages (shard, sequence, clearing_date, number,
                message, PRIMARY KEY (shard, sequence));
            CREATE INDEX IF NOT EXISTS deals ON messages (clearing_date, shard, number);
            CREATE INDEX IF NOT EXISTS versions ON messages (shard, number, sequence);"""
        )
        self._stored: dict[int, int] = dict(
            self._db.execute("SELECT shard, max(sequence) FROM messages GROUP BY shard").fetchall()
        )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._db.close()

    def stored(self, shards: int) -> list[int]:
        return [self._stored.get(shard, 0) for shard in range(shards)]

    def store(self, messages: Sequence[Handoff]) -> int:
        """Drops repeats, and says how many were new. They are on disk when it returns."""
        stored, rows = dict(self._stored), []
        for each in messages:
            last = stored.get(each.shard, 0)
            if each.sequence > last + 1:
                raise LedgerError(f"shard {each.shard}'s message {each.sequence} follows {last}")
            if each.sequence > last:
                stored[each.shard] = each.sequence
                deal = each.kind if isinstance(each.kind, Deal) else None
                key = (deal.clearing_date, _number(deal, each.shard)) if deal else (None, None)
                rows.append((each.shard, each.sequence, *key, each.to_bytes()))
        with self._db:
            self._db.executemany("INSERT INTO messages VALUES (?,?,?,?,?)", rows)
        self._stored = stored
        return len(rows)

    def reconcile(self, path: Path) -> str:
        """How a deal file differs from the one that the stream gives; empty if it does not."""
        edition = _edition_of(path)
        if edition is None:
            return "it has no control totals"
        for shard, sequence in enumerate(edition.sequences):
            if (stored := self._stored.get(shard, 0)) < sequence:
                return f"it goes to shard {shard}'s message {sequence}, and the stream to {stored}"
        pages = render(edition, self._standing_deals(edition))
        expected = (line for page in pages for line in page.splitlines(keepends=True))
        with path.open("rb") as file:
            for number, pair in enumerate(zip_longest(file, expected, fillvalue=b""), 1):
                if pair[0] != pair[1]:
                    has, wanted = (each[:300].decode(errors="replace").strip() for each in pair)
                    return f"line {number} is {has!r}, where the stream gives {wanted!r}"
        return ""

    def _standing_deals(self, edition: Edition) -> Iterator[list[Deal]]:
        later = self._changed_elsewhere(edition)
        for shard, sequence in enumerate(edition.sequences):
            # Each deal's latest version, which may have moved it to another day.
            rows = self._db.execute(
                """SELECT message FROM messages AS deal INDEXED BY deals
                WHERE clearing_date = ?1 AND shard = ?2 AND number < ?4 AND sequence = (
                    SELECT max(sequence) FROM messages INDEXED BY versions
                    WHERE shard = ?2 AND number = deal.number AND sequence <= ?3
                ) ORDER BY number""",
                (edition.date, shard, sequence, 1 << HOME_SHIFT),
            )
            while page := rows.fetchmany(_PAGE_DEALS):
                deals = [_newer(deal, later.get(deal.trade)) for deal in _deals(page)]
                yield [each for each in deals if not each.busted]

    def _changed_elsewhere(self, edition: Edition) -> dict[str, Deal]:
        """Once its product has moved, a deal's new versions come in another shard's stream."""
        found: dict[str, Deal] = {}
        query = """SELECT message FROM messages INDEXED BY deals
            WHERE clearing_date = ? AND shard = ? AND number >= ? AND sequence <= ?"""
        for shard, sequence in enumerate(edition.sequences):
            rows = self._db.execute(query, (edition.date, shard, 1 << HOME_SHIFT, sequence))
            for deal in _deals(rows.fetchall()):
                found[deal.trade] = _newer(deal, found.get(deal.trade))
        return found


def _number(deal: Deal, shard: int) -> int:
    home, number = parse_trade_id(deal.trade)
    return carried(number, home, shard)


def _deals(rows: list[tuple[bytes]]) -> list[Deal]:
    kinds = [Handoff.from_bytes(message).kind for (message,) in rows]
    return [each for each in kinds if isinstance(each, Deal)]


def _newer(deal: Deal, other: Deal | None) -> Deal:
    return other if other and other.version > deal.version else deal


def _edition_of(path: Path) -> Edition | None:
    with path.open("rb") as file:
        file.seek(max(path.stat().st_size - _TRAILER_BYTES, 0))
        _, found, rest = file.read().rpartition(b"\ncontrol,sequences,")
    name, words = NAME.fullmatch(path.name), rest.partition(b"\n")[0].split()
    if not (name and found and all(word.isdigit() and len(word) < 19 for word in words)):
        return None
    return Edition(int(name[1]), int(name[2]), tuple(map(int, words)))
