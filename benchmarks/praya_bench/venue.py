"""Praya as a participant meets it: the SDK, sending a flow and checking what comes back."""

from collections import defaultdict
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from praya.client import Client, Report
from praya.runtime.settings import Settings
from praya.v1 import orders_wire
from praya.v1.orders_wire import Rejection, Request
from praya_bench import BenchError, limits
from praya_bench.flow import FIRST_ID, TICK, Flow
from praya_bench.load import Route
from praya_bench.shard import USER
from praya_bench.stack import TRADERS, Stack
from praya_bench.steps import FlowTrade


class Venue(Route):
    """Sends pass after pass of a flow, each measurement going on from where the last stopped."""

    name = "Praya's round trip"

    def __init__(
        self, flow: Flow, address: str, password: str, settings: Settings, trader: int = 0
    ) -> None:
        super().__init__()
        firm, self._series = TRADERS[trader]
        self.settings = settings
        self.client = Client(
            address, firm, USER, password, patient=True, timeout=None, on_reports=self._take
        )
        self._flow = flow
        self._ready: list[Request] = []
        self._next = 0
        self._laps_prepared = 0
        self._fills: list[orders_wire.Report] = []
        self._trades: defaultdict[int, list[FlowTrade]] = defaultdict(list)
        self._laps_checked = 0
        self._rejections: list[Rejection | None] | None = None

    def prepare(self, count: int) -> None:
        # Between measurements every order has its answer, but the last one's fills may yet come.
        self._check_laps((self.answered - 1) // len(self._flow.steps) - 1)
        del self._ready[: self._next]
        self._next = 0
        while len(self._ready) < count:
            self._ready += map(Request, self._flow.actions(self._laps_prepared, self._series))
            self._laps_prepared += 1

    async def transmit(self, count: int) -> None:
        self._next += count
        await self.client.submit(self._ready[self._next - count : self._next])

    def _take(self, reports: list[Report]) -> None:
        self._fills += [report.wire for report in reports if report.wire.fill is not None]
        if self._rejections is not None:
            self._rejections += [report.wire.rejection for report in reports]
        if answered := next((r.wire.request for r in reversed(reports) if r.wire.request), 0):
            self.heard(answered)

    async def finish(self) -> int:
        """Completes the last pass, and checks the trades of all, and that the limits are in force.
        Gives the number of passes."""
        if rest := -self.sent % len(self._flow.steps):
            self.prepare(rest)
            await self.send(rest)
            await self.drain()
        await self.client.sync()
        self._check_laps(self.sent // len(self._flow.steps))
        if self._fills or self._trades:
            raise BenchError(f"{self.name} reported fills that belong to no trade of the flow")
        self._rejections = []
        self._ready, self._next = [*map(Request, limits.probes(self._series, self._flow.close))], 0
        await self.transmit(len(self._ready))
        await self.client.sync()
        limits.check(self.name, self._rejections)
        return self._laps_checked

    def _check_laps(self, laps: int) -> None:
        fills = self._fills
        paired = len(fills) // 2 * 2
        for one, other in zip(fills[:paired:2], fills[1:paired:2], strict=True):
            if one.fill is None or one.fill != other.fill:
                raise BenchError(f"{self.name} reported {one.fill} and {other.fill} as one trade")
            resting, incoming = sorted((int(one.ref), int(other.ref)))
            trade = FlowTrade(one.fill.price // TICK, one.fill.qty, resting, incoming)
            self._trades[(incoming - FIRST_ID) // self._flow.orders].append(trade)
        del fills[:paired]
        while self._laps_checked < laps:
            lap = self._laps_checked
            self._flow.check(self.name, lap, self._trades.pop(lap, []))
            self._laps_checked += 1


class Pair(Route):
    """Two routes that take an order each in turn. An order counts as answered once all before it
    are, so the slower of the two sets the latency."""

    name = "Praya's round trip for two firms"

    def __init__(self, first: Route, second: Route) -> None:
        super().__init__()
        self._routes = first, second
        first.on_heard = second.on_heard = self._hear

    def prepare(self, count: int) -> None:
        for route in self._routes:
            route.arrivals.clear()
            route.prepare(count // 2 + 1)

    async def transmit(self, count: int) -> None:
        for route, share in zip(self._routes, ((self.sent + 1) // 2, self.sent // 2), strict=True):
            if share > route.sent:
                await route.send(share - route.sent)

    def _hear(self) -> None:
        first, second = self._routes
        self.heard(min(2 * first.answered, 2 * second.answered + 1))


@asynccontextmanager
async def trading(running: Stack, trader: int = 0) -> AsyncIterator[Venue]:
    address = running.addresses[trader % len(running.addresses)]
    route = Venue(running.flow, address, running.password, running.settings, trader)
    async with route.client:
        yield route
