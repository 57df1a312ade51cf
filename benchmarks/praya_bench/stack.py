"""A venue on Kafka with each service in its own process, in the layout that a part asks for."""

import asyncio
import secrets
from collections.abc import AsyncIterator, Awaitable
from contextlib import asynccontextmanager
from dataclasses import dataclass
from pathlib import Path
from time import perf_counter

from praya.bus import open_log
from praya.bus.log import Log
from praya.contracts.file import sample_contracts
from praya.files.lobster import FIRM, SERIES
from praya.runtime.auth.credentials import new_password
from praya.runtime.log.writer import CommandWriter
from praya.runtime.ports import free_ports
from praya.runtime.settings import Settings
from praya.v1.control_wire import Person
from praya.v1.log_wire import Command, SetClock
from praya.v1.staff_wire import Act, SetClose
from praya_bench import BenchError
from praya_bench.flow import Flow
from praya_bench.load import SILENCE_S_MAX, Trial
from praya_bench.processes import HOST, Running, serving, settings_for
from praya_bench.resting import Filler
from praya_bench.risk import EVERY_LIMIT, give_limits, margined_sample
from praya_bench.shard import START_MS, USER, series_name
from praya_bench.subscribers import USERS
from praya_control.setup.bootstrap import add_people, create_venue

TRADERS = ((FIRM, series_name(0)), ("BBB", series_name(1)))
"""Each firm that can send the flow, and the series that it has to itself."""
FOLLOWERS = ("marketdata", "clearing")
_POLL_S = 0.25
# An idle shard's last heartbeat may be a quarter of a second old.
_CAUGHT_UP_S = 0.4


@dataclass(frozen=True)
class Deployment:
    traders: int = 1
    shards: int = 1
    gateways: int = 1
    others: tuple[str, ...] = ()
    """Services besides matching, risk and the gateway."""
    resting: int = 0
    """Other firms' orders in the first series, beyond the flow's reach."""
    snapshot_seconds: float | None = None


@dataclass(frozen=True)
class Stack:
    flow: Flow
    settings: Settings
    password: str
    addresses: list[str]
    services: dict[str, Running]

    async def lag_s(self) -> float:
        """Of market data or clearing, by its own gauge. One slow to answer is that far behind."""
        lags = []
        for name in FOLLOWERS:
            start = perf_counter()
            lags += [await self.services[name].metric(f"{name}_lag_seconds")]
            lags += [perf_counter() - start]
        return max(lags)

    async def lag_during(self, work: Awaitable[Trial]) -> tuple[Trial, float]:
        """The work's outcome, and the greatest lag from its start until both have caught up."""
        task, worst_s = asyncio.ensure_future(work), 0.0
        try:
            while not (await asyncio.wait([task], timeout=_POLL_S))[0]:
                worst_s = max(worst_s, await self.lag_s())
        finally:
            task.cancel()
        deadline = perf_counter() + SILENCE_S_MAX
        while (lag_s := await self.lag_s()) > _CAUGHT_UP_S:
            worst_s = max(worst_s, lag_s)
            if perf_counter() > deadline:
                raise BenchError(f"market data or clearing stayed {lag_s:.1f} s behind")
            await asyncio.sleep(_POLL_S)
        return task.result(), max(worst_s, lag_s)

    async def check_cleared(self, trades: int) -> None:
        deadline = perf_counter() + SILENCE_S_MAX
        while (found := await self.services["clearing"].metric("clearing_trades")) != trades:
            if perf_counter() > deadline:
                raise BenchError(f"clearing registered {found:.0f} trades of {trades}")
            await asyncio.sleep(_POLL_S)


async def set_close(log: Log, shard: int, series: str, price: int) -> None:
    act = Act("", "bench", "the price band", action=SetClose(series, price))
    await CommandWriter(log, shard).submit(Command(act))


async def found_plain_venue(
    url: str, prefix: str, flow: Flow, *others: str
) -> tuple[Settings, str]:
    """One with no firm's limits, so it needs no risk service. Gives its users' password too."""
    settings, password = settings_for(url, prefix), new_password()
    async with await open_log(settings) as log:
        await create_venue(log, sample_contracts(), clock=SetClock(START_MS, speed=1))
        await add_people(log, [(Person(FIRM, user), password) for user in (USER, *others)])
        await set_close(log, 0, SERIES, flow.close)
    return settings, password


@asynccontextmanager
async def stack(url: str, folder: Path, flow: Flow, layout: Deployment) -> AsyncIterator[Stack]:
    settings = settings_for(url, f"{folder.name}.praya.", layout.shards)
    password = new_password()
    async with await open_log(settings) as log:
        await _found(log, flow, layout, password)
    market_port, *ports = free_ports(1 + layout.gateways)
    shared: dict[str, object] = {"service_key": secrets.token_hex(32)}
    if "marketdata" in layout.others:
        shared["marketdata_address"] = f"{HOST}:{market_port}"
    own: dict[str, dict[str, object]] = {}
    for shard in range(layout.shards):
        own[f"matching-{shard}"] = {"shard": shard}
        if layout.snapshot_seconds is not None:
            own[f"matching-{shard}"]["snapshot_seconds"] = layout.snapshot_seconds
    for name in ("risk", *layout.others):
        own[name] = {f"{name}_port": market_port if name == "marketdata" else 0}
    if "clearing" in own:
        own["clearing"]["clearing_dir"] = folder / "ledger"
    for number, port in enumerate(ports):
        own[f"gateway-{number}"] = {"grpc_port": port, "index_dir": folder / f"index-{number}"}
    async with serving(settings, folder, own, **shared) as services:
        yield Stack(flow, settings, password, [f"{HOST}:{port}" for port in ports], services)


async def _found(log: Log, flow: Flow, layout: Deployment, password: str) -> None:
    traders = TRADERS[: layout.traders]
    await create_venue(
        log, margined_sample(len(traders)), layout.shards, SetClock(START_MS, speed=1)
    )
    people = [Person(firm, USER) for firm, _ in traders]
    people += [Person(FIRM, user) for user in USERS if "marketdata" in layout.others]
    await add_people(log, [(person, password) for person in people])
    for number, (firm, series) in enumerate(traders):
        await give_limits(log, layout.shards, firm, EVERY_LIMIT)
        await set_close(log, number % layout.shards, series, flow.close)
    if layout.resting:
        filler = Filler(log, flow.lowest_ticks, flow.highest_ticks)
        await filler.send(layout.resting, resting=True)
