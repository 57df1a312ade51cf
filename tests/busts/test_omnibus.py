"""An omnibus account's long and short, when it loses a trade."""

import sqlite3
import tarfile
from contextlib import closing

import pytest

from praya.clearing import acts
from praya.clearing.ledger import Ledger
from praya.v1.log_wire import RaiseRules
from praya.v1.market_wire import Hours, HoursChange
from tests.releases.record import RELEASES
from tests.support.clearing import member
from tests.support.market import clause, refused


def pooled(open_venue, *products, kind="omnibus", series="HSIJ7", **terms):
    venue = open_venue(*products or ["HSI"], series=series, **terms)
    codes = [each.code for each in venue.contracts.products]
    for firm in (member("AAA", codes, pool=kind), member("BBB", codes)):
        venue.staff(firm)
    return venue


def buys(venue, qty, price="24000", **terms):
    venue.sell(qty, price, "BBB")
    venue.buy(qty, price, "AAA", account="pool", **terms)
    return venue.last_trade


def sells(venue, qty, price="24000", **terms):
    venue.buy(qty, price, "BBB")
    venue.sell(qty, price, "AAA", account="pool", **terms)
    return venue.last_trade


def held(venue):
    """Long and short, on which the shard and the ledger must agree."""
    found = venue.positions().get(("AAA", "pool", venue.series), (0, 0))
    assert venue.figures()["AAA's positions"].get(("pool", venue.series), (0, 0)) == found
    return found


@clause("Metal 3.8.8")
def test_a_busted_trade_that_closed_more_than_was_held_opens_nothing(open_venue):
    venue = pooled(open_venue)
    buys(venue, 4)
    venue.bust(sells(venue, 10, closing=True))
    assert held(venue) == (4, 0)
    assert venue.calls()["AAA", "HKD"] == "360000.00"


@pytest.mark.parametrize("how", ["bust", "give up", "correct"])
def test_what_closed_a_trade_that_has_gone_closes_what_is_left(open_venue, how):
    venue = pooled(open_venue)
    buys(venue, 2)
    trade = buys(venue, 5)
    sells(venue, 6, closing=True)
    buys(venue, 3)
    if how == "bust":
        venue.bust(trade)
    elif how == "correct":
        venue.move("correct", "AAA", trade, account="house")
    else:
        venue.move("give_up", "AAA", trade, to_firm="BBB")
        venue.move("take_up", "BBB", trade)
    assert held(venue) == (3, 4)


def test_an_account_may_trade_on_while_a_bust_is_planned_unless_it_runs_out(open_venue):
    venue = pooled(open_venue)
    first, second, _ = buys(venue, 5), buys(venue, 3), buys(venue, 4)
    planned = acts.bust(venue.ledger, [first]).action
    sells(venue, 1, closing=True)
    venue.staff(planned)
    assert held(venue) == (6, 0)
    planned = acts.bust(venue.ledger, [second]).action
    sells(venue, 5, closing=True)
    with refused("stale"):
        venue.staff(planned)
    venue.bust(second)
    assert held(venue) == (0, 2)


def test_trades_from_before_it_was_omnibus_are_netted(open_venue):
    venue = pooled(open_venue, kind="client")
    trade = buys(venue, 5)
    sells(venue, 3)
    venue.staff(member("AAA", ["HSI"], pool="omnibus"))
    buys(venue, 1)
    venue.bust(trade)
    assert held(venue) == (1, 3)


def test_the_days_margin_leaves_out_a_night_that_began_before_the_cut(open_venue):
    venue = pooled(open_venue, "FEM", "GDU", series="FEMJ7")
    venue.staff(HoursChange("GDU", 20270301, [Hours(8 * 60 + 30, 18 * 60)], no_after_hours=True))
    buys(venue, 4, "100")
    error = sells(venue, 4, "100", closing=True)
    sells(venue.at("17:20"), 3, "100", closing=True)
    venue.bust(error)
    assert held(venue) == (1, 0)
    [margin] = [each for each in venue.at("19:00").statement("AAA").lines if each.kind == "margin"]
    assert (margin.long, margin.short) == (4, 0)


def test_a_delivery_is_corrected(open_venue):
    venue = pooled(open_venue, "GDU", series="GDUH7", at="2027-03-15 16:10")
    buys(venue, 4, "90")
    error = sells(venue, 10, "90", closing=True)
    venue.at("17:10").bust(error)
    venue.end_day("2027-03-16")
    lines = [each for each in venue.statement("AAA").lines if each.kind == "delivery"]
    assert [(each.long, each.short) for each in lines] == [(0, -6), (4, 0)]


def as_format_1(ledger, folder):
    """Its rows, in the tables of the ledger that release 0.1.0 left."""
    with tarfile.open(RELEASES / "0.1.0/venue.tar.xz") as archive:
        archive.extractall(folder, filter="data")
    path = folder / "clearing/ledger.sqlite"
    with closing(sqlite3.connect(path)) as old, old:
        for (table,) in old.execute(
            "SELECT name FROM sqlite_master WHERE type = 'table'"
        ).fetchall():
            names = [row[1] for row in old.execute(f"PRAGMA table_info({table})")]
            rows = ledger.db.execute(f"SELECT {', '.join(names)} FROM {table}")
            old.execute(f"DELETE FROM {table}")
            old.executemany(f"INSERT INTO {table} VALUES ({','.join('?' * len(names))})", rows)
    return path


def test_a_ledger_from_release_0_1_0_knows_the_order_of_its_trades(open_venue, tmp_path):
    venue = pooled(open_venue, rules=1)
    buys(venue, 4)
    error = sells(venue, 10, closing=True)
    with venue.ledger as new:
        venue.ledger = Ledger(as_format_1(new, tmp_path), 1)
    venue.send(RaiseRules(2))
    venue.bust(error)
    assert held(venue) == (4, 0)
