"""Market data: how fast its replica follows a shard, and how late its subscribers are."""

import asyncio
import json
import math
import secrets
import statistics
import subprocess
import sys
from bisect import bisect_right
from collections.abc import AsyncIterator, Sequence
from contextlib import asynccontextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from time import perf_counter

from praya.client import Report
from praya.engine import restore, save
from praya.files.lobster import SERIES
from praya.market.channel import FeedChannel
from praya.market.feeds import Feeds
from praya.market.replica import MarketReplica
from praya.market.tape import Tape
from praya.runtime.ports import free_ports
from praya.runtime.settings import Settings
from praya.v1.marketdata_wire import FEED_DEPTH, FEED_ORDERS, FEED_PRICES, FEED_TICKER
from praya.wire.chain import Chain
from praya_bench import BenchError, load
from praya_bench.flow import Flow
from praya_bench.processes import HOST, memory_bytes, serving
from praya_bench.shard import BATCH, START_MS, sample_shard
from praya_bench.stack import found_plain_venue
from praya_bench.subscribers import USERS, Receipts
from praya_bench.venue import Venue

# As many as come between two rounds of updates, at 250,000 orders a second.
_RECORDS_A_ROUND = 10_000 // BATCH
# An order is timed to the first update after it, so the last ones timed need more behind them.
_TAIL_S = 0.5
_SAMPLES = 1000


def replica_rate(flow: Flow, passes: int) -> int:
    """Commands a second, with all four of the series' feeds open: the median of the passes."""
    shard = sample_shard(flow.close)
    replica = MarketReplica(restore(save(shard.engine)), Tape(0))
    chain, feeds = Chain(shard.engine.chain.number, shard.engine.chain.checksum), Feeds([replica])
    for feed in (FEED_PRICES, FEED_DEPTH, FEED_ORDERS, FEED_TICKER):
        feeds.open(FeedChannel(feed, SERIES), 1)
    rates = []
    for lap in range(passes):
        published = [(data, shard.apply([data])[1]) for data in shard.records(flow.actions(lap))]
        start = perf_counter()
        for number, (data, links) in enumerate(published):
            for link in links:
                if (record := chain.follow(link)) is None:
                    raise BenchError("the engine's chain is broken")
                replica.follow(record, chain.checksum, data, START_MS, False)
            if not number % _RECORDS_A_ROUND:
                feeds.publish()
        rates.append(len(flow.steps) / (perf_counter() - start))
    return round(statistics.median(rates))


@dataclass(frozen=True)
class Delivery:
    subscribers: int
    per_s: int
    p50_ms: float
    p99_ms: float
    answer_p99_ms: float
    """The orders' own round trip, meanwhile."""
    updates_per_s: float
    """To each subscriber."""
    memory_mb: dict[str, list[int]]
    """Each service's resident size after the warm-up, and at the end."""


class _Orders(Venue):
    """Notes, beside each arrival of answers, the exchange's time of the last."""

    def __init__(self, flow: Flow, address: str, password: str, settings: Settings) -> None:
        super().__init__(flow, address, password, settings)
        self.times_ms: dict[int, int] = {}

    def _take(self, reports: list[Report]) -> None:
        super()._take(reports)
        self.times_ms.setdefault(self.answered, reports[-1].time_ms)


async def delivery(
    url: str, folder: Path, flow: Flow, subscribers: int, rate: int, seconds: float
) -> Delivery:
    settings, password = await found_plain_venue(url, f"{folder.name}.market.", flow, *USERS)
    port, market_port = free_ports(2)
    market = {"service_key": secrets.token_hex(32), "marketdata_port": market_port}
    gateway = market | {"grpc_port": port, "marketdata_address": f"{HOST}:{market_port}"}
    own = {"matching": {}, "marketdata": market, "gateway": gateway}
    orders = _Orders(flow, f"{HOST}:{port}", password, settings)
    receipts: list[Receipts] = []
    async with (
        serving(settings, folder, own) as services,
        orders.client,
        subscribed(f"{HOST}:{port}", password, subscribers, receipts),
    ):
        pids = {name: services[name].pid for name in ("marketdata", "gateway")}
        await load.offer(orders, rate, seconds / 5)
        memory_mb = {name: [memory_bytes(pid) >> 20] for name, pid in pids.items()}
        first = orders.sent
        answers = await load.offer(orders, rate, seconds + _TAIL_S)
        for name, pid in pids.items():
            memory_mb[name].append(memory_bytes(pid) >> 20)
        await orders.finish()
    counts, total = sorted(orders.times_ms), round(rate * seconds)
    sample = [
        (orders.started + n / rate, orders.times_ms[counts[bisect_right(counts, first + n)]])
        for n in range(0, total, math.ceil(total / _SAMPLES))
    ]
    delays = [delay for each in receipts for delay in delays_ms(sample, each)]
    if math.inf in delays:
        raise BenchError("a subscriber never heard what followed an order")
    updates = sum(0 <= at - orders.started < seconds for each in receipts for _, at in each)
    p50, p99 = (load.quantile(delays, share) for share in (0.5, 0.99))
    answer_ms, per_s = load.quantile(answers, 0.99), round(updates / len(receipts) / seconds, 1)
    return Delivery(subscribers, rate, p50, p99, answer_ms, per_s, memory_mb)


def delays_ms(orders: Sequence[tuple[float, int]], receipts: Receipts) -> list[float]:
    """For orders as (when due, exchange time): until an update that is surely from after each."""
    times_ms, moments = [time_ms for time_ms, _ in receipts], [*(a for _, a in receipts), math.inf]
    return [(moments[bisect_right(times_ms, time_ms)] - due) * 1000 for due, time_ms in orders]


@asynccontextmanager
async def subscribed(
    address: str, password: str, count: int, receipts: list[Receipts]
) -> AsyncIterator[None]:
    """`receipts` is filled when the block ends."""
    command = [sys.executable, "-m", "praya_bench.subscribers", address, str(count)]
    child = await asyncio.create_subprocess_exec(
        *command, stdin=subprocess.PIPE, stdout=subprocess.PIPE
    )
    try:
        if child.stdin is None or child.stdout is None:
            raise BenchError("the subscribers' process has no pipes")
        child.stdin.write(f"{password}\n".encode())
        ready = b""
        with suppress(TimeoutError):
            ready = await asyncio.wait_for(child.stdout.readline(), load.SILENCE_S_MAX)
        if not ready:
            raise BenchError("the subscribers did not start")
        yield
        # Long enough for one that is a second behind to be measured, and not counted as deaf.
        await asyncio.sleep(1)
        child.stdin.close()
        if not (output := await child.stdout.read()):
            raise BenchError("a subscriber failed")
        receipts += json.loads(output)
    finally:
        if child.returncode is None:
            child.kill()
        await child.wait()
