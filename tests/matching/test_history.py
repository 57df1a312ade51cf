"""Verifying, archiving and restoring."""

import asyncio
import json
import stat
from datetime import timedelta
from pathlib import Path

import pytest

from praya.bus import open_log, topics
from praya.bus.archive import ArchiveError, ArchiveLog, Manifest
from praya.bus.embedded_loader import EmbeddedLoader
from praya.bus.kafka.loader import KafkaLoader
from praya.bus.loading import fill
from praya.bus.log import LogError
from praya.cli.venue.archiver import safely_archived
from praya.engine import Engine
from praya.runtime.log import bookmarks, snapshots
from praya.v1.bookmark_wire import Bookmark
from praya.v1.log_wire import Command, CommandRecord, SetClock
from praya.wire.units import DAY_MS, from_date, to_date
from praya_matching import Matching, MatchingSettings
from praya_matching.history import archiving
from praya_matching.history.verifying import verify
from tests.support.shard import COMMANDS, EVENTS, MONDAY_MORNING_MS, SNAPSHOTS, Shard
from tests.support.waiting import until

MONDAY = 20270301
JOURNAL = f"fix.{24 * 'a'}"


class DeathError(Exception):
    pass


def quietly(*_):
    pass


def dying_after(steps):
    left = iter(range(steps))

    def progress(*_):
        if next(left, None) is None:
            raise DeathError

    return progress


async def trade_on(shard, *days):
    """Each day ends with a snapshot, and has a record that is no link."""
    await shard.log.append(topics.AUDIT, b"a founding")
    for day in days:
        await shard.writer.submit(Command(SetClock(MONDAY_MORNING_MS + day * DAY_MS, 1)))
        await shard.trade(2, 5)
        async with Matching(MatchingSettings(), shard.log) as matching:
            await matching.wait_ready()
            await until(lambda matching=matching: matching.publisher.publishing)
        await shard.log.append(EVENTS, (await shard.records(EVENTS))[-1].value)


async def contents(log):
    return {
        topic: (
            bounds := await log.bounds(topic),
            [r async for r in log.read_range(topic, *bounds)],
        )
        for topic in await log.names()
    }


async def archive(log, folder, progress=quietly):
    with archiving.claimed(folder):
        return await archiving.archive(log, 1, folder, progress)


async def trim(log, folder, keep_days=0, needed=()):
    (trimmed,) = await archiving.trim(log, folder, keep_days, needed, quietly)
    days = (to_date(trimmed.through_day) - to_date(MONDAY)).days + 1 if trimmed.through_day else 0
    return days, trimmed.held_by


async def open_loader(settings):
    if "://" in settings.log:
        return KafkaLoader(await open_log(settings))
    return await EmbeddedLoader.open(Path(settings.log))


def elsewhere(settings):
    if "://" in settings.log:
        return settings.model_copy(update={"topic_prefix": f"new{settings.topic_prefix}"})
    return settings.model_copy(update={"log": f"{settings.log}-new"})


@pytest.mark.parametrize("trimmed_before", [False, True])
async def test_a_restored_venue_has_every_record_and_goes_on(
    shard, log_settings, tmp_path, trimmed_before
):
    log, folder, new = shard.log, tmp_path / "archive", elsewhere(log_settings)
    await log.create([JOURNAL])
    await log.append(JOURNAL, b"a FIX session")
    await trade_on(shard, 0, 1, 2)
    if trimmed_before:
        await archive(log, tmp_path / "lost")
        assert await trim(log, tmp_path / "lost") == (1, "the older of its two snapshots")
    before = await contents(log)
    await archive(log, folder)
    await trim(log, folder)
    saved = ArchiveLog(folder)
    assert await contents(saved) == before
    assert JOURNAL in before
    assert (await verify(saved, 0, quietly)).problem == ""

    loader = await open_loader(new)
    async with loader.log:
        with pytest.raises(DeathError):
            await fill(loader, saved, dying_after(2))
    with pytest.raises(LogError, match=r"partly restored|must have LogAppendTime"):
        async with await open_log(new) as half, Matching(MatchingSettings(), half):
            pass
    loader = await open_loader(new)
    async with loader.log:
        assert await fill(loader, saved, quietly) > 0
        assert await fill(loader, saved, quietly) == 0
    async with await open_log(new) as restored:
        assert await contents(restored) == before
        shard.log, shard.writer = restored, Shard(restored).writer
        await trade_on(shard, 3)
        verdict = await verify(restored, 0, quietly)
        assert (verdict.problem, verdict.first > 1) == ("", trimmed_before)
        manifest = await archive(restored, folder)
        assert manifest.cuts[0][-1].day == from_date(to_date(MONDAY) + timedelta(2))


async def test_only_whole_days_that_nothing_needs_are_trimmed(embedded_shard, tmp_path):
    log, folder = embedded_shard.log, tmp_path / "archive"
    await trade_on(embedded_shard, 0, 1, 2, 3, 4)
    cuts = (await archive(log, folder)).cuts[0]
    assert await trim(log, folder, needed=["clearing"]) == (0, "clearing")
    for reader, offset in (("clearing@a", cuts[1].event_offset - 1), ("clearing@b", 10**6)):
        await log.append(topics.BOOKMARKS, Bookmark(reader, [offset]).to_bytes())
    assert await trim(log, folder, needed=["clearing"]) == (1, "clearing@a")
    await bookmarks.forget(log, "clearing@a")
    assert await trim(log, folder, keep_days=2) == (2, "--keep-days 2")
    (day,) = (folder / COMMANDS).glob("20270303-*")
    whole = day.read_bytes()
    day.write_bytes(whole[:-1])
    with pytest.raises(ArchiveError, match="damaged"):
        await trim(log, folder)
    assert (await log.bounds(COMMANDS))[0] == cuts[1].command_offset
    day.write_bytes(whole)
    assert await trim(log, folder) == (3, "the older of its two snapshots")
    assert (await log.bounds(EVENTS))[0] == cuts[2].event_offset
    assert (await verify(log, 0, quietly)).snapshots == 2
    assert {stat.S_IMODE(path.stat().st_mode) for path in folder.rglob("*.gz")} == {0o600}


async def test_a_log_kept_to_a_size_gives_up_only_what_is_whole_on_disk(embedded_shard, tmp_path):
    log, folder = embedded_shard.log, tmp_path / "archive"
    await trade_on(embedded_shard, 0, 1, 2)
    cuts = (await archive(log, folder)).cuts[0]
    ends = {COMMANDS: cuts[-1].command_offset, EVENTS: cuts[-1].event_offset}
    assert await safely_archived(log, folder) == ends
    (day,) = (folder / EVENTS).glob(f"{cuts[0].day}-*")
    day.unlink()
    with pytest.raises(ArchiveError, match="is missing"):
        await safely_archived(log, folder)
    await log.trim(EVENTS, cuts[0].event_offset)
    assert await safely_archived(log, folder) == ends


async def test_an_archive_that_dies_leaves_the_last_one_whole(embedded_shard, tmp_path):
    log, folder = embedded_shard.log, tmp_path / "archive"
    await trade_on(embedded_shard, 0)
    await archive(log, folder)
    first = await contents(log)
    await trade_on(embedded_shard, 1, 2)
    for steps in range(0, 30, 5):
        with pytest.raises(DeathError):
            await archive(log, folder, dying_after(steps))
        assert await contents(ArchiveLog(folder)) == first
    manifest = await archive(log, folder)
    assert await contents(ArchiveLog(folder)) == await contents(log)
    named = {part.name for parts in manifest.topics.values() for part in parts}
    assert {path.name for path in folder.glob("*/*")} == named


async def test_nothing_is_mixed_with_another_venue(embedded_shard, tmp_path):
    folder = tmp_path / "archive"
    await trade_on(embedded_shard, 0)
    await archive(embedded_shard.log, folder)
    loader = await EmbeddedLoader.open(tmp_path / "other")
    async with loader.log as other:
        await Shard(other).begin()
        await other.append(topics.AUDIT, b"another founding")
        before = await contents(other)
        with pytest.raises(ArchiveError, match="another venue's archive"):
            await archive(other, folder)
        with pytest.raises(ArchiveError, match="nothing is ever overwritten"):
            await fill(loader, ArchiveLog(folder), quietly)
        with pytest.raises(ArchiveError, match="a folder of its own"):
            await archive(other, tmp_path)
        assert await contents(other) == before


@pytest.mark.parametrize(
    ("change", "problem"),
    [
        ({"format_version": 2}, "format version 2"),
        ({"topics": {}}, "did not finish"),
        ({"topics": {"../up": []}}, "is damaged"),
        ({"topics": {"audit": []}}, "leaves out some of audit"),
        ({"shards": "many"}, "is damaged"),
    ],
)
def test_a_bad_manifest_is_refused(tmp_path, change, problem):
    manifest = Manifest(venue="v", shards=1).model_dump() | change
    (tmp_path / "manifest.json").write_text(json.dumps(manifest))
    with pytest.raises(ArchiveError, match=problem):
        ArchiveLog(tmp_path)


async def test_verify_says_where_the_events_differ(embedded_shard):
    shard, engine = embedded_shard, Engine()
    await shard.trade()
    for record in await shard.records(COMMANDS):
        value = record.value.replace(b"order-27", b"order-xy")
        await asyncio.gather(
            *(shard.log.submit(EVENTS, x) for x in engine.apply(value, record.time_ms))
        )
    where, logged, made = (await verify(shard.log, 0, quietly)).problem.splitlines()
    assert where.startswith("record 3, link 3, event ")
    assert '"order-xy"' in logged
    assert '"order-27"' in made


async def test_verify_finds_a_snapshot_that_this_release_cannot_read(embedded_shard):
    log = embedded_shard.log
    await trade_on(embedded_shard, 0)
    await log.append(COMMANDS, CommandRecord().to_bytes())
    verdict = await verify(log, 0, quietly, recent=True)
    assert (verdict.problem, verdict.snapshots, verdict.links) == ("", 1, 0)
    assert verdict.unpublished == verdict.records > 0
    await snapshots.write(log, SNAPSHOTS, b"of another release", 2, 1)
    assert "snapshot after record 2 is of no use" in (await verify(log, 0, quietly)).problem


async def test_verify_finds_a_damaged_snapshot(embedded_shard):
    await trade_on(embedded_shard, 0)
    await embedded_shard.log.append(SNAPSHOTS, b"\xff")
    assert "it is damaged" in (await verify(embedded_shard.log, 0, quietly)).problem
