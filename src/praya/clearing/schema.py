"""The ledger's tables. Money is text, as a price times a size can pass SQLite's 64 bits."""

import sqlite3
from pathlib import Path
from typing import Final

from praya.clearing.errors import LedgerError, unusable
from praya.v1.orders_wire import TRADE_KIND_BLOCK

FORMAT: Final = 3
_APPLICATION: Final = int.from_bytes(b"PRYL")

# What the log alone decides, and so is the same in every ledger that has read as far.
FOLDED: Final = {
    "state": "shard, key, value, PRIMARY KEY (shard, key)",
    "series": """shard, name, product, terms, currency, multiplier, tick, expired, close, last,
        last_trade, delta_bp, PRIMARY KEY (shard, name)""",
    "holdings": "shard, series, firm, account, figures, PRIMARY KEY (shard, series, firm, account)",
    # As they were made, but for a clearing date or a special margin that has been put right.
    # `changes` has each later version.
    "trades": """id INTEGER PRIMARY KEY, time_ms, date, clearing_date, series, legs, price, qty,
        kind, fill,
        buy_firm, buy_user, buy_account, buy_ref, buy_closing, buy_clearer, buy_fee, buy_special,
        sell_firm, sell_user, sell_account, sell_ref, sell_closing, sell_clearer, sell_fee,
        sell_special, levy, buy_order_id, sell_order_id, redated, midpoint, combination""",
    # `booked`, and a line's `date`, are 0 until the shard's day is cut.
    "changes": """id, version, shard, clearing_date, booked, busted, buyer, seller,
        PRIMARY KEY (id, version)""",
    "lines": """shard, number, date, id, firm, clearer, account, kind, series, long, short, price,
        currency, amount, due_date, PRIMARY KEY (shard, number)""",
    "offers": "id, side, firm, to_firm, by_firm, by_user, PRIMARY KEY (id, side)",
    # Claims of error trades, each under the shard that took it; and the trades that they name.
    "claims": "shard, number, time_ms, state, claim, PRIMARY KEY (shard, number)",
    "claimed": "id, shard, number, cancelled, PRIMARY KEY (shard, number, id)",
    "days": "shard, date, sequence, PRIMARY KEY (shard, date)",
    "prices": "date, series, open_interest, close, tick, PRIMARY KEY (date, series)",
    # Each series' last closing quotation: the trade that it followed, and the one that it replaced.
    "quoted": "shard, series, after_trade, previous, PRIMARY KEY (shard, series)",
    # What options' prices come from, for each of the recent closes: see `valuation.py`.
    "observed": """product, date, series, by_staff, price, quoted,
        PRIMARY KEY (product, date, series, by_staff)""",
    "closes": "product, date, since_ms, PRIMARY KEY (product, date)",
    "surfaces": "product, date, figures, PRIMARY KEY (product, date)",
    # The latest revision of a product's prices, and the latest that its shard has taken.
    "valuations": "product, revision, taken, PRIMARY KEY (product)",
    # What the SPAN file of each recent day is made from.
    "risk_days": "shard, date, figures, PRIMARY KEY (shard, date)",
    "intraday_calls": """commodity, number, after_cut, time_ms, entry,
        PRIMARY KEY (commodity, number)""",
    "index_values": "product, date, value, PRIMARY KEY (product, date)",
    "expiries": """product, month, shard, last_day, settlement_day, traded, set_price, price,
        held_for, ended_ms, PRIMARY KEY (product, month)""",
    "settled": """product, month, series, firm, account, long, short, cost, delivering,
        PRIMARY KEY (product, month, series, firm, account)""",
    # The handoff's messages but for new trades, each with the last trade before it.
    "notices": "shard, sequence, after_trade, message, PRIMARY KEY (shard, sequence)",
    "requests": "id, shard, PRIMARY KEY (id, shard)",
}
_LOCAL: Final = {
    # `gross.py` explains it. It only guides the acts that this copy writes, and a migrated ledger's
    # need not be a rebuilt one's.
    "gross": "series, month, firm, account, trade, side, qty, closing, clearing_date",
    "progress": "shard INTEGER PRIMARY KEY, offset, link, checksum",
    "acknowledged": "receiver, shard, sequence, PRIMARY KEY (receiver, shard)",
}
_INDEXES: Final = (
    "trades_by_day ON trades (clearing_date)",
    f"blocks_by_day ON trades (clearing_date) WHERE kind = {TRADE_KIND_BLOCK}",
    "series_by_name ON series (name)",
    "gross_by_holding ON gross (series, month, firm, account, trade)",
    "changes_by_day ON changes (clearing_date)",
    "changes_to_book ON changes (shard) WHERE booked = 0",
    "claims_by_time ON claims (time_ms)",
    "claimed_by_trade ON claimed (id)",
    "lines_by_day ON lines (date, firm)",
    "collateral ON lines (firm) WHERE kind = 'collateral'",
    "on_behalf ON lines (id) WHERE kind = 'on-behalf'",
)


def open_database(path: Path | None) -> sqlite3.Connection:
    """With no path, it is a temporary file. Only one process can have a ledger open."""
    db = None
    try:
        db = sqlite3.connect(path or "", timeout=0, check_same_thread=False)
        db.execute("PRAGMA locking_mode = EXCLUSIVE")
        db.execute("BEGIN EXCLUSIVE")
        _check_or_create(db, path)
        db.commit()
        db.execute(f"PRAGMA journal_mode = {'WAL' if path else 'OFF'}")
        db.execute(f"PRAGMA synchronous = {'FULL' if path else 'OFF'}")
    except (sqlite3.Error, LedgerError) as error:
        if db is not None:
            db.close()
        if isinstance(error, LedgerError):
            raise
        raise unusable(path, error) from None
    return db


def format_of(db: sqlite3.Connection) -> int:
    return int(db.execute("PRAGMA user_version").fetchone()[0])


def create_missing(db: sqlite3.Connection) -> None:
    for table, columns in (FOLDED | _LOCAL).items():
        db.execute(f"CREATE TABLE IF NOT EXISTS {table} ({columns})")
    for index in _INDEXES:
        db.execute(f"CREATE INDEX IF NOT EXISTS {index}")


def _check_or_create(db: sqlite3.Connection, path: Path | None) -> None:
    if not db.execute("SELECT 1 FROM sqlite_master").fetchone():
        create_missing(db)
        db.execute(f"PRAGMA application_id = {_APPLICATION}")
        db.execute(f"PRAGMA user_version = {FORMAT}")
    if db.execute("PRAGMA application_id").fetchone()[0] != _APPLICATION:
        raise LedgerError(f"{path} is not a clearing ledger")
    if not 0 < (found := format_of(db)) <= FORMAT:
        raise LedgerError(
            f"{path} has format {found}, and this release reads {FORMAT}; run the release that "
            "wrote it"
        )
