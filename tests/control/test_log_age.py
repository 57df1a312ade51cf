"""Control shows how far back each shard's log goes."""

from praya.bus import topics
from praya.bus.embedded import EmbeddedLog
from praya.runtime.metrics import Metrics
from praya_control.log_age import measure


async def test_the_logs_start_moves_on_with_a_trim(tmp_path):
    metrics, events = Metrics(), topics.events(0)
    async with await EmbeddedLog.open(tmp_path) as log:
        await log.create([events, topics.events(1)])
        times = []
        while len(set(times)) < 2:
            await log.append(events, b"an event")
            times = [each.time_ms async for each in log.read_range(events, 0, len(times) + 1)]
        for first in (0, len(times) - 1):
            await log.trim(events, first)
            await measure(log, 2, metrics)
            assert metrics.value("log_start_seconds", shard=0) == times[first] / 1000
    assert metrics.value("log_start_seconds", shard=1) is None
