"""One scenario as the clients see it: steady trading, a fault, and the reckoning."""

import asyncio
import math
import os
import secrets
from collections import Counter
from collections.abc import AsyncIterator, Awaitable, Callable, Sequence
from contextlib import AsyncExitStack, suppress
from dataclasses import dataclass, field
from time import monotonic

from praya.client import ClientError
from praya.runtime.errors import ServiceError
from praya.tasks import cancel
from praya_drill.ledger import Damage, DrillLedger, DrillOrder, damage, recovery_s, waits
from praya_drill.traders import PREFIX, Auditor, DrillMarket, Trader

TICK_S = 0.05
# Each tick, each client sends these in each series. More bids than sells, so that queues build.
_ROUND = (True, True, False)
BROKEN_PATIENCE_S = 15
"""For a venue that is not expected to answer."""
_STEADY_S = 0.5
_POLL_S = 0.01
_NOTICE_S = 1.0

Traders = Callable[[DrillLedger, str], Sequence[Trader]]
"""Makes the clients, for a ledger and a prefix of tags."""


class DrillError(ServiceError):
    """The drill could not go on."""


async def polls(patience_s: float, pause_s: float = 0.1) -> AsyncIterator[None]:
    """Yields at once, and then after each pause, until the time is up."""
    deadline = monotonic() + patience_s
    yield
    while monotonic() < deadline:
        await asyncio.sleep(pause_s)
        yield


@dataclass
class Outcome:
    scenario: str
    what: str
    target_s: float | None
    ledger: DrillLedger = field(default_factory=DrillLedger)
    fault_at: float = 0
    in_flight: int = 0
    marks: list[tuple[float, str]] = field(default_factory=list)
    load: float = 0
    """The machine's load average over the minute before the fault."""
    recovery_s: float | None = None
    """Of the SDK's clients. QuickFIX/J tries one address a second, so it is timed apart."""
    fix_recovery_s: float | None = None
    fix_behind_s_max: float = math.inf
    damage: Damage | None = None
    """None if the venue could not be read afterwards."""
    problems: list[str] = field(default_factory=list)

    def orders_by(self, door: str) -> list[DrillOrder]:
        return [order for order in self.ledger.orders if order.door == door]

    @property
    def trades(self) -> int:
        return sum(fill.is_bid for fill in self.ledger.kept.fills)

    @property
    def is_sound(self) -> bool:
        is_whole = self.damage is not None and not any(self.damage)
        return is_whole and not self.problems and self.recovery_s is not None

    @property
    def fix_behind_s(self) -> float | None:
        if self.recovery_s is None or self.fix_recovery_s is None:
            return None
        return max(self.fix_recovery_s - self.recovery_s, 0)

    @property
    def is_in_time(self) -> bool:
        if self.recovery_s is None or self.target_s is None:
            return self.recovery_s is not None
        return self.recovery_s < self.target_s and (self.fix_behind_s or 0) <= self.fix_behind_s_max


class Stage:
    def __init__(self, market: DrillMarket, outcome: Outcome, traders: Traders) -> None:
        self.patience_s = market.patience_s
        self._market = market
        self._outcome = outcome
        self._orders = outcome.ledger.orders
        self._prefix = f"{PREFIX}{secrets.token_hex(4)}-"
        self._traders = traders(outcome.ledger, self._prefix)

    async def play(self, script: Callable[["Stage"], Awaitable[None]]) -> None:
        """Whatever goes wrong after the fault, it still counts the damage."""
        outcome, auditor = self._outcome, Auditor(self._market, self._outcome.ledger, self._prefix)
        async with AsyncExitStack() as stack:
            await auditor.note_origins()
            for trader in self._traders:
                stack.push_async_callback(trader.close)
            await asyncio.gather(*(trader.connect() for trader in self._traders))
            load = asyncio.create_task(self._keep_trading())
            stack.push_async_callback(cancel, load)
            await self.steady()
            try:
                await script(self)
                await self.steady()
                has_recovered = True
            except (ServiceError, ClientError) as error:
                has_recovered = False
                outcome.problems.append(str(error))
                self.patience_s = BROKEN_PATIENCE_S
            if load.done():
                outcome.problems.append(f"a client stopped: {load.exception()}")
            await cancel(load)
            with suppress(DrillError):
                await self.until(lambda: not self._in_flight(), "every order to be answered")
            firms = {trader.name: trader.firm for trader in self._traders}
            was_read = await self._in_time(auditor.audit(firms), "read the venue")
            syncs = asyncio.gather(*(trader.sync() for trader in self._traders))
            await self._in_time(syncs, "bring the clients up to date")
        if has_recovered:
            outcome.recovery_s = recovery_s(outcome.orders_by("sdk"), outcome.fault_at)
            outcome.fix_recovery_s = recovery_s(outcome.orders_by("fix"), outcome.fault_at)
        outcome.damage = damage(outcome.ledger) if was_read else None

    async def strike(self, what: str, fault: Callable[[], object] = lambda: None) -> None:
        """Causes the fault with orders on their way."""
        while True:
            await self._send_round()
            await asyncio.sleep(0.001)
            if in_flight := self._in_flight():
                break
        self._outcome.load = os.getloadavg()[0]
        self._outcome.in_flight, self._outcome.fault_at = in_flight, monotonic()
        self.mark(what)
        fault()

    def mark(self, what: str) -> None:
        self._outcome.marks.append((monotonic(), what))

    def has_accepted_since(self, since: float) -> bool:
        """Any order that was sent after that instant."""
        return any(order.accepted_at and order.sent_at > since for order in self._orders)

    async def noticed(self) -> None:
        """Returns when an operator's alarm would ring: after a second with no order accepted."""

        def is_quiet() -> bool:
            last = max((order.accepted_at or 0 for order in self._orders), default=0)
            return monotonic() - max(last, self._outcome.fault_at) >= _NOTICE_S

        await self.until(is_quiet, "trading to stop")

    async def steady(self, doors: Sequence[str] = ("sdk", "fix")) -> None:
        """Returns once those clients have had new orders accepted in every series, for a while."""
        lanes = sum(trader.door in doors for trader in self._traders) * len(self._market.series)
        for _ in range(2):
            since, sent = monotonic(), len(self._orders)

            def is_trading(since: float = since, sent: int = sent) -> bool:
                spans = waits([x for x in self._orders[sent:] if x.door in doors], since) or ()
                return len(spans) == lanes and monotonic() - since >= _STEADY_S / 2

            await self.until(is_trading, "new orders to be accepted")

    async def until(self, condition: Callable[[], bool], what: str) -> None:
        deadline = monotonic() + self.patience_s
        while not condition():
            if monotonic() > deadline:
                raise DrillError(f"waited {self.patience_s:g} s for {what}{self._rejections()}")
            await asyncio.sleep(_POLL_S * (1 + len(self._orders) // 2000))

    async def _in_time(self, work: Awaitable[object], what: str) -> bool:
        try:
            await asyncio.wait_for(work, self.patience_s)
        except (TimeoutError, ClientError) as error:
            self._outcome.problems.append(f"could not {what}: {str(error) or 'no answer in time'}")
            return False
        return True

    async def _keep_trading(self) -> None:
        while True:
            await self._send_round()
            await asyncio.sleep(TICK_S * self._market.slowness)

    async def _send_round(self) -> None:
        for trader in self._traders:
            for series in self._market.series:
                first, now = len(self._orders), monotonic()
                for number, is_bid in enumerate(_ROUND, first):
                    tag = f"{self._prefix}{number}"
                    order = DrillOrder(trader.name, tag, series, is_bid, now, door=trader.door)
                    self._orders.append(order)
                await trader.send(self._orders[first:])

    def _in_flight(self) -> int:
        return sum(order.answered_at is None for order in self._orders)

    def _rejections(self) -> str:
        codes = Counter(order.code for order in self._orders[-1000:] if order.code)
        return f"; the last were rejected as {codes.most_common(1)[0][0]}" if codes else ""
