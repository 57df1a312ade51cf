"""How fast the clearing service reads the log."""

import asyncio
from pathlib import Path
from time import perf_counter

from praya.bus import open_log, topics
from praya.runtime.settings import Settings
from praya_bench import BenchError
from praya_clearing import Clearing, ClearingSettings

_POLL_S = 0.002


async def read_rate(settings: Settings, folder: Path, orders: int) -> int:
    """Orders a second, from starting the service on a one-shard venue's whole log and no ledger,
    until it has stopped with all of that on disk."""
    own = ClearingSettings(**settings.model_dump(), clearing_port=0, clearing_dir=folder)
    async with await open_log(settings) as log:
        _, end = await log.bounds(topics.events(0))
        start = perf_counter()
        async with Clearing(own, log) as service:
            ledger = service.consumer.ledger
            while ledger.positions[0][0] < end and service.failure is None:  # noqa: ASYNC110
                await asyncio.sleep(_POLL_S)
        seconds = perf_counter() - start
    if not ledger.shards[0].trades:
        raise BenchError("the round trip's log holds no trade for clearing to register")
    return round(orders / seconds)
