"""The drill's clients: those that trade through a fault, and those that read the venue after it."""

import asyncio
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import partial
from pathlib import Path
from time import monotonic
from typing import Protocol

from praya.client import Client, ClientError, RejectedError, UnknownOutcomeError, requests
from praya.client.enums import ReportKind, Side, Validity
from praya.client.pending import Pending
from praya.client.report import Report
from praya.tasks import cancel, retry
from praya.v1.orders_wire import Request
from praya.wire.codes import WRONG_STATE
from praya_drill.ledger import DrillFill, DrillLedger, DrillOrder, Reports

PREFIX = "drill-"
"""Of every ref."""
# Short, so that every long outage leaves orders whose outcome is unknown.
_UNKNOWN_AFTER_S = 1.5
_RESEND_AFTER_S = 0.05
_RETRY_S = 0.1
_AGAIN = "-again"


@dataclass(frozen=True)
class DrillMarket:
    """Where the drill trades. Nobody else may be trading those series."""

    logins: Path
    firms: Sequence[str]
    series: Sequence[str]
    price: Decimal
    patience_s: float
    slowness: int = 1
    """Stretches the pauses between orders, and the clients' timeouts."""


class Trader(Protocol):
    """A client of any protocol. It writes its orders' answers in them, and all that it hears of
    orders whose tags have the prefix in the ledger's `told`."""

    door: str
    name: str
    firm: str

    async def connect(self) -> None: ...

    async def send(self, orders: Sequence[DrillOrder]) -> None:
        """Returns without waiting for the answers."""

    async def sync(self) -> None:
        """Returns once it has heard all that the venue has to tell it."""

    async def close(self) -> None: ...


@dataclass
class SdkTrader:
    market: DrillMarket
    firm: str
    ledger: DrillLedger
    prefix: str
    deduplicate: bool = True
    door = "sdk"

    def __post_init__(self) -> None:
        self.name, market = self.firm, self.market
        self._waits: set[asyncio.Task[None]] = set()
        self._client = Client.from_logins(
            market.logins,
            self.firm,
            timeout=_UNKNOWN_AFTER_S * market.slowness,
            connect_timeout=market.patience_s,
            on_reports=lambda reports: _note(reports, self.prefix, self.ledger.told),
        )

    async def connect(self) -> None:
        await self._client.connect()

    async def send(self, orders: Sequence[DrillOrder]) -> None:
        pending = await self._client.submit(self._request(order, order.tag) for order in orders)
        task = asyncio.create_task(self._hear(orders, pending))
        self._waits.add(task)
        task.add_done_callback(self._waits.discard)

    async def sync(self) -> None:
        await retry(self._client.sync, (RejectedError, UnknownOutcomeError), pause_s=_RETRY_S)

    async def close(self) -> None:
        await cancel(*self._waits)
        await self._client.close()

    def _request(self, order: DrillOrder, ref: str) -> Request:
        side, validity = (Side.BUY, Validity.DAY) if order.is_bid else (Side.SELL, Validity.FAK)
        price = self.market.price
        return requests.enter(ref, order.series, side, 1, price, validity=validity)

    async def _hear(self, orders: Sequence[DrillOrder], pending: Pending) -> None:
        if not self.deduplicate:
            try:
                await asyncio.wait_for(pending.final(), _RESEND_AFTER_S)
            except TimeoutError:
                # As a client must that has no request numbers: the venue cannot know a repeat.
                await self._client.submit(self._request(x, x.tag + _AGAIN) for x in orders)
        try:
            answers = await pending
        except UnknownOutcomeError:
            for order in orders:
                order.was_unknown = True
            answers = await pending.final()
        for order, answer in zip(orders, answers, strict=True):
            order.answered_at, order.code = monotonic(), answer.code


class Auditor:
    """Reads each firm's reports again over new connections, and trades the queues away."""

    def __init__(self, market: DrillMarket, ledger: DrillLedger, prefix: str) -> None:
        self._market = market
        self._ledger = ledger
        self._prefix = prefix
        self._origins: dict[str, list[int]] = {}

    async def note_origins(self) -> None:
        async def note(firm: str) -> None:
            async with self._client(firm) as client:
                self._origins[firm] = client.position

        await asyncio.gather(*map(note, self._market.firms))

    async def audit(self, firm_of: dict[str, str]) -> None:
        """`firm_of` has each trading client's firm."""
        clients = {firm: self._client(firm, origin) for firm, origin in self._origins.items()}
        try:
            await asyncio.gather(*(client.connect() for client in clients.values()))
            await asyncio.gather(*(client.sync() for client in clients.values()))
            kept = self._ledger.kept
            resting = Counter(kept.entered) - Counter(fill.tag for fill in kept.fills)
            owed: Counter[tuple[str, str]] = Counter()
            for order in self._ledger.orders:
                owed[firm_of[order.client], order.series] += resting[order.tag] * order.is_bid
            for (firm, series), qty in owed.items():
                await self._sell(clients[firm], series, qty)
            await asyncio.gather(*(client.sync() for client in clients.values()))
        finally:
            await asyncio.gather(*(client.close() for client in clients.values()))

    def _client(self, firm: str, after: Sequence[int] = ()) -> Client:
        return Client.from_logins(
            self._market.logins,
            firm,
            timeout=None,
            patient=True,
            connect_timeout=self._market.patience_s,
            after=after,
            on_reports=lambda reports: _note(reports, self._prefix, self._ledger.kept),
        )

    async def _sell(self, client: Client, series: str, qty: int) -> None:
        most = (await client.series(series))[0].max_order_qty or qty

        async def sell(part: int) -> None:
            ref = self._prefix + client.new_ref()
            await client.sell(series, part, self._market.price, ref=ref, validity=Validity.FAK)

        while qty > 0:
            await retry(partial(sell, min(qty, most)), RejectedError, pause_s=_RETRY_S)
            qty -= most


async def withdraw_leftovers(market: DrillMarket) -> None:
    """Cancels the bids of a drill that did not get as far as trading them away."""
    for firm in market.firms:
        async with Client.from_logins(market.logins, firm, patient=True) as client:
            refs = [order.ref for order in await client.orders() if order.ref.startswith(PREFIX)]
            for answer in await client.send(map(requests.cancel, refs)):
                if answer.code and answer.code != WRONG_STATE:
                    raise ClientError(answer.code, f"{firm} cannot cancel {answer.ref}")


def _note(reports: list[Report], prefix: str, into: Reports) -> None:
    for report in reports:
        if report.ref.startswith(prefix):
            tag = report.ref.removesuffix(_AGAIN)
            if report.kind is ReportKind.ACCEPTED:
                into.entered.append(tag)
            elif report.kind is ReportKind.TRADED and (fill := report.fill):
                is_bid = report.side is Side.BUY
                into.fills.append(DrillFill(report.series, fill.trade, is_bid, tag))
