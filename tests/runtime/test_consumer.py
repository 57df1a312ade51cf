import asyncio

import pytest

from praya.bus import open_log
from praya.bus.log import TrimmedError
from praya.runtime.log.consumer import Consumer
from praya.runtime.log.follower import Start
from praya.runtime.service import Service
from tests.support.shard import EVENTS, Shard


class Reader(Service):
    async def start(self):
        pass

    def not_ready(self):
        return None


@pytest.fixture
async def log(embedded_settings):
    """With four links in it."""
    async with await open_log(embedded_settings) as log:
        shard = await Shard(log).begin()
        await shard.trade(records=3)
        for link in await shard.expected():
            await log.append(EVENTS, link)
        yield log


async def test_it_has_caught_up_once_it_has_applied_what_the_log_held(log):
    consumer, seen = Consumer(Reader("reader"), log, 0, Start.FIRST), []

    async def apply(link):
        seen.append((link.record.number, consumer.caught_up))

    assert not consumer.caught_up
    await consumer.run(apply, until=3)
    assert seen == [(1, False), (2, False), (3, False), (4, True)]


async def test_a_backlog_lets_other_tasks_run(log):
    order = []

    async def apply(link):
        order.append("link")
        asyncio.get_running_loop().call_soon(order.append, "other")

    await Consumer(Reader("reader"), log, 0, Start.FIRST, turn_s=-1).run(apply, until=3)
    assert order[:7] == ["link", "other"] * 3 + ["link"]


@pytest.mark.parametrize(("error", "fails"), [(KeyError(), True), (TrimmedError("gone"), False)])
async def test_a_link_half_applied_fails_the_service_before_another_task_runs(log, error, fails):
    service, seen = Reader("reader"), asyncio.Future()

    async def apply(link):
        asyncio.get_running_loop().call_soon(lambda: seen.set_result(service.failure))
        raise error

    with pytest.raises(type(error)):
        await Consumer(service, log, 0, Start.FIRST).run(apply)
    assert await seen is (error if fails else None)
