"""A drill client that trades through QuickFIX/J, which reconnects and recovers in its own way."""

import asyncio
import secrets
from collections.abc import Sequence
from time import monotonic

from praya.fix.message import FixMessage
from praya.local.quickfix import Initiator
from praya.tasks import cancel
from praya_drill.ledger import DrillFill, DrillLedger, DrillOrder
from praya_drill.traders import DrillMarket

_BUY, _SELL = "1", "2"
_LIMIT = "2"
_DAY, _FILL_AND_KILL = "0", "3"
_NEW, _REJECTED, _TRADE = "0", "8", "F"
_POLL_S = 0.05


class FixTrader:
    """The session outlasts it, as its sequence numbers must."""

    door = "fix"

    def __init__(
        self, session: Initiator, market: DrillMarket, firm: str, ledger: DrillLedger, prefix: str
    ) -> None:
        self.name, self.firm = f"{firm} by FIX", firm
        self._session = session
        self._market = market
        self._told = ledger.told
        self._prefix = prefix
        self._sent: dict[str, DrillOrder] = {}
        self._tasks: list[asyncio.Task[None]] = []

    async def connect(self) -> None:
        self._tasks.append(asyncio.create_task(self._listen()))

    async def send(self, orders: Sequence[DrillOrder]) -> None:
        for order in orders:
            self._sent[order.tag] = order
            self._session.send(
                "D",
                ClOrdID=order.tag,
                Symbol=order.series,
                Side=_BUY if order.is_bid else _SELL,
                OrderQty=1,
                OrdType=_LIMIT,
                Price=f"{self._market.price:f}",
                TimeInForce=_DAY if order.is_bid else _FILL_AND_KILL,
            )

    async def sync(self) -> None:
        """A shard's reports come in order, so an order into its empty book flushes them out."""
        for series in self._market.series:
            order = None
            while order is None or order.accepted_at is None:
                if order is None or order.code:
                    order = DrillOrder(self.name, secrets.token_hex(8), series, False, monotonic())
                    await self.send([order])
                await asyncio.sleep(_POLL_S)

    async def close(self) -> None:
        await cancel(*self._tasks)

    async def _listen(self) -> None:
        while True:
            message = await self._session.heard.get()
            if message.type == b"8" and (order := self._sent.get(message.text("ClOrdID"))):
                self._take(order, message)

    def _take(self, order: DrillOrder, report: FixMessage) -> None:
        kind = report.text("ExecType")
        if kind in (_NEW, _REJECTED) and order.answered_at is None:
            order.answered_at = monotonic()
            if kind == _REJECTED:
                order.code = report.text("Text").partition(":")[0] or "rejected"
        if not order.tag.startswith(self._prefix):
            return
        if kind == _NEW:
            self._told.entered.append(order.tag)
        elif kind == _TRADE:
            trade = int(report.text("SecondaryExecID").rpartition("-")[2])
            self._told.fills.append(DrillFill(order.series, trade, order.is_bid, order.tag))
