"""Brings a ledger of an older format up to date, in one transaction."""

import sqlite3

from praya.clearing import gross, schema
from praya.clearing.books import Books
from praya.v1.members_wire import ACCOUNT_KIND_OMNIBUS


def migrate(db: sqlite3.Connection, shards: list[Books]) -> None:
    found = schema.format_of(db)
    if found < schema.FORMAT:
        db.execute("BEGIN")
        if found < 2:
            _add_trades_columns(db)
        if found < 3:
            _add_base_columns(db)
        if found < 2:
            _from_format_1(db, shards)
        db.execute(f"PRAGMA user_version = {schema.FORMAT}")
        db.commit()
    schema.create_missing(db)


def _add_base_columns(db: sqlite3.Connection) -> None:
    """Format 2 had nothing of the books that trades were made in."""
    db.execute("ALTER TABLE trades ADD COLUMN midpoint DEFAULT 0")
    db.execute("ALTER TABLE trades ADD COLUMN combination")


def _add_trades_columns(db: sqlite3.Connection) -> None:
    """Format 1 knew neither a trade's orders nor who had offered it, and never redated one."""
    for column in "buy_order_id", "sell_order_id", "redated":
        db.execute(f"ALTER TABLE trades ADD COLUMN {column} DEFAULT 0")
    for column in "by_firm", "by_user":
        db.execute(f"ALTER TABLE offers ADD COLUMN {column} DEFAULT ''")
    for column in "buyer", "seller":
        db.execute(f"UPDATE changes SET {column} = rtrim({column}, ']') || ', 0]'")


def _from_format_1(db: sqlite3.Connection, shards: list[Books]) -> None:
    """It had nothing of what a bust needs to leave no trace."""
    db.execute("ALTER TABLE expiries ADD COLUMN ended_ms DEFAULT 0")
    schema.create_missing(db)
    for books in shards:
        omnibus = {
            (member.name, account.name)
            for member in books.terms.members.values()
            for account in member.accounts
            if account.kind == ACCOUNT_KIND_OMNIBUS
        }
        gross.list_afresh(books, omnibus, held_net=False)
