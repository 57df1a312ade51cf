"""What clearing raises."""

import sqlite3
from json import JSONDecodeError
from pathlib import Path
from typing import Final

# What reading or writing the ledger's file can raise.
FILE_ERRORS: Final = (sqlite3.DatabaseError, JSONDecodeError)
# SQLite's errors that say nothing against what the file holds.
_UNHARMED: Final = (
    sqlite3.SQLITE_CANTOPEN,
    sqlite3.SQLITE_FULL,
    sqlite3.SQLITE_IOERR,
    sqlite3.SQLITE_PERM,
    sqlite3.SQLITE_READONLY,
)


class LedgerError(Exception):
    """The ledger, or a file made from it, cannot be used. The message says what to do."""


def unusable(path: Path | None, error: Exception) -> LedgerError:
    """Explains an error that came from the ledger's file. With no path, that is a temporary one."""
    # The higher bits only tell one code's cases apart.
    code = getattr(error, "sqlite_errorcode", 0) & 0xFF
    if code == sqlite3.SQLITE_BUSY:
        return LedgerError(f"cannot use the ledger {path}: another clearing service has it open")
    if path is None or code in _UNHARMED:
        return LedgerError(
            f"cannot use the ledger {path or 'in a temporary file'}: {error}; check the disk's "
            "space and permissions, and start again"
        )
    return LedgerError(
        f"the ledger {path} is damaged ({error}). Move the folder {path.parent} aside, keep it, "
        "and start again: the ledger is rebuilt from the log. If the log has been trimmed, put a "
        "twin's ledger, a backup or the archive's copy in its place"
    )


def quoted(text: str) -> str:
    return repr(text[:64])
