"""Praya as a participant meets it: the SDK, the gateway, the log, one matching shard and risk."""

from collections import defaultdict
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from pathlib import Path

from praya.bus import open_log
from praya.client import Client, Report
from praya.files.lobster import FIRM
from praya.runtime.credentials import new_password
from praya.runtime.ports import free_ports
from praya.runtime.settings import Settings
from praya.v1 import orders_wire
from praya.v1.control_wire import Person
from praya.v1.log_wire import SetClock
from praya.v1.orders_wire import Request
from praya_bench import BenchError
from praya_bench.flow import FIRST_ID, TICK, Flow
from praya_bench.load import Route
from praya_bench.processes import HOST, service
from praya_bench.risk import EVERY_LIMIT, give_limits, margined_sample
from praya_bench.shard import START_MS, USER
from praya_bench.steps import Trade
from praya_control.bootstrap import add_people, create_venue


class Venue(Route):
    """Sends pass after pass of a flow, each measurement going on from where the last stopped."""

    name = "Praya's round trip"

    def __init__(self, flow: Flow, address: str, password: str, settings: Settings) -> None:
        super().__init__()
        self.settings = settings
        self.client = Client(
            address, FIRM, USER, password, patient=True, timeout=None, on_reports=self._take
        )
        self._flow = flow
        self._ready: list[Request] = []
        self._next = 0
        self._laps_prepared = 0
        self._fills: list[orders_wire.Report] = []
        self._trades: defaultdict[int, list[Trade]] = defaultdict(list)
        self._laps_checked = 0

    def prepare(self, count: int) -> None:
        # Between measurements every order has its answer, but the last one's fills may yet come.
        self._check_laps((self.answered - 1) // len(self._flow.steps) - 1)
        del self._ready[: self._next]
        self._next = 0
        while len(self._ready) < count:
            self._ready += map(Request, self._flow.actions(self._laps_prepared))
            self._laps_prepared += 1

    async def transmit(self, count: int) -> None:
        self._next += count
        await self.client.submit(self._ready[self._next - count : self._next])

    def _take(self, reports: list[Report]) -> None:
        self._fills += [report.wire for report in reports if report.wire.fill is not None]
        if answered := next((r.wire.request for r in reversed(reports) if r.wire.request), 0):
            self.heard(answered)

    async def finish(self) -> int:
        """Completes the last pass, and checks the trades of all. Gives the number of passes."""
        if rest := -self.sent % len(self._flow.steps):
            self.prepare(rest)
            await self.send(rest)
            await self.drain()
        await self.client.sync()
        self._check_laps(self.sent // len(self._flow.steps))
        if self._fills or self._trades:
            raise BenchError(f"{self.name} reported fills that belong to no trade of the flow")
        return self._laps_checked

    def _check_laps(self, laps: int) -> None:
        fills = self._fills
        paired = len(fills) // 2 * 2
        for one, other in zip(fills[:paired:2], fills[1:paired:2], strict=True):
            if one.fill is None or one.fill != other.fill:
                raise BenchError(f"{self.name} reported {one.fill} and {other.fill} as one trade")
            resting, incoming = sorted((int(one.ref), int(other.ref)))
            trade = Trade(one.fill.price // TICK, one.fill.qty, resting, incoming)
            self._trades[(incoming - FIRST_ID) // self._flow.orders].append(trade)
        del fills[:paired]
        while self._laps_checked < laps:
            lap = self._laps_checked
            self._flow.check(self.name, lap, self._trades.pop(lap, []))
            self._laps_checked += 1


@asynccontextmanager
async def venue(url: str, folder: Path, flow: Flow) -> AsyncIterator[Venue]:
    settings = Settings(log=url, shards=1, topic_prefix=f"{folder.name}.praya.")
    password = new_password()
    async with await open_log(settings) as log:
        await create_venue(log, margined_sample(), clock=SetClock(START_MS, speed=1))
        await add_people(log, [(Person(FIRM, USER), password)])
        await give_limits(log, 1, FIRM, EVERY_LIMIT)
    (port,) = free_ports(1)
    gateway = {"grpc_port": port, "index_dir": folder / "index"}
    async with (
        service(["praya", "serve", "matching"], settings, folder / "matching.log"),
        service(["praya", "serve", "risk"], settings, folder / "risk.log", risk_port=0),
        service(["praya", "serve", "gateway"], settings, folder / "gateway.log", **gateway),
    ):
        route = Venue(flow, f"{HOST}:{port}", password, settings)
        async with route.client:
            yield route
