"""A process of subscribers to the traded series' depth, each on a connection of its own.

`python -m praya_bench.subscribers ADDRESS COUNT` reads a password, and prints a line once all have
their snapshots. At the end of its input it prints, as JSON, what each but the stalled one received.
"""

import asyncio
import gc
import json
import sys
from collections.abc import AsyncIterator
from time import perf_counter

from praya.client import Client, MarketData
from praya.client.marketdata import Market
from praya.files.lobster import FIRM, SERIES
from praya.runtime import process
from praya.tasks import cancel

# A user may have only 64 streams.
USERS = [f"watcher{number}" for number in range(4)]

Receipts = list[tuple[int, float]]
"""Each update's exchange time, and when it had been applied."""


async def _follow(turns: AsyncIterator[Market], receipts: Receipts) -> None:
    async for market in turns:
        receipts.append((market.updates[-1].time_ms, perf_counter()))


async def _main(address: str, count: int, password: str) -> None:
    clients = [Client(address, FIRM, user, password) for user in USERS]
    streams = [MarketData(clients[n % len(USERS)]).watch(depth=[SERIES]) for n in range(count)]
    for turns in streams:
        await anext(turns)
    receipts: list[Receipts] = [[] for _ in streams[1:]]
    tasks = [asyncio.create_task(_follow(*p)) for p in zip(streams[1:], receipts, strict=True)]
    gc.freeze()
    print("ready", flush=True)
    await asyncio.to_thread(sys.stdin.read)
    for task in tasks:
        if task.done():
            task.result()
    await cancel(*tasks)
    for client in clients:
        await client.abort()
    print(json.dumps(receipts), flush=True)


if __name__ == "__main__":
    process.run(_main(sys.argv[1], int(sys.argv[2]), sys.stdin.readline().strip()))
