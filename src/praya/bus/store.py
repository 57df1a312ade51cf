"""The embedded log's SQLite file. Every call blocks, and all must come from one thread."""

import sqlite3
from collections.abc import Sequence
from pathlib import Path

from praya.bus.log import LogError, Record

FILE_NAME = "log.sqlite"
FORMAT_VERSION = 1
_APPLICATION_ID = int.from_bytes(b"PRYL")

_SCHEMA = f"""
BEGIN;
CREATE TABLE topics (name TEXT PRIMARY KEY, first INTEGER NOT NULL) WITHOUT ROWID;
CREATE TABLE records (
    topic TEXT NOT NULL, position INTEGER NOT NULL, time_ms INTEGER NOT NULL, value BLOB NOT NULL,
    PRIMARY KEY (topic, position)
);
PRAGMA application_id = {_APPLICATION_ID};
PRAGMA user_version = {FORMAT_VERSION};
COMMIT;
"""


class LogStore:
    def __init__(self, folder: Path) -> None:
        self._path = folder / FILE_NAME
        try:
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            self._db = sqlite3.connect(self._path, timeout=0)
        except (OSError, sqlite3.Error) as error:
            raise LogError(f"cannot keep a log in {folder}: {error}") from error
        try:
            self._prepare()
        except sqlite3.Error as error:
            self._db.close()
            if error.sqlite_errorcode == sqlite3.SQLITE_BUSY:
                raise LogError(
                    f"another Praya is using the log in {folder}: stop it, or use another folder"
                ) from None
            raise LogError(f"cannot open {self._path}: {error}") from error
        except LogError:
            self._db.close()
            raise

    def _prepare(self) -> None:
        # The lock is held until the connection closes, or its process dies.
        self._db.execute("PRAGMA locking_mode = EXCLUSIVE")
        is_new = self._number("SELECT count(*) FROM sqlite_schema") == 0
        if not is_new:
            self._check_format()
        self._db.execute("PRAGMA page_size = 16384")
        self._db.execute("PRAGMA journal_mode = WAL")
        self._db.execute("PRAGMA synchronous = FULL")
        # On macOS a plain fsync leaves the data in the drive's cache.
        self._db.execute("PRAGMA fullfsync = ON")
        self._db.execute("PRAGMA secure_delete = OFF")
        self._db.executescript(_SCHEMA if is_new else "BEGIN EXCLUSIVE; COMMIT;")

    def _check_format(self) -> None:
        if self._number("PRAGMA application_id") != _APPLICATION_ID:
            raise LogError(f"{self._path} is not a Praya log")
        version = self._number("PRAGMA user_version")
        if version != FORMAT_VERSION:
            raise LogError(
                f"{self._path} has format version {version}, and this release reads only "
                f"{FORMAT_VERSION}: upgrade Praya"
            )

    def _number(self, query: str) -> int:
        return int(self._db.execute(query).fetchone()[0])

    def bounds(self) -> dict[str, tuple[int, int]]:
        rows = self._db.execute(
            "SELECT name, first, (SELECT max(position) FROM records WHERE topic = name) FROM topics"
        )
        return {name: (first, first if last is None else last + 1) for name, first, last in rows}

    def create(self, topics: Sequence[str]) -> None:
        with self._db:
            self._db.executemany("INSERT OR IGNORE INTO topics VALUES (?, 0)", zip(topics))

    def append(self, records: Sequence[tuple[str, Record]]) -> None:
        """One transaction, so one flush."""
        rows = [(topic, *record) for topic, record in records]
        with self._db:
            self._db.executemany("INSERT INTO records VALUES (?, ?, ?, ?)", rows)

    def read(self, topic: str, start: int, stop: int, bytes_max: int) -> list[Record]:
        rows = self._db.execute(
            "SELECT position, time_ms, value FROM records"
            " WHERE topic = ? AND position >= ? AND position < ? ORDER BY position",
            (topic, start, stop),
        )
        records = []
        for row in rows:
            records.append(Record(*row))
            bytes_max -= len(row[2])
            if bytes_max <= 0:
                break
        rows.close()
        return records

    def trim(self, topic: str, before: int) -> None:
        with self._db:
            self._db.execute(
                "UPDATE topics SET first = max(first, ?) WHERE name = ?", (before, topic)
            )
            self._db.execute(
                "DELETE FROM records WHERE topic = ? AND position < ?", (topic, before)
            )

    def size_bytes(self) -> int:
        pages = self._number("PRAGMA page_count") - self._number("PRAGMA freelist_count")
        return pages * self._number("PRAGMA page_size")

    def close(self) -> None:
        self._db.close()
