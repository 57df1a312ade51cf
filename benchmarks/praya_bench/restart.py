"""A matching service with a large book: what a snapshot costs it, and how soon it is back."""

import asyncio
import os
import sys
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from praya.bus import open_log, topics
from praya.contracts.file import sample_contracts
from praya.v1.log_wire import SetClock
from praya_bench import BenchError
from praya_bench.resting import Filler
from praya_bench.shard import START_MS, check_resting
from praya_control.setup.bootstrap import create_venue
from praya_matching import Matching, MatchingSettings

_PROBE_S = 0.001
_PATIENCE_S = 600
_NEVER = 10**12


@dataclass(frozen=True)
class Restart:
    orders: int
    commands_since_snapshot: int
    snapshot_s: float
    pause_ms: float
    """The longest that the event loop went without a turn while a snapshot was being made."""
    pause_cpu_ms: float
    """The most of its own thread's processor time in such a gap, which a busy machine spares."""
    restart_s: float
    """From starting a new process until it is ready."""
    restart_cpu_s: float


async def measure(folder: Path, orders: int, commands_since: int) -> Restart:
    """It stops with no last snapshot, as if it were killed."""
    settings = MatchingSettings.load(
        snapshot_bytes=_NEVER, snapshot_seconds=_NEVER, snapshot_at_stop=False
    )
    async with asyncio.timeout(_PATIENCE_S):
        async with await open_log(folder) as log:
            await create_venue(log, sample_contracts(), 1, SetClock(START_MS))
            trader = Filler(log, 10_000, 10_000)
            await trader.send(orders, resting=True)
            async with Matching(settings, log) as matching:
                await matching.wait_ready()
                check_resting(matching.engine, orders)
                # The second starts from the first, as all but a venue's first do.
                probes = [await _probe_snapshot(matching) for _ in range(2)]
                await trader.send(commands_since, resting=False)
                _, end = await log.bounds(topics.commands(0))
                while (matching.metrics.value("command_offset") or 0) < end:  # noqa: ASYNC110
                    await asyncio.sleep(_PROBE_S)
                await matching.publisher.last_link_offset()
        restart = await _time_restart(folder)
    snapshot_s, pause_s, pause_cpu_s = map(max, zip(*probes, strict=True))
    return Restart(orders, commands_since, snapshot_s, pause_s * 1e3, pause_cpu_s * 1e3, *restart)


async def _probe_snapshot(matching: Matching) -> tuple[float, float, float]:
    kept, started = matching.kept, time.perf_counter()
    pause_s = pause_cpu_s = 0.0
    matching.request_snapshot()
    while matching.kept == kept:
        if matching.metrics.value("snapshot_failures_total"):
            raise BenchError("a snapshot was not written")
        at, cpu_at = time.perf_counter(), time.thread_time()
        await asyncio.sleep(_PROBE_S)
        pause_s = max(pause_s, time.perf_counter() - at - _PROBE_S)
        pause_cpu_s = max(pause_cpu_s, time.thread_time() - cpu_at)
    return time.perf_counter() - started, pause_s, pause_cpu_s


async def _time_restart(folder: Path) -> tuple[float, float]:
    before, started = os.times(), time.perf_counter()
    process = await asyncio.create_subprocess_exec(
        *(sys.executable, "-m", "praya", "serve", "matching", "--log", str(folder)),
        *("--status-port", "0", "--log-level", "info"),
        stderr=asyncio.subprocess.PIPE,
    )
    try:
        line = b""
        while process.stderr is not None and not process.stderr.at_eof():
            line = await process.stderr.readline() or line
            if b'"message": "ready"' in line:
                seconds = time.perf_counter() - started
                break
        else:
            raise BenchError(f"matching did not start again: {line.decode().strip()}")
    finally:
        with suppress(ProcessLookupError):
            process.kill()
        await process.wait()
    after = os.times()
    cpu_s = after.children_user + after.children_system
    return seconds, cpu_s - before.children_user - before.children_system
