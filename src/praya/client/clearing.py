"""Clearing's calls, for a firm's back office or for staff. See docs/reference/clearing.md.

office = BackOffice(Client.from_logins("data", "AAA", "office"))
statement = await office.statement()
await office.give_up("T0-17", "BBB")

Prices in what they return are millionths, dates yyyymmdd, and money exact decimals in text.
"""

import uuid
from collections.abc import AsyncIterator, Iterable, Mapping, Sequence
from datetime import date
from typing import Final

from praya.client.client import Client
from praya.client.errors import ClientError
from praya.client.numbers import Price, exact
from praya.client.staff import StaffClient
from praya.codec import Message
from praya.v1 import clearing_entry_wire as entry
from praya.v1 import clearing_wire as wire
from praya.v1.orders_wire import SIDE_BUY, SIDE_SELL
from praya.wire import codes
from praya.wire.units import from_date

_SERVICE: Final = "praya.v1.ClearingService"
_STAFF_SERVICE: Final = "praya.v1.ClearingStaffService"
_QTY_MAX: Final = 1_000_000_000


class BackOffice:
    """`firm` is one that the caller clears for, or by default its own. For staff it is any firm, or
    by default all. A change returns once the ledger has it."""

    def __init__(self, client: Client | StaffClient, firm: str = "") -> None:
        self.firm = firm
        self._client = client

    async def trades(self, day: date | None = None) -> AsyncIterator[wire.ClearedTrade]:
        """The trades and changes in a day's statement; by default, those not yet in one."""
        request = wire.ListClearedTradesRequest(self.firm, _day(day))
        while True:
            data = await self._call("ListClearedTrades", request)
            response = wire.ListClearedTradesResponse.from_bytes(data)
            for trade in response.trades:
                yield trade
            if not response.page:
                return
            request.page = response.page

    async def holdings(self) -> wire.ListHoldingsResponse:
        """Positions with their profit, and the room left under position limits."""
        data = await self._call("ListHoldings", wire.ListHoldingsRequest(self.firm))
        return wire.ListHoldingsResponse.from_bytes(data)

    async def statement(self, day: date | None = None) -> wire.GetStatementResponse:
        """By default the latest."""
        data = await self._call("GetStatement", wire.GetStatementRequest(self.firm, _day(day)))
        return wire.GetStatementResponse.from_bytes(data)

    async def margin_calls(self, day: date | None = None) -> list[wire.MarginCall]:
        """At a day's cut; by default, now."""
        request = wire.ListMarginCallsRequest(self.firm, _day(day))
        data = await self._call("ListMarginCalls", request)
        return wire.ListMarginCallsResponse.from_bytes(data).calls

    async def intraday_calls(self, day: date | None = None) -> list[wire.IntradayCall]:
        """Those that led up to a day's cut; by default, those since the last."""
        request = wire.ListIntradayCallsRequest(self.firm, _day(day))
        data = await self._call("ListIntradayCalls", request)
        return wire.ListIntradayCallsResponse.from_bytes(data).calls

    async def margin(self, account: str = "") -> list[wire.CommodityMargin]:
        """An account's margin now, with its parts; by default, the house account's."""
        return (await self.what_if({}, account)).now

    async def what_if(
        self,
        orders: Mapping[str, int] | Iterable[tuple[str, int]],
        account: str = "",
        *,
        closing: bool = False,
    ) -> wire.EstimateMarginResponse:
        """The margin `now`, and with the orders `filled`. Each is a series and a quantity, which is
        negative for a sale. `closing` says that they close an omnibus account's positions."""
        pairs = orders.items() if isinstance(orders, Mapping) else orders
        supposed = [_supposed(series, qty, closing) for series, qty in pairs]
        request = wire.EstimateMarginRequest(self.firm, account, supposed)
        return wire.EstimateMarginResponse.from_bytes(await self._call("EstimateMargin", request))

    async def span_file(self, day: date | None = None) -> bytes:
        """A cleared day's margin parameters, as SPAN XML; by default, the latest."""
        request, file = wire.ReadSpanFileRequest(_day(day)), b""
        while True:
            response = wire.ReadSpanFileResponse.from_bytes(
                await self._call("ReadSpanFile", request)
            )
            file += response.piece
            if len(file) >= response.size:
                return file
            request = wire.ReadSpanFileRequest(response.date, len(file))

    async def export(self, table: str, day: date | None = None) -> AsyncIterator[str]:
        """The CSV of `trades`, `positions` or `statement`, in pieces."""
        request = wire.ExportTableRequest(table, self.firm, _day(day))
        while True:
            response = wire.ExportTableResponse.from_bytes(await self._call("ExportTable", request))
            yield response.csv
            if not response.page:
                return
            request.page = response.page

    async def client_margins(self) -> list[wire.ClientMargin]:
        data = await self._call("ListClientMargins", wire.ListClientMarginsRequest())
        return wire.ListClientMarginsResponse.from_bytes(data).margins

    async def open_interest(self, day: date | None = None) -> list[wire.OpenInterest]:
        data = await self._call("ListOpenInterest", wire.ListOpenInterestRequest(_day(day)))
        return wire.ListOpenInterestResponse.from_bytes(data).series

    async def expiries(self) -> list[wire.Expiry]:
        data = await self._call("ListExpiries", wire.ListExpiriesRequest())
        return wire.ListExpiriesResponse.from_bytes(data).expiries

    async def option_prices(self, product: str, month: int = 0) -> list[wire.PricedOption]:
        """Each series' latest close, volatility and delta. `month` is as 202704, or 0 for all."""
        data = await self._call("ListOptionPrices", wire.ListOptionPricesRequest(product, month))
        return wire.ListOptionPricesResponse.from_bytes(data).options

    async def give_ups(self) -> list[wire.GiveUp]:
        """The open offers, from the firm and to it."""
        data = await self._call("ListGiveUps", wire.ListGiveUpsRequest(self.firm))
        return wire.ListGiveUpsResponse.from_bytes(data).offers

    async def give_up(self, trade: str, to_firm: str, *, side: int = 0) -> None:
        """`side` is needed, here and below, only where the firm has both."""
        move = wire.TRADE_MOVE_GIVE_UP
        await self.move(wire.MoveTradeRequest(move=move, trade=trade, side=side, to_firm=to_firm))

    async def take_up(
        self, trade: str, account: str = "", *, side: int = 0, closing: bool = False
    ) -> None:
        move = wire.TRADE_MOVE_TAKE_UP
        await self.move(wire.MoveTradeRequest("", "", move, trade, side, "", account, closing))

    async def decline(self, trade: str, *, side: int = 0) -> None:
        """Refuses another firm's offer, or withdraws one's own."""
        await self.move(wire.MoveTradeRequest(move=wire.TRADE_MOVE_DECLINE, trade=trade, side=side))

    async def correct(
        self, trade: str, account: str, *, side: int = 0, closing: bool = False
    ) -> None:
        move = wire.TRADE_MOVE_CORRECT
        await self.move(wire.MoveTradeRequest("", "", move, trade, side, "", account, closing))

    async def move(self, request: wire.MoveTradeRequest) -> None:
        request.id, request.firm = request.id or uuid.uuid4().hex, request.firm or self.firm
        await self._call("MoveTrade", request)

    async def _call(self, method: str, request: Message, service: str = _SERVICE) -> bytes:
        return await self._client.call(f"{service}/{method}", request)


class ClearingStaff(BackOffice):
    def __init__(self, client: StaffClient, firm: str = "") -> None:
        super().__init__(client, firm)

    async def bust(
        self, trades: str | Sequence[str], why: str, *, preview: bool = False
    ) -> list[wire.ClearedTrade]:
        """Gives both sides of each trade, with the other legs of any combination's fill."""
        ids = [trades] if isinstance(trades, str) else list(trades)
        request = wire.BustTradesRequest(uuid.uuid4().hex, why, preview, ids)
        data = await self._call("BustTrades", request, _STAFF_SERVICE)
        return wire.BustTradesResponse.from_bytes(data).trades

    async def post_index(self, product: str, values: Mapping[date, Price | None], why: str) -> None:
        """None says that no value was published that day."""
        each = [entry.IndexValue(from_date(day), exact(values[day] or 0)) for day in values]
        await self.post(entry.ClearingEntry(entry.IndexValues(product, each)), why)

    async def index_values(self, product: str, month: int) -> wire.ListIndexValuesResponse:
        request = wire.ListIndexValuesRequest(product, month)
        data = await self._call("ListIndexValues", request, _STAFF_SERVICE)
        return wire.ListIndexValuesResponse.from_bytes(data)

    async def set_final_price(self, series: str, price: Price | None, why: str) -> None:
        """None goes back to the price that the contract's terms give."""
        await self.post(entry.ClearingEntry(entry.SetFinalPrice(series, exact(price or 0))), why)

    async def move_collateral(self, firm: str, currency: str, amount: Price, why: str) -> None:
        moved = entry.MoveCollateral(firm, currency, exact(amount))
        await self.post(entry.ClearingEntry(moved), why)

    async def agree_fee(self, firm: str, product: str, fee: Price | None, why: str) -> None:
        """None ends the agreement."""
        agreed = entry.AgreeFee(firm, product, None if fee is None else exact(fee))
        await self.post(entry.ClearingEntry(agreed), why)

    async def call_intraday(self, product: str, why: str) -> None:
        """Makes an intraday call on those who hold a product, however little it has moved."""
        await self.post(entry.ClearingEntry(entry.CallIntraday(product)), why)

    async def post(self, what: entry.ClearingEntry, why: str, *, preview: bool = False) -> None:
        request = wire.PostEntryRequest(uuid.uuid4().hex, why, preview, what)
        await self._call("PostEntry", request, _STAFF_SERVICE)


def _day(day: date | None) -> int:
    return 0 if day is None else from_date(day)


def _supposed(series: str, qty: int, closing: bool) -> wire.SupposedOrder:
    if not isinstance(qty, int) or not 0 < abs(qty) <= _QTY_MAX:
        cause = f"{qty!r} of {series!r} is not a whole number of contracts from 1 to {_QTY_MAX:,}"
        raise ClientError(codes.BAD_COMMAND, cause)
    return wire.SupposedOrder(series, SIDE_BUY if qty > 0 else SIDE_SELL, abs(qty), closing)
