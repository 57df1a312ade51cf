"""One shard's index on disk. It is called from one thread, and never on an order's path."""

import sqlite3
import time
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from praya.runtime.errors import ServiceError
from praya.runtime.log.follower import LogPosition
from praya_gateway.core.reports_by_firm import ReportChunk

FORMAT_VERSION = 1
BLOB_BYTES = 1024 * 1024

# Rows are only added and dropped, so a rollback journal writes each byte once where a write-ahead
# log would write it twice. Commits are flushed because the log may be trimmed up to them.
_SET_UP = """
PRAGMA page_size = 16384;
PRAGMA locking_mode = EXCLUSIVE;
PRAGMA journal_mode = TRUNCATE;
PRAGMA synchronous = FULL;
PRAGMA fullfsync = ON;
PRAGMA secure_delete = OFF;
BEGIN EXCLUSIVE;
CREATE TABLE IF NOT EXISTS reports (
    id INTEGER PRIMARY KEY, firm TEXT, first INTEGER, last INTEGER, stored_s INTEGER, runs BLOB);
CREATE INDEX IF NOT EXISTS reports_by_firm ON reports (firm, last);
CREATE TABLE IF NOT EXISTS firms (firm TEXT PRIMARY KEY, last INTEGER);
CREATE TABLE IF NOT EXISTS notices (subject TEXT PRIMARY KEY, notice BLOB);
CREATE TABLE IF NOT EXISTS position (
    id INTEGER PRIMARY KEY, next INTEGER, link INTEGER, checksum TEXT, time_ms INTEGER,
    whole INTEGER);
COMMIT;
"""


class IndexPosition(NamedTuple):
    """How far the index has got."""

    position: LogPosition
    time_ms: int
    whole: bool
    """Whether it began at the log's first link, and so knows every firm's last number."""


class SavedIndex(NamedTuple):
    mark: IndexPosition | None
    lasts: dict[str, int]
    notices: dict[str, bytes]


class IndexStore:
    def __init__(self, path: Path, bytes_max: int, age_s_max: int) -> None:
        self._path = path
        self._bytes_max = bytes_max
        self._age_s_max = age_s_max

    def open(self) -> SavedIndex:
        """Raises sqlite3.DatabaseError if the file is damaged, or of another format."""
        try:
            self._path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            self._path.touch(mode=0o600)
            self._db = sqlite3.connect(self._path, timeout=1)
        except (OSError, sqlite3.OperationalError) as error:
            raise ServiceError(f"cannot open the report index {self._path}: {error}") from None
        try:
            return self._load()
        except sqlite3.DatabaseError as error:
            self._db.close()
            if isinstance(error, sqlite3.OperationalError):
                busy = error.sqlite_errorcode == sqlite3.SQLITE_BUSY
                why = "another gateway is using it" if busy else error
                raise ServiceError(f"cannot open the report index {self._path}: {why}") from None
            raise

    def _load(self) -> SavedIndex:
        if self._pragma("user_version") not in (0, FORMAT_VERSION):
            raise sqlite3.DatabaseError("it is of another release's format")
        self._db.executescript(f"{_SET_UP} PRAGMA user_version = {FORMAT_VERSION};")
        mark = None
        for _, offset, link, checksum, time_ms, whole in self._db.execute("SELECT * FROM position"):
            mark = IndexPosition(LogPosition(offset, link, int(checksum)), time_ms, bool(whole))
        lasts = dict(self._db.execute("SELECT * FROM firms"))
        return SavedIndex(mark, lasts, dict(self._db.execute("SELECT * FROM notices")))

    def start_afresh(self) -> SavedIndex:
        self.close()
        for suffix in ("-journal", ""):
            Path(f"{self._path}{suffix}").unlink(missing_ok=True)
        return self.open()

    def write(
        self,
        mark: IndexPosition,
        chunks: dict[str, list[ReportChunk]],
        notices: dict[str, bytes | None],
    ) -> None:
        """All of it or none. A notice of None is dropped."""
        now_s = int(time.time())
        offset, link, checksum = mark.position
        with self._db as db:
            for firm, pieces in chunks.items():
                db.executemany(
                    "INSERT INTO reports VALUES (NULL, ?, ?, ?, ?, ?)",
                    ((firm, blob.first, blob.last, now_s, blob.data) for blob in _blobs(pieces)),
                )
                db.execute("REPLACE INTO firms VALUES (?, ?)", (firm, pieces[-1].last))
            db.executemany("REPLACE INTO notices VALUES (?, ?)", notices.items())
            if None in notices.values():
                db.execute("DELETE FROM notices WHERE notice IS NULL")
            db.execute(
                "REPLACE INTO position VALUES (0, ?, ?, ?, ?, ?)",
                (offset, link, str(checksum), mark.time_ms, mark.whole),
            )
            self._prune(now_s - self._age_s_max)

    def _prune(self, before_s: int) -> None:
        while oldest := self._db.execute("SELECT id, stored_s FROM reports LIMIT 1").fetchone():
            pages = self._pragma("page_count") - self._pragma("freelist_count")
            if oldest[1] >= before_s and pages * self._pragma("page_size") <= self._bytes_max:
                return
            self._db.execute("DELETE FROM reports WHERE id = ?", (oldest[0],))

    def read(self, firm: str, after: int) -> list[ReportChunk]:
        """The firm's first chunks that end above `after`, to about one blob's size."""
        rows = self._db.execute(
            "SELECT first, last, runs FROM reports WHERE firm = ? AND last > ? ORDER BY last",
            (firm, after),
        )
        chunks, size = [], 0
        for first, last, runs in rows:
            chunks.append(ReportChunk(first, last, runs))
            size += len(runs)
            if size >= BLOB_BYTES // 2:
                break
        rows.close()
        return chunks

    def close(self) -> None:
        if hasattr(self, "_db"):
            self._db.close()

    def _pragma(self, name: str) -> int:
        return int(self._db.execute(f"PRAGMA {name}").fetchone()[0])


def _blobs(chunks: list[ReportChunk]) -> Iterator[ReportChunk]:
    start = size = 0
    for stop, chunk in enumerate(chunks, 1):
        size += len(chunk.data)
        if stop == len(chunks) or size + len(chunks[stop].data) > BLOB_BYTES:
            data = b"".join([each.data for each in chunks[start:stop]])
            yield ReportChunk(chunks[start].first, chunk.last, data)
            start, size = stop, 0
