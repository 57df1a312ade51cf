"""A venue is made again from its archive alone."""

import shutil

import pytest

from praya.bus.archive import LEDGER, ArchiveLog
from praya.cli.venue.archiver import discards
from praya.client.logins import FILE_NAME, read_logins
from tests.support.running import MONDAY, Venue, iron_ore_file, praya, wait_for

pytestmark = pytest.mark.slow
SERIES = "FEMJ7"


def trade(venue, price):
    venue.buy("AAA", SERIES, price)
    venue.as_firm("BBB", lambda client: client.sell(SERIES, 1, price))
    assert not venue.orders("AAA")


def clear(venue, day):
    """Moves on to the next morning, and gives the day's statement."""
    venue.do("clock", "--to", f"2027-03-{day + 1:02} 10:00")
    wait_for(lambda: list(venue.data.glob(f"clearing/deals/deals-202703{day:02}-*.csv")))
    return statement(venue, day)


def statement(venue, day):
    asked = ("statement", "--csv", "--date", f"2027-03-{day:02}", "--as", "AAA")
    result = praya("clearing", *asked, "--data", venue.data)
    assert result.exit_code == 0, result.output
    return result.stdout


def test_days_that_were_trimmed_give_the_same_statements_and_the_venue_trades_on(tmp_path):
    first, second, late = (tmp_path / name for name in ("first", "second", "late"))
    first.mkdir()
    options = ("--contracts", iron_ore_file(tmp_path), "--shards", 1, "--start", MONDAY)
    with Venue(first, *options) as venue:
        statements = {}
        for day, price in ((1, "100"), (2, "101")):
            trade(venue, price)
            statements[day] = clear(venue, day)
        venue.buy("CCC", SERIES, "99", ref="resting")
    assert all(SERIES in text for text in statements.values())
    # Each reader's bookmark, and two snapshots, must be past a day before it is trimmed.
    for _ in range(2):
        Venue(first).stop()
    logins, deals = read_logins(venue.data), deal_files(venue)
    trimmed = praya("archive", venue.data / "archive", "--log", venue.data, "--keep-days", 0)
    assert "trimmed through 2027-03-02" in trimmed.stdout
    # This one begins after those days, so only its ledger can tell of them.
    assert praya("archive", late, "--log", venue.data).exit_code == 0
    assert ArchiveLog(late).manifest.topics["events.0"][0].first > 0

    shutil.rmtree(venue.data / "clearing")
    unseeded = praya("archive", tmp_path / "unseeded", "--log", venue.data)
    assert unseeded.exit_code == 1
    assert "alone cannot rebuild the venue" in unseeded.stderr
    shutil.rmtree(first)

    assert praya("restore", late, "--log", second / "data").exit_code == 0
    with Venue(second) as venue:
        assert read_logins(venue.data).users == logins.users
        assert {day: statement(venue, day) for day in statements} == statements
        wait_for(lambda: deal_files(venue) == deals)
        assert list(venue.orders("CCC")) == ["resting"]
        trade(venue, "102")
        assert clear(venue, 3) not in statements.values()

    ledger = ArchiveLog(late).file(LEDGER)
    ledger.write_bytes(ledger.read_bytes()[:-1])
    assert "is damaged" in praya("restore", late, "--log", tmp_path / "third").stderr
    assert not (tmp_path / "third").exists()


def deal_files(venue):
    return {path.name: path.read_bytes() for path in venue.data.glob("clearing/deals/*.csv")}


def test_the_demo_discards_nothing_of_a_venue_that_it_did_not_make(tmp_path):
    assert discards(tmp_path, with_bots=True)
    (tmp_path / FILE_NAME).touch()
    assert discards(tmp_path, with_bots=True)
    assert not discards(tmp_path, with_bots=False)
    # No archive tells of that run, as in a folder of release 0.1.0.
    assert not discards(tmp_path, with_bots=True)


def test_only_the_demo_keeps_no_archive_and_one_that_cannot_go_on_is_set_aside(tmp_path):
    options = ("--contracts", iron_ore_file(tmp_path), "--shards", 1)
    with Venue(tmp_path, *options, "--demo") as venue:
        assert "the rest is discarded" in venue.out
    assert not (venue.data / "archive").exists()
    (venue.data / "archive").mkdir()
    another = '{"format_version": 1, "venue": "another", "shards": 1}'
    (venue.data / "archive/manifest.json").write_text(another)
    with Venue(tmp_path, "--demo") as venue:
        assert "the rest moves to data/archive" in venue.out
        assert "it is now data/archive.1" in venue.err
    assert (venue.data / "archive.1/manifest.json").read_text() == another
    assert LEDGER in ArchiveLog(venue.data / "archive").manifest.files
