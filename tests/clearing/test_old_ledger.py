"""Ledgers of older formats. That of 0.1.0 has no orders' ids, nor says who offered a trade."""

import json
import sqlite3
import tarfile
from contextlib import closing
from pathlib import Path

from praya.clearing import acts
from praya.clearing.ledger import Ledger
from praya.v1.clearing_wire import TRADE_MOVE_TAKE_UP, MoveTradeRequest
from praya.v1.orders_wire import SIDE_BUY
from praya.v1.postings_wire import Actor
from tests.busts.venue import Venue

VENUE = Path(__file__).parents[1] / "releases/0.1.0/venue.tar.xz"


def test_a_trade_that_it_corrected_and_offered_can_be_taken_up(tmp_path):
    with tarfile.open(VENUE) as archive:
        archive.extractall(tmp_path, filter="data")
    path = tmp_path / "clearing/ledger.sqlite"
    with closing(sqlite3.connect(path)) as db, db:
        row = db.execute("SELECT * FROM trades ORDER BY id DESC").fetchone()
        buyer, seller = [*row[10:13], "r]", *row[14:18]], row[18:26]
        change = row[0], 1, 0, row[3], 0, False, json.dumps(buyer), json.dumps(seller)
        db.execute("INSERT INTO changes VALUES (?,?,?,?,?,?,?,?)", change)
        db.execute("INSERT INTO offers VALUES (?,?,?,'TAKER')", (row[0], SIDE_BUY, buyer[0]))
    ledger = Ledger(path, 1)
    with closing(ledger.db):
        request = MoveTradeRequest(move=TRADE_MOVE_TAKE_UP, trade=f"T0-{row[0]}")
        transfer = acts.move(ledger, request, "TAKER", Actor("TAKER", "tom")).action
    assert (transfer.trade.buyer.ref, transfer.trade.buyer.order_id) == ("r]", 0)
    assert (transfer.to.user, transfer.given_by) == ("tom", None)


def test_a_ledger_of_format_2_becomes_what_a_rebuild_would_make(tmp_path):
    market = Venue("FEM", rules=2)
    market.deal(1, "100")
    path = tmp_path / "ledger.sqlite"
    with market.ledger, closing(sqlite3.connect(path)) as db:
        market.ledger.save()
        market.ledger.db.backup(db)
        db.executescript(
            """DROP TABLE claims; DROP TABLE claimed; ALTER TABLE trades DROP midpoint;
            ALTER TABLE trades DROP combination; PRAGMA user_version = 2"""
        )
        rebuilt = market.ledger.digest()
    for _ in "migrated", "opened again":
        with Ledger(path, 1) as ledger:
            assert ledger.digest() == rebuilt
