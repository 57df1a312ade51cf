"""A ledger that cannot be used, or cannot go on from the log, says why and what to do."""

import shutil
import sqlite3
from contextlib import closing

import pytest

from praya.admin.receiving import receive
from praya.bus import open_log, topics
from praya.clearing.errors import LedgerError
from praya.clearing.ledger import Ledger
from praya.cli.output import show
from praya.runtime.errors import ServiceError
from praya_clearing import Clearing
from tests.support.waiting import until

PAGE_BYTES = 4096


def change(path, sql):
    with closing(sqlite3.connect(path)) as db, db:
        db.execute(sql)


def overwrite_table(path, table):
    with closing(sqlite3.connect(path)) as db:
        [(page,)] = db.execute("SELECT rootpage FROM sqlite_master WHERE name = ?", (table,))
    with path.open("r+b") as file:
        file.seek((page - 1) * PAGE_BYTES)
        file.write(b"\xff" * PAGE_BYTES)


def names_the_file_and_the_cure(error, path):
    return f"the ledger {path} is damaged" in str(error) and f"{path.parent} aside" in str(error)


@pytest.fixture
async def path(exchange):
    """The ledger of a service that has stopped."""
    await exchange.stop()
    return exchange.settings.clearing_dir / "ledger.sqlite"


def test_a_ledger_that_is_whole_but_not_ours_to_use_says_why(tmp_path):
    path = tmp_path / "ledger.sqlite"
    with Ledger(path, 2) as ledger:
        ledger.save()
        with pytest.raises(LedgerError, match="another clearing service has it open"):
            Ledger(path, 2)
    with pytest.raises(LedgerError, match="of a venue with 2 shards"):
        Ledger(path, 1)
    change(path, "PRAGMA user_version = 99")
    with pytest.raises(LedgerError, match=r"has format 99.*run the release that wrote it"):
        Ledger(path, 2)
    with pytest.raises(LedgerError, match="check the disk's space and permissions"):
        Ledger(tmp_path, 2)


async def test_damage_found_at_the_start_names_the_file_and_a_cure_that_works(exchange, path):
    whole = path.read_bytes()
    for harm in (
        lambda: path.write_text("not a database, though long enough to be looked at"),
        lambda: path.write_bytes(whole[: len(whole) // 2]),
        *(lambda name=name: overwrite_table(path, name) for name in ("progress", "holdings")),
        lambda: change(path, "UPDATE holdings SET figures = '[4, 0'"),
        lambda: change(path, "UPDATE holdings SET series = 'FEMH?'"),
        lambda: change(path, "UPDATE series SET terms = x'ff'"),
        lambda: change(path, "DROP TABLE state"),
    ):
        path.write_bytes(whole)
        harm()
        with pytest.raises(ServiceError) as caught:
            await exchange.start()
        assert names_the_file_and_the_cure(caught.value, path)
    path.parent.rename(path.parent.with_name("aside"))
    await exchange.start()
    assert [each.qty async for each in exchange.office("BETA").trades()] == [4]


@pytest.mark.parametrize("table", ["lines", "offers"])
async def test_damage_found_later_stops_the_service_with_the_same_words(
    exchange, path, table, caplog
):
    overwrite_table(path, table)
    await exchange.start()
    if table == "lines":
        await exchange.end_day(1)
    else:
        with pytest.raises(LedgerError):
            async with exchange.clearing.consumer.reading() as ledger:
                ledger.db.execute("SELECT * FROM offers").fetchall()
    await until(lambda: exchange.clearing.failure)
    with pytest.raises(ServiceError) as caught:
        await exchange.stop()
    assert names_the_file_and_the_cure(caught.value, path)
    assert not any(record.exc_info for record in caplog.records)


@pytest.mark.parametrize(("went_on", "fact"), [(0, "ends at offset 1"), (500, "other records")])
async def test_a_log_that_lost_its_tail_leaves_the_ledger_whole(exchange, path, went_on, fact):
    whole, topic = path.read_bytes(), topics.events(0)
    async with await open_log(path.parent.with_name("shortened")) as log:
        await log.create([topic, topics.events(1)])
        [first] = [each.value async for each in exchange.venue.log.read_range(topic, 0, 1)]
        for _ in range(1 + went_on):
            await log.submit(topic, first)
        with pytest.raises(ServiceError, match=f"{fact}.* lost its tail") as caught:
            await Clearing(exchange.settings, log).__aenter__()
    said = str(caught.value)
    assert str(path) in said
    assert "Do not delete" in said
    assert "only record of some of its trades, which go up to T0-1" in said
    assert path.read_bytes() == whole


async def test_a_new_ledger_refuses_a_log_that_has_been_trimmed(exchange, path):
    shutil.rmtree(path.parent)
    await exchange.venue.log.trim(topics.events(0), 1)
    with pytest.raises(ServiceError, match="trimmed to offset 1, and the ledger needs it from 0"):
        await exchange.start()


async def test_a_receivers_damaged_store_is_named_too(exchange, tmp_path, capsys):
    store = tmp_path / "house/received.sqlite"
    await show(receive(exchange.boss, store.parent, follow=False))
    overwrite_table(store, "sqlite_autoindex_messages_1")
    with pytest.raises(SystemExit):
        await show(receive(exchange.boss, store.parent, follow=False))
    assert f"cannot use {store}: database disk image is malformed; if" in capsys.readouterr().err
