"""Sends instructions to a running exchange, so that they take effect in their order.

A run of one user's rows for one shard is pipelined, since a stream keeps its order. Any other row
waits until all before it are answered. The clients are patient and have no deadline: the SDK then
resends through any outage, and never turns a request into an `overloaded` or `timed_out` rejection
that later rows would overtake.
"""

import asyncio
from collections import deque
from collections.abc import Awaitable, Callable, Iterable
from contextlib import AsyncExitStack, suppress
from functools import partial
from typing import Final, TypeVar

from praya.client import Client, ClientError, Pending, UnreachableError
from praya.client.clearing import ClearingStaff
from praya.client.logins import Logins
from praya.client.staff import RefusedError, StaffClient, StaffError
from praya.files.collector import Collector
from praya.files.instruction import ClearingAsk, Instruction
from praya.files.plan import FileSurvey
from praya.files.results import Results
from praya.v1 import orders_wire as wire
from praya.v1.clearing_entry_wire import ClearingEntry
from praya.v1.clearing_wire import BustTradesRequest, MoveTradeRequest
from praya.v1.staff_wire import Act, AddMonth, AddStrike
from praya.wire.units import PRICE_SCALE

T = TypeVar("T")
_BATCH_ROWS_MAX: Final = 512
_PACE_S: Final = 0.01
_ANY_SHARD: Final = -1


class SendError(Exception):
    """The file was not all sent. The message says why, and how far it got."""


class FileSender:
    def __init__(
        self,
        results: Results,
        rate: float | None,
        timeout_s: float,
        on_progress: Callable[[], None],
    ) -> None:
        self._results = results
        self._collector = Collector(results)
        self._rate = rate
        self._timeout_s = timeout_s
        self._on_progress = on_progress
        self._batch_rows = max(1, int(min(_BATCH_ROWS_MAX, (rate or 1e9) * _PACE_S)))
        self._clients: dict[tuple[str, str], Client] = {}
        self._staff: StaffClient | None = None
        self._one_shard = True
        self._series_shards: dict[str, int] = {}
        self._ref_shards: dict[tuple[str, str], int] = {}
        self._run = ("", "", _ANY_SHARD)
        self._batch: list[Instruction] = []
        self._requests: list[wire.Request] = []
        self._flying: deque[tuple[list[Instruction], Pending]] = deque()
        self._due = 0.0
        self._sent_line = 0
        self._answered_line = 0

    def how_far(self) -> str:
        if not self._sent_line:
            return "nothing was sent"
        done = f"rows up to line {self._answered_line} were answered"
        if self._answered_line >= self._sent_line:
            return f"{done}, and no later one was sent"
        doubt = f"up to line {self._sent_line} may have taken effect"
        return f"{done}, and those {doubt}" if self._answered_line else f"rows {doubt}"

    async def send(
        self, instructions: Iterable[Instruction], plan: FileSurvey, logins: Logins
    ) -> None:
        try:
            async with AsyncExitStack() as connections:
                await self._log_on(plan, logins, connections)
                for instruction in instructions:
                    await self._take(instruction)
                await self._drain()
                for client in self._clients.values():
                    await self._soon(client.sync())
        except TimeoutError:
            silence = f"the exchange gave no answer in {self._timeout_s:g} s"
            raise SendError(f"{silence}; {self.how_far()}") from None
        except (ClientError, StaffError) as error:
            raise SendError(f"{error}; {self.how_far()}") from None
        self._collector.finish()

    async def _log_on(self, plan: FileSurvey, logins: Logins, connections: AsyncExitStack) -> None:
        for (firm, user), login in plan.users.items():
            client = Client(
                logins.grpc,
                firm,
                user,
                login.password,
                timeout=None,
                patient=True,
                tls=logins.tls_ca,
                on_reports=partial(self._collector.take, firm),
            )
            self._clients[firm, user] = await connections.enter_async_context(client)
            self._one_shard = len(client.position) == 1
        if plan.staff is not None:
            who = plan.staff
            staff = StaffClient(
                logins.control, who.user, who.password, timeout=self._timeout_s, tls=logins.tls_ca
            )
            self._staff = await connections.enter_async_context(staff)
            await staff.venue()
        await self._soon(self._learn_series())

    async def _learn_series(self) -> None:
        client = next(iter(self._clients.values()), None)
        while client is not None:
            await client.sync()
            with suppress(UnreachableError):
                for series in await client.series():
                    self._series_shards[series.name] = series.shard
                    self._results.prices.ticks[series.name] = int(series.tick * PRICE_SCALE)
                return

    async def _take(self, instruction: Instruction) -> None:
        ask = instruction.ask
        if isinstance(ask, wire.Request):
            run = (instruction.firm, instruction.user, self._shard_of(instruction, ask))
            if run != self._run:
                await self._drain()
                self._run = run
            self._batch.append(instruction)
            self._requests.append(ask)
            # A refused entry does not say which of a batch's mass quotes it is from.
            if len(self._batch) >= self._batch_rows or isinstance(ask.action, wire.MassQuote):
                await self._submit()
            return
        await self._drain()
        if isinstance(ask, Act | ClearingAsk):
            await self._perform(instruction, ask)
        else:
            self._results.answer(instruction, ask if isinstance(ask, wire.Rejection) else None)
        self._answered_line = instruction.line
        self._on_progress()

    def _shard_of(self, instruction: Instruction, request: wire.Request) -> int:
        if self._one_shard:
            return 0
        action, order = request.action, (instruction.firm, instruction.ref)
        if isinstance(action, wire.CancelAll | wire.Quote):
            return self._series_shards.get(action.series, _ANY_SHARD)
        if isinstance(action, wire.Enter):
            series = action.series
        elif isinstance(action, wire.Block):
            series = action.sides[0].series
        elif isinstance(action, wire.TailorMade):
            series = action.legs[0].series
        else:
            return self._ref_shards.get(order, _ANY_SHARD)
        shard = self._series_shards.get(series, _ANY_SHARD)
        for row in instruction.rows():
            self._ref_shards[row.firm, row.ref] = shard
        return shard

    async def _submit(self) -> None:
        batch, requests = self._batch, self._requests
        self._batch, self._requests = [], []
        await self._pace(sum(len(instruction.rows()) for instruction in batch))
        self._collector.sending(batch)
        self._sent_line = batch[-1].rows()[-1].line
        client = self._clients[batch[0].firm, batch[0].user]
        self._flying.append((batch, await self._soon(client.submit(requests))))
        # Lets the stream write, even while there is room to queue more.
        await asyncio.sleep(0)
        while self._flying and self._flying[0][1].done():
            await self._collect()

    async def _drain(self) -> None:
        if self._batch:
            await self._submit()
        while self._flying:
            await self._collect()

    async def _collect(self) -> None:
        batch, pending = self._flying.popleft()
        answers = await self._soon(pending.final())
        self._collector.answered(batch, answers, pending.refused_quotes)
        self._answered_line = batch[-1].rows()[-1].line
        self._on_progress()

    async def _perform(self, instruction: Instruction, act: Act | ClearingAsk) -> None:
        if self._staff is None:
            raise SendError(f"the file changed while it was being sent; {self.how_far()}")
        await self._pace(1)
        self._sent_line = instruction.line
        try:
            if not isinstance(act, Act):
                await _ask_clearing(ClearingStaff(self._staff), act)
            elif act.action is not None:
                await self._staff.perform(act.action, act.why)
        except RefusedError as refusal:
            self._results.answer(instruction, wire.Rejection(refusal.code, refusal.message))
            return
        self._results.answer(instruction, None)
        if isinstance(act, Act) and isinstance(act.action, AddMonth | AddStrike):
            await self._soon(self._learn_series())

    async def _pace(self, rows: int) -> None:
        """Time lost to an outage is not made up in a burst."""
        if self._rate is not None:
            now = asyncio.get_running_loop().time()
            start = max(self._due, now - _PACE_S)
            self._due = start + rows / self._rate
            await asyncio.sleep(start - now)

    async def _soon(self, work: Awaitable[T]) -> T:
        async with asyncio.timeout(self._timeout_s):
            return await work


async def _ask_clearing(staff: ClearingStaff, ask: ClearingAsk) -> None:
    if isinstance(ask, BustTradesRequest):
        await staff.bust(ask.trades, ask.why)
    elif isinstance(ask, MoveTradeRequest):
        await staff.move(ask)
    else:
        await staff.post(ask.entry or ClearingEntry(), ask.why)
