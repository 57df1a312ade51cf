import asyncio
from contextvars import ContextVar, copy_context

import pytest

from praya.runtime.log import skips
from praya.v1.log_wire import Command, EventRecord, Heartbeat, Skip
from praya_matching import Matching, MatchingSettings
from praya_matching.history import skipping
from praya_matching.history.verifying import verify
from tests.support.shard import COMMANDS
from tests.support.waiting import until

FAULTY = ContextVar("faulty", default=False)
NO_SNAPSHOT = MatchingSettings(snapshot_at_stop=False)


@pytest.fixture(autouse=True)
def fault(monkeypatch):
    """A faulty release crashes on a poisoned record, after it has changed the engine."""
    apply = skips.apply

    def apply_or_crash(engine, shard, record, *, skip):
        links = apply(engine, shard, record, skip=skip)
        if FAULTY.get() and not skip and b"poison" in record.value:
            raise skips.StuckError(shard, record, ZeroDivisionError("a fault"))
        return links

    monkeypatch.setattr(skips, "apply", apply_or_crash)


class Faulty(Matching):
    def spawn(self, work):
        context = copy_context()
        context.run(FAULTY.set, True)
        return context.run(super().spawn, work)


def stuck_at(matching):
    return matching.metrics.value("stuck_record")


async def poison(shard):
    await shard.trade()
    await shard.writer.submit(Command(Heartbeat("poison", 1000)))
    (record,) = [each for each in await shard.records(COMMANDS) if b"poison" in each.value]
    await shard.trade()
    return record.offset + 1


async def verified(shard):
    verdict = await verify(shard.log, 0, lambda *_: None)
    assert not verdict.problem
    return verdict


async def test_replicas_wait_at_a_record_that_crashes_them_until_it_is_skipped(shard, caplog):
    async with Faulty(NO_SNAPSHOT, shard.log) as one, Faulty(NO_SNAPSHOT, shard.log) as two:
        record = await poison(shard)
        await until(lambda: stuck_at(one) == stuck_at(two) == record)
        assert f"record {record} of commands.0 (ZeroDivisionError: a fault)" in one.problem()
        assert f"praya skip {record} --shard 0" in caplog.text
        assert await skipping.first_link(shard.log, 0, record - 1, 10)
        assert await skipping.first_link(shard.log, 0, record, 0) is None
        assert 'gateway: "poison"' in await skipping.describe(shard.log, 0, record)
        await shard.writer.submit(Command(Skip(record, "sam", "it divides by zero")))
        await asyncio.gather(one.wait_ready(), two.wait_ready())
        assert "poison" not in one.engine.shard.gateways
        assert skips.is_skip(await skipping.first_link(shard.log, 0, record, 0))
    # Each starts from the first record: one crashes on it again, and the other does not.
    for release in (Faulty, Matching):
        async with release(NO_SNAPSHOT, shard.log) as again:
            await again.wait_ready()
            assert "poison" not in again.engine.shard.gateways
    assert (await verified(shard)).skipped == 1


async def test_a_stuck_replica_takes_no_snapshot(embedded_shard):
    await poison(embedded_shard)
    async with Faulty(MatchingSettings(), embedded_shard.log) as matching:
        await until(lambda: stuck_at(matching) and matching.publisher.publishing)
    assert matching.kept == []


async def test_a_skip_of_a_record_whose_events_are_published_does_nothing(embedded_shard, caplog):
    shard = embedded_shard
    record = await poison(shard)
    async with Matching(NO_SNAPSHOT, shard.log) as sound:
        await sound.wait_ready()
        await shard.writer.submit(Command(Skip(record, "sam", "too late")))
        async with Faulty(NO_SNAPSHOT, shard.log) as faulty:
            await until(lambda: f"record {record} cannot be skipped" in caplog.text)
            assert stuck_at(faulty) == record
        await shard.check()
    assert not any(skips.is_skip(EventRecord.from_bytes(x)) for x in await shard.published())
