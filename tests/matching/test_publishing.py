import asyncio
import logging
from contextlib import AsyncExitStack

import pytest

from praya.bus import open_log
from praya.runtime.errors import ServiceError
from praya.runtime.log.follower import LogPosition
from praya.runtime.metrics import Metrics
from praya.tasks import cancel
from praya.v1.log_wire import Command, CommandRecord, EventRecord, Heartbeat
from praya.wire.chain import Chain, checksum_of
from praya_matching import Matching, MatchingSettings
from praya_matching.publisher import DisagreementError, Publisher
from tests.support.faulty_log import FaultyLog
from tests.support.shard import COMMANDS, EVENTS, Shard
from tests.support.waiting import until

SETTINGS = MatchingSettings()


async def test_it_publishes_each_link_once_and_fetches_none_back(shard):
    await shard.trade()
    log = FaultyLog(shard.log)
    async with Matching(SETTINGS, log) as matching:
        assert matching.problem() == "catching up with commands.0"
        await matching.wait_ready()
        log.reads.clear()
        await shard.trade(20)
        await shard.check()
        assert log.reads == []
        assert matching.metrics.value("command_records_total") >= 24
    assert await shard.repeats() == 0


@pytest.mark.slow
async def test_one_command_record_may_give_several_links(embedded_shard):
    shard = embedded_shard
    async with Matching(SETTINGS, shard.log):
        await shard.trade(1, orders=8000)
        await shard.check()
    assert any(EventRecord.from_bytes(link).more for link in await shard.published())


async def test_it_keeps_time_moving_on_a_quiet_topic(embedded_shard):
    async with Matching(MatchingSettings(heartbeat_ms=20), embedded_shard.log) as matching:
        await until(lambda: matching.publisher.number >= 4)
    for record in (await embedded_shard.records(COMMANDS))[1:]:
        assert CommandRecord.from_bytes(record.value).commands == [Command(Heartbeat())]


async def test_it_publishes_only_what_is_missing(shard):
    await shard.trade(6)
    for link in (await shard.expected())[:4]:
        await shard.log.append(EVENTS, link)
    async with Matching(SETTINGS, shard.log):
        await shard.check()
    assert await shard.repeats() == 0


@pytest.mark.parametrize(
    ("faults", "repeats"),
    [("lost " * 6, 0), ("landed " * 6, 0), ("ok ok lost", None), ("late landed lost late", None)],
)
async def test_the_chain_is_whole_after_failed_appends(shard, faults, repeats):
    await shard.trade(5)
    log = FaultyLog(shard.log)
    log.faults[EVENTS].extend(faults.split())
    async with Matching(MatchingSettings(heartbeat_ms=1000), log) as matching:
        await shard.check()
        await log.release()
        await shard.trade()
        await shard.check()
        assert matching.metrics.value("publish_failures_total") >= 1
    assert repeats is None or await shard.repeats() == repeats


async def test_a_standby_is_silent_until_its_twin_hangs(shard):
    log = FaultyLog(shard.log)
    async with Matching(SETTINGS, log) as first:
        await first.wait_ready()
        async with Matching(SETTINGS, shard.log) as standby:
            await standby.wait_ready()
            await shard.trade()
            await shard.check()
            assert (standby.publisher.publishing, await shard.repeats()) == (False, 0)

            log.faults[EVENTS].extend(["held"] * 1000)
            await shard.trade()
            await shard.check()
            assert standby.publisher.publishing

            log.faults.clear()
            await log.release()
            await until(lambda: not first.publisher.publishing)
            await shard.trade()
            await shard.check()
            assert await shard.repeats() > 0


@pytest.mark.parametrize("goes_on", [True, False])
async def test_whoever_is_first_with_the_newest_link_goes_on(shard, goes_on):
    await shard.trade(3)
    links = await shard.expected()
    log = FaultyLog(shard.log)
    log.faults[EVENTS].extend(["held"] * len(links))
    metrics = Metrics()
    publisher = Publisher(log, 0, LogPosition(), metrics, logging.getLogger("test"))
    publisher.add(links)
    running = asyncio.create_task(publisher.run())
    try:
        await until(lambda: len(log.held) == len(links))
        for link in links[:1] if goes_on else links:
            await shard.log.append(EVENTS, link)
        await log.release()
        await until(lambda: publisher.number == len(links) and publisher.publishing == goes_on)
        assert metrics.value("takeovers_total") == 1
    finally:
        await cancel(running)


async def test_replicas_started_together_make_one_chain(shard):
    async with AsyncExitStack() as stack:
        twins = [await stack.enter_async_context(Matching(SETTINGS, shard.log)) for _ in range(4)]
        while not all(twin.problem() is None for twin in twins):
            await shard.trade(1)
            await asyncio.sleep(0.01)
        await shard.check()
        await until(lambda: sum(twin.publisher.publishing for twin in twins) == 1)


@pytest.mark.parametrize("publishing", [False, True])
async def test_it_stops_when_the_log_holds_another_link(shard, publishing):
    settings = MatchingSettings(heartbeat_ms=1000, disagreement_seconds=0)
    with pytest.raises(DisagreementError, match="differs from the one that this replica makes"):
        async with Matching(settings, shard.log) as matching:
            chain = Chain()
            if publishing:
                await matching.wait_ready()
                links = await shard.published()
                chain = Chain(len(links), checksum_of(links[-1]))
            await shard.log.append(EVENTS, chain.seal(EventRecord(command=99)))
            await shard.trade(1)
            await until(lambda: matching.failure)
    assert matching.kept == []


async def test_one_that_disagrees_stays_to_be_scraped_but_does_nothing_more(embedded_shard):
    shard = embedded_shard
    await shard.log.append(EVENTS, Chain().seal(EventRecord(command=99)))
    async with Matching(MatchingSettings(disagreement_seconds=600), shard.log) as matching:
        await until(lambda: matching.metrics.value("replica_disagrees"))
        assert "differs from the one" in matching.problem()
        assert (matching.failure, matching.publisher.publishing) == (None, False)
    assert (await shard.log.bounds(EVENTS), matching.kept) == ((0, 1), [])


async def test_the_engine_waits_for_a_log_that_takes_nothing(embedded_shard):
    log = FaultyLog(embedded_shard.log)
    log.faults[EVENTS].extend(["held"] * 9000)
    await asyncio.gather(*(log.submit(COMMANDS, b"") for _ in range(5000)))
    await embedded_shard.trade()
    async with Matching(SETTINGS, log) as matching:
        await until(lambda: log.held and matching.publisher.is_full())
        assert matching.engine.chain.number == 4097
        log.faults.clear()
        await log.release()
        await embedded_shard.check()


def test_a_shard_must_be_one_of_the_venues():
    with pytest.raises(ServiceError, match="there is no shard 2"):
        Matching(MatchingSettings(shard=2, shards=2), None)


@pytest.mark.slow
async def test_it_outlasts_a_crash_of_the_broker(kafka, kafka_settings):
    async with await open_log(kafka_settings) as log:
        shard = await Shard(log).begin()
        async with Matching(SETTINGS, log) as matching:
            await matching.wait_ready()
            await shard.trade()
            kafka.kill()
            try:
                await until(lambda: matching.problem() == "no heartbeat on events.0")
            finally:
                await asyncio.to_thread(kafka.start)
            await matching.wait_ready()
            await shard.trade()
            await shard.check()
