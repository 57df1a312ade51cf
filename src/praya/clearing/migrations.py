"""Brings a ledger of an older format up to date, in one transaction."""

import sqlite3

from praya.clearing import gross, schema
from praya.clearing.books import Books
from praya.v1.members_wire import ACCOUNT_KIND_OMNIBUS


def migrate(db: sqlite3.Connection, shards: list[Books]) -> None:
    if schema.format_of(db) == 1:
        db.execute("BEGIN")
        _add_trades_columns(db)
        _from_format_1(db, shards)
        db.execute("PRAGMA user_version = 2")
        db.commit()
    schema.create_missing(db)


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
