"""Every service's memory, over trading days that are all alike."""

from datetime import timedelta
from itertools import pairwise
from pathlib import Path
from statistics import median

from praya.bus import open_log
from praya.runtime.log.writer import CommandWriter
from praya.v1.log_wire import Command, SetClock
from praya.wire.units import DAY_MS, to_datetime
from praya_bench import load
from praya_bench.flow import Flow
from praya_bench.processes import memory_bytes
from praya_bench.shard import START_MS
from praya_bench.stack import FOLLOWERS, Deployment, stack
from praya_bench.venue import trading

_PASS_S = 1.5
_LAYOUT = Deployment(others=(*FOLLOWERS, "statistics", "control"))


async def memory_mb(
    url: str, folder: Path, flow: Flow, days: int, passes: int
) -> dict[str, list[float]]:
    """Each service's size after each day's orders, once their trades are in clearing's register."""
    first = to_datetime(START_MS)
    weekdays = [day for day in range(2 * days + 2) if (first + timedelta(day)).weekday() < 5]
    async with (
        stack(url, folder, flow, _LAYOUT) as running,
        trading(running) as route,
        await open_log(running.settings) as log,
    ):
        sizes: dict[str, list[float]] = {name: [] for name in running.services}
        writer = CommandWriter(log, 0)
        for number, day in enumerate(weekdays[:days], 1):
            await writer.submit(Command(SetClock(START_MS + day * DAY_MS, speed=1)))
            for _ in range(passes):
                await load.offer(route, len(flow.steps) / _PASS_S, _PASS_S)
            await running.check_cleared(number * passes * len(flow.trades))
            for name, each in running.services.items():
                sizes[name].append(round(memory_bytes(each.pid) / 2**20, 1))
        await route.finish()
    return sizes


def daily_growth_mb(sizes: list[float]) -> float:
    """The median change from one day to the next, but for the first, which warms up."""
    return round(median(later - earlier for earlier, later in pairwise(sizes[1:])), 2)
