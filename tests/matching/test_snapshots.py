import pytest

from praya.engine import Engine, save
from praya.runtime.errors import ServiceError
from praya.runtime.log import snapshots
from praya.runtime.log.follower import Follower
from praya.v1.snapshot_chunk_wire import SnapshotChunk
from praya_matching import Matching, MatchingSettings, trim_log
from tests.support.faulty_log import FaultyLog
from tests.support.shard import COMMANDS, EVENTS, SNAPSHOTS
from tests.support.waiting import until

SETTINGS = MatchingSettings()


@pytest.fixture(autouse=True)
def small_chunks(monkeypatch):
    monkeypatch.setattr(snapshots, "CHUNK_BYTES", 400)


async def run_once(shard):
    """Trades and stops cleanly. Gives the places of the snapshots restored and written."""
    async with Matching(SETTINGS, shard.log) as matching:
        restored = matching.kept[-1] if matching.kept else None
        await shard.trade()
        await shard.check()
        await until(lambda: matching.publisher.publishing)
    return restored, matching.kept[-1]


async def places(shard):
    return [snapshot.place for snapshot in await snapshots.read_whole(shard.log, SNAPSHOTS)]


async def test_a_restart_goes_on_from_the_last_stop_and_two_snapshots_are_kept(shard):
    runs = [await run_once(shard) for _ in range(3)]
    written = [place for _, place in runs]
    assert [restored for restored, _ in runs] == [None, *written[:2]]
    assert await places(shard) == [written[2], written[1]]
    assert (await shard.log.bounds(SNAPSHOTS))[0] == written[1].snapshot_offset
    assert await shard.repeats() == 0


@pytest.mark.parametrize(
    "setting", [{"snapshot_records": 3}, {"snapshot_bytes": 1000}, {"snapshot_seconds": 0.1}]
)
async def test_snapshots_fall_due(embedded_shard, setting):
    async with Matching(MatchingSettings(**setting), embedded_shard.log) as matching:
        await embedded_shard.trade()
        await until(lambda: matching.kept)


async def test_a_snapshot_waits_until_its_last_link_is_in_the_log(embedded_shard):
    log = FaultyLog(embedded_shard.log)
    async with Matching(SETTINGS, log) as matching:
        await matching.wait_ready()
        log.faults[EVENTS].extend(["held"] * 100)
        await embedded_shard.trade(1)
        await until(lambda: log.held)
        matching.request_snapshot()
        await until(lambda: matching.metrics.value("snapshot_pause_seconds_count"))
        await embedded_shard.trade()
        assert await log.bounds(SNAPSHOTS) == (0, 0)
        log.faults.clear()
        await log.release()
        await until(lambda: matching.kept)


async def test_a_torn_snapshot_is_ignored(shard):
    _, whole = await run_once(shard)
    log = FaultyLog(shard.log)
    log.faults[SNAPSHOTS].extend(["ok", "lost"])
    async with Matching(SETTINGS, log) as matching:
        await shard.trade()
        await shard.check()
    assert matching.metrics.value("snapshot_failures_total") == 1
    assert (await run_once(shard))[0] == whole


async def test_a_replica_that_lags_deletes_no_snapshot_of_its_twins(embedded_shard):
    shard = embedded_shard
    async with Matching(SETTINGS, shard.log) as matching:
        await shard.trade()
        await until(lambda: matching.publisher.publishing)
        newer = [await snapshots.write(shard.log, SNAPSHOTS, b"x", 10**6 + n) for n in (2, 1)]
    assert (await places(shard))[:2] == newer


async def test_a_damaged_snapshot_is_logged_with_what_was_done_instead(embedded_shard, caplog):
    _, good = await run_once(embedded_shard)
    damaged = await embedded_shard.log.append(SNAPSHOTS, b"\xff")
    async with Matching(SETTINGS, embedded_shard.log) as matching:
        assert matching.metrics.value("snapshots_passed_over_total") == 1
    assert (
        f"at offset {damaged.offset} of snapshots.0: it is damaged, and cannot be read;"
        f" starting from the one at offset {good.snapshot_offset}"
    ) in caplog.text


async def test_chunks_of_two_writers_may_mingle_and_damage_is_noticed(embedded_shard):
    log = embedded_shard.log
    for number in (1, 2, 3):
        await snapshots.write(log, SNAPSHOTS, bytes([number]) * 800, number, 0)
    a1, a2, b1, b2, c1, c2 = [record.value for record in await embedded_shard.records(SNAPSHOTS)]
    await log.trim(SNAPSHOTS, 6)
    for value in (a1, b1, b"\xff", a1, c1, b2, a2, c2[:-1] + b"?"):
        await log.append(SNAPSHOTS, value)
    found = await snapshots.read_whole(log, SNAPSHOTS)
    assert [snapshot.data for snapshot in found] == [b"\2" * 800, b"\1" * 800]


@pytest.mark.parametrize(
    ("data", "commands_ahead", "events_ahead", "problem"),
    [
        (b"not an engine", 0, 0, "passing over a snapshot"),
        (save(Engine()), 0, 0, "its last link differs"),
        (save(Engine()), 99, 0, "does not go on from offset"),
        (save(Engine()), 0, 99, "its last link is not in events.0"),
    ],
    ids=["unreadable", "of another chain", "commands lost", "events lost"],
)
async def test_a_snapshot_that_does_not_fit_gives_way_to_the_one_before(
    embedded_shard, caplog, data, commands_ahead, events_ahead, problem
):
    _, good = await run_once(embedded_shard)
    offsets = good.command_offset + commands_ahead, good.event_offset + events_ahead
    await snapshots.write(embedded_shard.log, SNAPSHOTS, data, *offsets)
    assert (await run_once(embedded_shard))[0] == good
    assert problem in caplog.text


async def test_it_will_not_start_on_a_trimmed_log_with_no_snapshot_that_it_can_read(embedded_shard):
    log = embedded_shard.log
    _, place = await run_once(embedded_shard)
    chunks = await embedded_shard.records(SNAPSHOTS)
    await log.trim(SNAPSHOTS, len(chunks))
    await log.trim(COMMANDS, place.command_offset)
    for record in chunks:
        chunk = SnapshotChunk.from_bytes(record.value)
        chunk.format_version = 2
        await log.append(SNAPSHOTS, chunk.to_bytes())
    with pytest.raises(ServiceError, match=r"commands\.0 has been trimmed.*format version 2"):
        async with Matching(SETTINGS, log):
            pass


async def test_trimming_spares_the_older_snapshot_and_the_slowest_reader(
    embedded_shard, monkeypatch
):
    monkeypatch.setattr(snapshots, "CHUNK_BYTES", 100_000)
    shard, log = embedded_shard, embedded_shard.log

    async def firsts():
        return [(await log.bounds(topic))[0] for topic in (COMMANDS, EVENTS)]

    async with Matching(SETTINGS, log) as matching:
        await shard.trade(32, orders=100)
        await shard.check()
        for count in (1, 2):
            assert not await trim_log(log, [matching], 0, {})
            assert await firsts() == [0, 0]
            await until(lambda count=count: len(matching.kept) == count)
        older = matching.kept[0]
        size = await log.size_bytes()
        assert await trim_log(log, [matching], 2 * size, {})
        assert await firsts() == [0, 0]
        assert await trim_log(log, [matching], size - 50_000, {})
        _, first = await firsts()
        assert 0 < first < older.event_offset - 3

        assert not await trim_log(log, [matching], 0, {0: first + 3})
        assert await firsts() == [older.command_offset, first + 2]
        assert not await trim_log(log, [matching], 0, {})
        assert await firsts() == [older.command_offset, older.event_offset]

    async with Matching(SETTINGS, log) as again:
        await again.wait_ready()
        await shard.trade()
        await until(lambda: again.publisher.publishing)
        last = again.publisher.number
        async for link in Follower(log, 0).links():
            if link.record.number == last:
                break
