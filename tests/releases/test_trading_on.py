"""The venue that release 0.1.0 left on the night of 1 April 2027 trades on, and clears."""

import shutil
import sqlite3
import tarfile
from contextlib import closing
from datetime import date, datetime
from decimal import Decimal

import pytest

from praya.client import MarketData
from praya.client.clearing import BackOffice
from praya.wire.units import to_date
from tests.releases.record import RELEASES
from tests.support.running import Venue, wait_for

pytestmark = pytest.mark.slow
BEFORE, AFTER = date(2027, 4, 1), date(2027, 4, 2)


def books(venue, firm, day):
    """The day's list of trades and its statement, once it has one. AAA clears for the firm."""

    async def read(client):
        office = BackOffice(client, firm)
        return [each async for each in office.trades(day)], await office.statement(day)

    wait_for((venue.data / f"clearing/deals/deals-{day:%Y%m%d}-v1.csv").exists)
    return venue.as_firm("AAA", read, user="office")


def april(statement):
    lines = [each for each in statement.lines if (each.series, each.account) == ("FEMJ7", "house")]
    return {each.kind: (each.long, each.short, each.amount) for each in lines}


def daily_volumes(venue):
    candles = venue.as_firm("AAA", lambda client: MarketData(client).candles("FEMJ7", 1440))
    return {each.start.date(): each.volume for each in candles}


def test_new_orders_match_against_old_positions_and_the_next_day_clears(tmp_path):
    with tarfile.open(RELEASES / "0.1.0/venue.tar.xz") as archive:
        archive.extractall(tmp_path / "data", filter="data")
    with closing(sqlite3.connect(tmp_path / "data/clearing/ledger.sqlite")) as ledger:
        query = "SELECT date, sum(qty) FROM trades WHERE series = 'FEMJ7' GROUP BY date"
        volumes = {to_date(day): qty for day, qty in ledger.execute(query)}
    with Venue(tmp_path, "--speed", 0) as venue:
        assert april(books(venue, "AAA", BEFORE)[1])["variation"][:2] == (40, 0)
        old = books(venue, "TERN", BEFORE)
        error = next(each for each in old[0] if each.series == "FEMJ7")
        assert daily_volumes(venue) == volumes

        venue.do("clock", "--to", datetime(2027, 4, 2, 16, 29))
        venue.as_firm("AAA", lambda client: client.sell("FEMJ7", 15, "109.50"))
        venue.as_firm("BBB", lambda client: client.buy("FEMJ7", 15, "109.50"))
        venue.do("clearing", "bust", error.trade)
        venue.do("clock", "--to", datetime(2027, 4, 2, 17))

        # The 40 were carried at 108.94, and each of their 4,000 tonnes has gained 0.56.
        assert april(books(venue, "AAA", AFTER)[1]) == {
            "variation": (25, 0, "2240.00"),
            "fees": (0, 15, "-15.00"),
            "levies": (0, 15, "-1.05"),
        }
        assert april(books(venue, "BBB", AFTER)[1])["variation"] == (0, 25, "-2240.00")
        trades, statement = new = books(venue, "TERN", AFTER)
        changes = [(each.status, each.qty) for each in trades if each.trade == error.trade]
        assert changes == [("reversed", -error.qty), ("busted", error.qty)]
        charged = sum(Decimal(each.fee) + Decimal(each.levy) for each in trades)
        assert charged == -Decimal(statement.totals[0].charges)
        assert books(venue, "TERN", BEFORE) == old
        volumes[to_date(error.trade_date)] -= error.qty
        wait_for(lambda: daily_volumes(venue) == volumes | {AFTER: 15})
    assert "Traceback" not in venue.err

    shutil.rmtree(venue.data / "clearing")
    with Venue(tmp_path, "--speed", 0) as venue:
        assert (books(venue, "TERN", AFTER), books(venue, "TERN", BEFORE)) == (new, old)
