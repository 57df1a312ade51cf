"""What each turn of a stream's reader holds, on a clock that the test holds."""

import asyncio
from contextlib import aclosing
from itertools import count

import pytest

from praya.client import catching_up
from praya.client.catching_up import in_turns


@pytest.fixture
def clock(monkeypatch):
    now = [1000.0]
    monkeypatch.setattr(catching_up, "monotonic", lambda: now[0])
    return now


async def stream(*items):
    for item in items:
        if isinstance(item, Exception):
            raise item
        if isinstance(item, asyncio.Event):
            await item.wait()
        else:
            yield item


async def test_a_quick_reader_has_a_turn_for_each_response(clock):
    taken = []
    turns = in_turns(stream(b"1", b"2", b"3"), taken.append)
    assert [taken[-1] async for _ in turns] == [b"1", b"2", b"3"]


async def test_a_slow_readers_next_turn_has_all_that_came_meanwhile(clock):
    taken, later, newest = [], asyncio.Event(), []
    async for _ in in_turns(stream(b"1", b"2", b"3", later, b"4", b"5"), taken.append):
        newest.append(taken[-1])
        clock[0] += 0.03
        if len(newest) == 2:
            later.set()
    assert newest == [b"1", b"3", b"5"]
    assert taken == [b"1", b"2", b"3", b"4", b"5"]


async def test_what_came_before_a_failure_gets_its_turn(clock):
    taken = []
    turns = in_turns(stream(b"1", b"2", ConnectionError("lost")), taken.append)
    await anext(turns)
    clock[0] += 0.03
    await anext(turns)
    assert taken == [b"1", b"2"]
    with pytest.raises(ConnectionError, match="lost"):
        await anext(turns)


async def test_a_stream_that_is_never_quiet_still_gives_turns(clock):
    async def endless():
        for number in count():
            clock[0] += 0.03
            yield number

    taken = []
    async with aclosing(in_turns(endless(), taken.append)) as turns:
        await anext(turns)
        clock[0] += 3600
        await anext(turns)
    assert taken == [0, 1, 2, 3, 4]


async def test_closing_ends_the_read_that_is_waiting(clock):
    responses = stream(b"1", b"2", asyncio.Event())
    async with aclosing(in_turns(responses, lambda _: None)) as turns:
        await anext(turns)
        clock[0] += 0.03
        await anext(turns)
    assert await anext(responses, "ended") == "ended"
