"""A venue that an older release began takes up the newest rules, once nothing older is running."""

import asyncio
import logging
from contextvars import ContextVar, copy_context

import pytest

from praya.bus import topics
from praya.engine import RULES_VERSION, Engine
from praya.engine.commands.offers import KNOWN_OFFERS, offer
from praya.market.replica import MarketReplica
from praya.market.tape import Tape
from praya.runtime.log import skips
from praya.tasks import cancel
from praya.v1.bookmark_wire import Bookmark
from praya.v1.log_wire import Command, CommandRecord, EventRecord, Heartbeat
from praya.wire.chain import checksum_of
from praya_matching import Matching, MatchingSettings
from praya_matching.history.verifying import verify
from tests.support.shard import COMMANDS, Shard
from tests.support.waiting import until

OLDER = ContextVar("older", default=False)
HASTY = MatchingSettings(snapshot_at_stop=False, rules_wait_seconds=1)
PATIENT = MatchingSettings(snapshot_at_stop=False)


@pytest.fixture
async def shard(log):
    shard = await Shard(log).begin(rules=1)
    await shard.trade()
    return shard


@pytest.fixture(autouse=True)
def older_release(monkeypatch):
    """It takes an offer for a late record, and waits for nobody."""
    apply, hear = skips.apply, skips.Skips.hear_objections

    def apply_as_it_can(engine, shard, record, *, skip):
        if OLDER.get() and record.value in KNOWN_OFFERS:
            return engine.apply(CommandRecord(0).to_bytes(), record.time_ms)
        return apply(engine, shard, record, skip=skip)

    async def hear_unless_older(self, offer, position):
        if not OLDER.get():
            await hear(self, offer, position)

    monkeypatch.setattr(skips, "apply", apply_as_it_can)
    monkeypatch.setattr(skips.Skips, "hear_objections", hear_unless_older)
    # A busy machine must not make the older replica miss its turn.
    monkeypatch.setattr(skips, "_OBJECTION_POLLS", 40)


class Older(Matching):
    def spawn(self, work):
        context = copy_context()
        context.run(OLDER.set, True)
        return context.run(super().spawn, work)


def version(matching):
    return matching.metrics.value("rules_version")


async def offers(shard):
    return [each.offset + 1 for each in await shard.records(COMMANDS) if each.value in KNOWN_OFFERS]


async def has_passed(matching, shard):
    await shard.trade()
    _, end = await shard.log.bounds(COMMANDS)
    await until(lambda: matching.engine.shard.outbox.commands >= end and not matching.problem())


async def test_an_older_standby_holds_the_rules_back_and_no_replica_parts_from_it(shard):
    async with Matching(HASTY, shard.log) as newer:
        await until(lambda: newer.publisher.publishing)
        async with Older(PATIENT, shard.log) as older:
            await until(lambda: offers(shard))
            await has_passed(older, shard)
            await has_passed(newer, shard)
            assert (version(newer), version(older)) == (1, 1)
        await until(lambda: version(newer) == RULES_VERSION)
        await has_passed(newer, shard)
    verdict = await verify(shard.log, 0, lambda *_: None)
    assert not verdict.problem
    assert verdict.skipped == len(await offers(shard)) - 1

    async with Matching(PATIENT, shard.log) as restarted:
        await has_passed(restarted, shard)
        assert version(restarted) == RULES_VERSION
    market, commands = MarketReplica(Engine(), Tape(0)), await shard.records(COMMANDS)
    for data in await shard.published():
        link = EventRecord.from_bytes(data)
        command = commands[link.command - 1]
        market.follow(link, checksum_of(data), command.value, command.time_ms, False)
    assert market.shard.rules == RULES_VERSION


async def test_a_replica_that_took_an_offer_too_soon_follows_the_published_refusal(
    shard, monkeypatch
):
    monkeypatch.setattr(skips, "_OBJECTION_POLLS", 0)
    async with Older(PATIENT, shard.log) as older:
        await shard.log.append(COMMANDS, offer(RULES_VERSION))
        await has_passed(older, shard)
    async with Matching(PATIENT, shard.log) as newer:
        await has_passed(newer, shard)
        assert version(newer) == 1


@pytest.mark.parametrize("who", ["gateway one", "clearing"])
async def test_the_rules_wait_for_every_gateway_and_reader(shard, who, caplog):
    caplog.set_level(logging.INFO)
    rules_max, turns = 0, 0

    async def keep_writing():
        nonlocal turns
        while True:
            if who == "clearing":
                await shard.log.append(topics.BOOKMARKS, Bookmark(who, [0], rules_max).to_bytes())
            else:
                await shard.writer.submit(Command(Heartbeat("one", rules_max=rules_max)))
            turns += 1
            await asyncio.sleep(0.05)

    writing = asyncio.create_task(keep_writing())
    try:
        async with Matching(HASTY, shard.log) as matching:
            await until(lambda: f"the rules wait for {who} to be upgraded" in caplog.text)
            twice_the_wait = turns + 40
            await until(lambda: turns > twice_the_wait)
            assert not await offers(shard)
            rules_max = RULES_VERSION
            await until(lambda: version(matching) == RULES_VERSION)
    finally:
        await cancel(writing)
    assert len(await offers(shard)) == 1
