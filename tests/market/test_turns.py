"""The pace and order of readers' turns, on a clock that the test holds."""

import asyncio

import pytest

from praya.market import turns
from praya.market.turns import SWEEP_S, TURNS_PER_S_MIN, Turns
from tests.support.waiting import until


@pytest.fixture
def clock(monkeypatch):
    now = [1000.0]
    monkeypatch.setattr(turns, "monotonic", lambda: now[0])
    return now


def ask_all(rota, events):
    for event in events:
        event.clear()
        rota.ask(event)


async def served(events, count):
    await until(lambda: sum(event.is_set() for event in events) >= count)
    return [place for place, event in enumerate(events) if event.is_set()]


@pytest.mark.parametrize("readers", [round(TURNS_PER_S_MIN * SWEEP_S), 400])
async def test_news_after_a_quiet_spell_goes_to_all_and_more_goes_in_rotation(clock, readers):
    rota, events = Turns(), [asyncio.Event() for _ in range(readers)]
    rota.readers = readers
    ask_all(rota, events)
    assert len(await served(events, readers)) == readers

    ask_all(rota, events)
    half = readers // 2
    clock[0] += SWEEP_S * (half + 0.5) / readers
    assert await served(events, half) == list(range(half))

    ask_all(rota, events)
    clock[0] += SWEEP_S / 2
    assert await served(events, half) == list(range(half, readers))


async def test_a_few_readers_get_every_round(clock):
    rota, events = Turns(), [asyncio.Event() for _ in range(5)]
    rota.readers = len(events)
    for _ in range(20):
        ask_all(rota, events)
        assert len(await served(events, 5)) == 5
        clock[0] += 0.01
