"""A round of updates comes just after the replicas have read."""

import asyncio

from praya_marketdata import rounds
from tests.support.waiting import until


async def test_a_round_waits_for_every_replica_and_each_reads_once(monkeypatch):
    monkeypatch.setattr(rounds, "_GRACE_S", 600)
    monkeypatch.setattr(rounds, "_QUIET_S", 600)
    timing = rounds.Rounds(2)
    gathering = asyncio.create_task(timing.gather())
    first = asyncio.create_task(timing.rest())
    for _ in range(10):
        await asyncio.sleep(0)
    assert not gathering.done()
    second = asyncio.create_task(timing.rest())
    await gathering
    assert not first.done()
    gathering = asyncio.create_task(timing.gather())
    await until(lambda: first.done() and second.done())
    assert not gathering.done()
    gathering.cancel()


async def test_a_replica_with_no_news_does_not_keep_back_anothers(monkeypatch):
    monkeypatch.setattr(rounds, "_QUIET_S", 600)
    timing = rounds.Rounds(2)
    resting = asyncio.create_task(timing.rest())
    done, _ = await asyncio.wait([asyncio.create_task(timing.gather())], timeout=30)
    assert done
    resting.cancel()
