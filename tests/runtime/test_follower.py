import asyncio
from contextlib import aclosing

import pytest

from praya.bus import open_log, topics
from praya.runtime.log.follower import Follower, Start
from praya.v1.log_wire import EventRecord
from praya.wire.chain import Chain
from tests.simulation.loop import Process
from tests.simulation.memory_log import MemoryLog
from tests.simulation.world import World
from tests.support.waiting import until

TOPIC = "events.0"
CHAIN = Chain()
LINKS = {number: CHAIN.seal(EventRecord(command=number)) for number in range(1, 60)}


@pytest.fixture
async def log(embedded_settings):
    async with await open_log(embedded_settings) as log:
        await log.create([TOPIC])
        yield log


async def publish(log, *items):
    await asyncio.gather(*(log.submit(TOPIC, LINKS.get(item, item)) for item in items))


async def take(follower, count):
    async with aclosing(follower.links()) as links:
        return [await anext(links) for _ in range(count)]


def numbers(links):
    return [link.record.number for link in links]


async def test_it_takes_only_the_next_link_and_resumes_from_any(log):
    forged = Chain(1, 7).seal(EventRecord())
    await publish(log, 2, 1, 1, b"", b"\xff" * 20, forged, 3, 2, 1, 3)
    links = await take(Follower(log, 0), 3)
    assert (numbers(links), [link.offset for link in links]) == ([1, 2, 3], [1, 7, 9])
    assert await take(Follower(log, 0, links[0].after), 2) == links[1:]


async def test_it_starts_at_the_first_link_still_kept(log):
    await publish(log, 1, 2, 3, 2, 4)
    await log.trim(TOPIC, 2)
    assert numbers(await take(Follower(log, 0), 2)) == [3, 4]


@pytest.mark.parametrize(("before", "first"), [([], 1), ([1, 2, 3, 4, 1, 2, b"\xff"], 5)])
async def test_it_starts_at_the_end_past_any_repeats(log, before, first):
    await publish(log, *before)
    follower = Follower(log, 0, Start.END)
    await follower.open()
    await publish(log, 3, first, first + 1)
    assert numbers(await take(follower, 2)) == [first, first + 1]


async def test_one_that_joined_amid_a_long_run_of_repeats_joins_again(log, caplog):
    await publish(log, *range(1, 50), *range(1, 40))
    follower = Follower(log, 0, Start.END, silence_s=0.02)
    await follower.open()
    taking = asyncio.create_task(take(follower, 2))
    await until(lambda: "no link has come" in caplog.text)
    await publish(log, 50, 51)
    assert numbers(await taking) == [50, 51]


async def test_silence_is_an_alert_and_a_gap_is_never_jumped(log, caplog):
    await publish(log, 1)
    follower = Follower(log, 0, silence_s=0.2)
    assert follower.not_ready() == "catching up with events.0"
    async with aclosing(follower.links()) as links:
        await anext(links)
        assert follower.not_ready() is None
        following = asyncio.ensure_future(anext(links))
        await until(lambda: "no link has come" in caplog.text)
        assert follower.not_ready() == "no heartbeat on events.0"
        await publish(log, 3, 2)
        assert (await following).record.number == 2
        assert follower.not_ready() is None


def test_time_in_which_the_process_was_stopped_is_no_silence(caplog):
    world, process = World(1), Process("reader")

    async def main():
        log = MemoryLog(world.brokers)
        await log.create([topics.events(0)])
        reading = take(Follower(log, 0), 4)
        task = world.loop.create_task(reading, context=process.context)
        for number in (1, 2, 3, 4):
            process.frozen = number == 3
            await asyncio.sleep(20 if process.frozen else 0.25)
            world.loop.thaw(process)
            await asyncio.sleep(0.1)
            await publish(log, number)
        return numbers(await task)

    with world.installed():
        assert world.loop.run(main()) == [1, 2, 3, 4]
    assert "no link has come" not in caplog.text


def test_one_that_rests_reads_a_backlog_at_once_and_then_lets_links_gather():
    world = World(1)

    async def main():
        log = MemoryLog(world.brokers)
        await log.create([TOPIC])
        await publish(log, 1, 2)
        follower, times = Follower(log, 0, rest=lambda: asyncio.sleep(60), silence_s=600), []
        async with aclosing(follower.links()) as links:
            async for link in links:
                times.append(int(world.loop.time() // 60))
                if link.record.number == 2:
                    await publish(log, 3)
                if link.record.number == 3:
                    break
        return [time - times[0] for time in times]

    with world.installed():
        assert world.loop.run(main()) == [0, 0, 1]
