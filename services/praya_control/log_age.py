"""Shows how far back the log goes, which is how anyone can tell that the archive has stopped.

The archive is a job with no metrics, and one that succeeds may still be held back by a reader.
"""

import asyncio
from contextlib import suppress
from typing import Final

from praya.bus import topics
from praya.bus.log import Log, LogError
from praya.runtime.metrics import Metrics

_EVERY_S: Final = 60


async def keep_measuring(log: Log, shards: int, metrics: Metrics) -> None:
    while True:
        await measure(log, shards, metrics)
        await asyncio.sleep(_EVERY_S)


async def measure(log: Log, shards: int, metrics: Metrics) -> None:
    """A gauge keeps its last value while its topic cannot be read."""
    for shard in range(shards):
        with suppress(LogError):
            first, end = await log.bounds(topics.events(shard))
            async for record in log.read_range(topics.events(shard), first, min(first + 1, end)):
                start = metrics.gauge(
                    "log_start_seconds", "The Unix time of the log's oldest event", shard=shard
                )
                start.set(record.time_ms / 1000)
