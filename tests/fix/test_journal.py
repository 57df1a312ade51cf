"""One owner at a time, whatever the log does to appends."""

import pytest

from praya.v1.fix_wire import FixEntry
from praya_gateway.fix import journal as module
from praya_gateway.fix.journal import DeposedError, Journal
from tests.support.faulty_log import FaultyLog

TOPIC = "fix.test"


async def take_over(log, kept_bytes=1 << 20):
    journal, entries = Journal(log, TOPIC, kept_bytes), []
    await journal.take_over(entries.append)
    return journal, [entry.sent.strip() for entry in entries]


async def write(journal, number, size=0):
    entry = FixEntry(next_out=number + 1, sent=b"%d" % number + b" " * size, first_out=number)
    entry.whole = journal.wants_whole()
    await journal.append(entry, False)


async def test_a_deposed_owner_finds_out_before_it_acts_and_what_it_wrote_does_not_count(log):
    first, _ = await take_over(log)
    await write(first, 1)
    second, found = await take_over(log)
    with pytest.raises(DeposedError):
        await write(first, 2)
    await write(second, 3)
    assert (found, (await take_over(log))[1]) == ([b"1"], [b"1", b"3"])


@pytest.mark.parametrize("fate", ["lost", "landed", "late"])
async def test_an_entry_in_pieces_counts_once_however_an_append_fails(log, fate, monkeypatch):
    monkeypatch.setattr(module, "PIECE_BYTES", 100)
    faulty = FaultyLog(log)
    journal, _ = await take_over(faulty)
    await write(journal, 1)
    faulty.faults[TOPIC].extend(["ok", fate])
    await write(journal, 2, 250)
    await faulty.release()
    await write(journal, 3)
    assert (await take_over(log))[1] == [b"1", b"2", b"3"]


async def test_old_entries_are_trimmed_and_a_takeover_reads_only_the_latest(log, monkeypatch):
    monkeypatch.setattr(module, "WHOLE_EVERY_BYTES", 2500)
    journal, _ = await take_over(log, 5000)
    for number in range(1, 21):
        await write(journal, number, 1000)
    await journal.trim()
    assert (await log.bounds(TOPIC))[0] == 13
    journal, found = await take_over(log)
    assert (found, journal.first_kept) == ([b"19", b"20"], 13)
    assert [int(sent) async for sent in journal.sent_since(17)] == [17, 18, 19, 20]
    assert [int(sent) async for sent in journal.sent_since(1)] == list(range(13, 21))
