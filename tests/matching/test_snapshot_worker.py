import asyncio

import pytest

from praya.engine import Engine, save
from praya.runtime.errors import ServiceError
from praya.runtime.log import snapshots
from praya_matching import Matching, MatchingSettings, snapshot_worker, snapshotter
from tests.support.faulty_log import FaultyLog
from tests.support.shard import COMMANDS, SNAPSHOTS
from tests.support.waiting import until

SETTINGS = MatchingSettings(snapshot_at_stop=False)


@pytest.fixture(autouse=True)
def all_are_large(monkeypatch):
    monkeypatch.setattr(snapshotter, "IN_PLACE_BYTES_MAX", 0)


async def test_another_process_writes_what_the_engine_would_have(shard):
    log = FaultyLog(shard.log)
    log.faults[SNAPSHOTS].extend(["ok", "lost"])
    async with Matching(SETTINGS, log) as matching:
        value = matching.metrics.value
        for attempts in (1, 2, 3):
            await shard.trade()
            await until(lambda: matching.publisher.publishing)
            matching.request_snapshot()
            await until(
                lambda n=attempts: value("snapshots_total") + value("snapshot_failures_total") == n
            )
    assert value("snapshot_failures_total") == 1
    assert value("snapshot_pause_seconds_count") == 0
    newer, _ = await snapshots.read_whole(shard.log, SNAPSHOTS)
    engine = Engine()
    for record in (await shard.records(COMMANDS))[: newer.place.command_offset]:
        engine.apply(record.value, record.time_ms)
    assert newer.data == save(engine)


async def test_it_writes_nothing_if_a_restart_would_make_other_events(embedded_shard):
    with pytest.raises(ServiceError, match="a restart would not make the events"):
        await snapshot_worker.have_written(
            embedded_shard.log, snapshot_worker.Job(0, 1, 0, 12345, frozenset())
        )
    assert await embedded_shard.log.bounds(SNAPSHOTS) == (0, 0)


async def test_a_scribe_that_dies_is_reported(embedded_shard, monkeypatch):
    monkeypatch.setattr(snapshot_worker, "_MAIN", "raise SystemExit(7)")
    with pytest.raises(ServiceError, match="ended with status 7"):
        await asyncio.wait_for(
            snapshot_worker.have_written(
                embedded_shard.log, snapshot_worker.Job(0, 1, 0, 0, frozenset())
            ),
            30,
        )
