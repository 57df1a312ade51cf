"""What every kind of log promises."""

import asyncio
import random
import time
from contextlib import aclosing

import pytest

from praya.bus import open_log
from praya.bus.log import RECORD_BYTES_MAX, LogError, TrimmedError


@pytest.fixture
async def log(log):
    await log.create(["a"])
    return log


async def read(log, start, stop, topic="a"):
    return [record async for record in log.read_range(topic, start, stop)]


async def test_a_record_reads_back_as_it_was_acknowledged(log):
    before = time.time_ns() // 1_000_000
    appended = [await log.append("a", value) for value in (b"one", b"", b"\0\xff")]
    assert [(r.offset, r.value) for r in appended] == [(0, b"one"), (1, b""), (2, b"\0\xff")]
    assert before <= appended[0].time_ms <= time.time_ns() // 1_000_000
    assert await read(log, 0, 3) == appended
    assert await log.bounds("a") == (0, 3)


async def test_appends_in_flight_together_land_in_order(log):
    chance = random.Random(1)
    sizes = [0, 63, 64, 8191, 8192, RECORD_BYTES_MAX, 400_000, *[30] * 1500, RECORD_BYTES_MAX] * 2
    values = [chance.randbytes(size) for size in sizes]
    appended = await asyncio.gather(*(log.submit("a", value) for value in values))
    assert [(record.offset, record.value) for record in appended] == list(enumerate(values))
    assert await read(log, 0, len(values)) == appended
    assert await read(log, 700, 703) == appended[700:703]


async def test_topics_are_apart_and_creating_again_keeps_them(log):
    await log.append("a", b"first")
    await log.create(["a", "b"])
    await log.check(["a", "b"])
    assert (await log.append("b", b"other")).offset == 0
    assert [record.value for record in await read(log, 0, 1)] == [b"first"]


async def test_each_reader_waits_for_the_next_record(log):
    readers = [asyncio.create_task(read(log, 0, 2)) for _ in range(2)]
    appended = [await log.append("a", b"x"), await log.append("a", b"y")]
    assert await asyncio.gather(*readers) == [appended, appended]


async def test_a_trim_keeps_offsets(log):
    appended = await asyncio.gather(*(log.submit("a", b"%d" % n) for n in range(600)))
    for before in (590, 2, -1):
        await log.trim("a", before)
        assert await log.bounds("a") == (590, 600)
    assert await read(log, 590, 600) == appended[590:]
    await log.trim("a", 600)
    assert (await log.append("a", b"next")).offset == 600
    with pytest.raises(TrimmedError):
        await log.trim("a", 602)


@pytest.mark.parametrize("offset", [0, 5])
async def test_an_offset_outside_the_topic_is_an_error_and_never_a_jump(log, offset):
    await asyncio.gather(log.submit("a", b"x"), log.submit("a", b"y"))
    await log.trim("a", 1)
    with pytest.raises(TrimmedError, match=f"offset {offset} "):
        await read(log, offset, 9)


async def test_an_oversized_record_is_refused_alone(log):
    large, small = log.submit("a", bytes(RECORD_BYTES_MAX + 1)), log.submit("a", b"x")
    with pytest.raises(LogError, match="over the limit"):
        await large
    assert (await small).offset == 0


async def test_using_a_topic_does_not_create_it(log):
    uses = [log.append("b", b""), log.check(["a", "b"]), log.bounds("b"), read(log, 0, 1, "b")]
    for error in await asyncio.gather(*uses, return_exceptions=True):
        assert isinstance(error, LogError)
        assert "no topic" in str(error)


async def test_an_abandoned_append_disturbs_no_other(log):
    log.submit("a", b"x").cancel()
    assert (await log.append("a", b"y")).offset == 1


async def test_closing_finishes_appends_and_ends_readers(log, log_settings):
    await log.create(["quiet"])
    async with aclosing(log.read("quiet", 0)) as batches:
        reader = asyncio.ensure_future(anext(batches))
        await log.append("a", b"gone")
        await log.trim("a", 1)
        last = log.submit("a", b"kept")
        await log.close()
        with pytest.raises(LogError, match="closed"):
            await reader
    with pytest.raises(LogError, match="closed"):
        await log.append("a", b"late")
    async with await open_log(log_settings) as again:
        assert await again.bounds("a") == (1, 2)
        assert await read(again, 1, 2) == [last.result()]
