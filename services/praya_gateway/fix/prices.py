"""Market data: snapshots, and increments by price level, from the gateway's shared feeds."""

import asyncio
from collections.abc import Awaitable, Callable
from contextlib import aclosing
from dataclasses import dataclass
from typing import NamedTuple

from praya.client.mirror import Mirror
from praya.fix.compose import Values
from praya.fix.message import FixMessage
from praya.v1.marketdata_wire import (
    FEED_DEPTH,
    FEED_PRICES,
    FEED_TICKER,
    Depth,
    Prices,
    SubscribeResponse,
    Ticker,
    TickerEntry,
)
from praya.v1.orders_wire import TRADE_KIND_BOOK
from praya.wire.codes import UNKNOWN_SERIES
from praya.wire.ids import trade_id
from praya.wire.reject import RejectError
from praya_gateway.core.market import MarketFeeds
from praya_gateway.core.session import UserSession
from praya_gateway.core.session_manager import SessionManager
from praya_gateway.fix import wording
from praya_gateway.fix.context import SessionContext

LEVELS_MAX = 5
SYMBOLS_PER_REQUEST_MAX = 64
SYMBOLS_MAX = 1024
REST_S = 0.05
"""Between a request's updates, which share the session's journal with its orders."""
_BID, _OFFER, _TRADE = "012"
_ENTRY_TYPES = frozenset("0124578BC")
_NEW, _CHANGE, _DELETE = range(3)

_Picture = dict[tuple[str, int | None], tuple[int | None, int | None]]
"""Each entry's price and size, by its type and, for a level of the book, its price."""


class _PriceRequest(NamedTuple):
    id: bytes
    symbols: list[str]
    types: set[str]
    levels: int
    updates: bool
    full_refresh: bool
    route: bytes


@dataclass
class PriceFeeds:
    context: SessionContext
    sessions: SessionManager
    who: UserSession
    market: MarketFeeds
    room: Callable[[], Awaitable[None]]
    """Waits until the session may send."""
    on_sent: Callable[[], None]

    def __post_init__(self) -> None:
        self._requests: dict[bytes, _PriceRequest] = {}
        self._tasks: dict[bytes, asyncio.Task[None]] = {}
        self._asked = asyncio.Event()

    def take_request(self, message: FixMessage) -> None:
        name, kind = message.raw("MDReqID"), message.raw("SubscriptionRequestType")
        if kind == b"2":
            self._requests.pop(name, None)
            if task := self._tasks.pop(name, None):
                task.cancel()
            return
        self.sessions.caller(self.who)
        request = _PriceRequest(
            name,
            list(dict.fromkeys(each.text("Symbol") for each in message.entries("NoRelatedSym"))),
            {each.text("MDEntryType") for each in message.entries("NoMDEntryTypes")},
            message.whole("MarketDepth") or LEVELS_MAX,
            updates=kind == b"1",
            full_refresh=message.raw("MDUpdateType") == b"0",
            route=message.route,
        )
        watched = sum(len(each.symbols) for each in (request, *self._requests.values()))
        if name in self._requests:
            self._refuse(request, 1, "the MDReqID is in use")
        elif not request.symbols:
            self._refuse(request, 0, "name at least one Symbol")
        elif len(request.symbols) > SYMBOLS_PER_REQUEST_MAX or watched > SYMBOLS_MAX:
            limits = f"{SYMBOLS_PER_REQUEST_MAX} symbols, and a session {SYMBOLS_MAX}"
            self._refuse(request, 2, f"a request may have {limits}")
        elif not 0 < request.levels <= LEVELS_MAX:
            self._refuse(request, 5, f"MarketDepth must be 0 to {LEVELS_MAX}")
        elif not request.types or request.types - _ENTRY_TYPES:
            self._refuse(request, 8, f"MDEntryType must be among {' '.join(sorted(_ENTRY_TYPES))}")
        else:
            self._requests[name] = request
            self._asked.set()

    async def run(self) -> None:
        async with asyncio.TaskGroup() as tasks:
            while True:
                await self._asked.wait()
                self._asked.clear()
                for name, request in self._requests.items():
                    if name not in self._tasks:
                        self._tasks[name] = tasks.create_task(self._serve(request))

    async def _serve(self, request: _PriceRequest) -> None:
        feeds = [FEED_DEPTH, FEED_PRICES] + [FEED_TICKER] * (
            request.updates and _TRADE in request.types
        )
        mirror = Mirror([(feed, symbol) for symbol in request.symbols for feed in feeds])
        shown: dict[str, _Picture] = {}
        try:
            async with aclosing(self.market.responses(mirror.request())) as responses:
                async for response in responses:
                    await self.room()
                    self._take(request, mirror, shown, SubscribeResponse.from_bytes(response))
                    self.on_sent()
                    if shown and not request.updates:
                        break
                    await asyncio.sleep(REST_S)
        except RejectError as error:
            await self.room()
            self._refuse(
                request, 0 if error.code == UNKNOWN_SERIES else None, f"{error.code}: {error}"
            )
            self.on_sent()
        del self._requests[request.id], self._tasks[request.id]

    def _take(
        self,
        request: _PriceRequest,
        mirror: Mirror,
        shown: dict[str, _Picture],
        response: SubscribeResponse,
    ) -> None:
        trades: dict[str, list[Values]] = {}
        for update in response.updates:
            mirror.apply(update)
            printed = trades.setdefault(update.target, [])
            if isinstance(update.kind, Ticker) and not update.snapshot:
                printed += map(_print, update.kind.entries)
        if not mirror.whole:
            return
        for symbol in trades if shown else request.symbols:
            prices = mirror.prices.get(symbol, Prices())
            now, before = _picture(request, mirror.depths[symbol], prices), shown.get(symbol)
            shown[symbol] = now
            if before is None or (request.full_refresh and (now != before or trades[symbol])):
                entries = [_entry(kind, *value) for (kind, _), value in now.items()]
                self.context.out.send_to(
                    request.route, "W", MDReqID=request.id, Symbol=symbol, NoMDEntries=entries
                )
            elif changes := trades[symbol] + _changes(symbol, before, now):
                self.context.out.send_to(
                    request.route, "X", MDReqID=request.id, NoMDEntries=changes
                )

    def _refuse(self, request: _PriceRequest, reason: int | None, text: str) -> None:
        self.context.out.send_to(
            request.route, "Y", MDReqID=request.id, MDReqRejReason=reason, Text=text
        )


def _picture(request: _PriceRequest, depth: Depth, prices: Prices) -> _Picture:
    picture: _Picture = {}
    for kind, levels in ((_BID, depth.bids), (_OFFER, depth.asks)):
        picture |= {(kind, each.price): (each.price, each.qty) for each in levels[: request.levels]}
    if prices.last is not None:
        picture[_TRADE, None] = prices.last, prices.last_qty
    day = {"4": prices.open, "5": prices.close, "7": prices.high, "8": prices.low}
    picture |= {(kind, None): (price, None) for kind, price in day.items() if price is not None}
    picture |= {("B", None): (None, prices.volume), ("C", None): (None, prices.open_interest)}
    return {key: value for key, value in picture.items() if key[0] in request.types}


def _entry(kind: str, price: int | None, size: int | None, **more: object) -> Values:
    return {"MDEntryType": kind, "MDEntryPx": price, "MDEntrySize": size, **more}


def _changes(symbol: str, before: _Picture, now: _Picture) -> list[Values]:
    """But for trades, which come one by one from the ticker."""
    steps = [(_DELETE, key, value) for key, value in before.items() if key not in now]
    for key, value in now.items():
        if before.get(key) != value:
            steps.append((_CHANGE if key in before else _NEW, key, value))
    return [
        _entry(kind, *value, MDUpdateAction=action, Symbol=symbol)
        for action, (kind, _), value in steps
        if kind != _TRADE
    ]


def _print(trade: TickerEntry) -> Values:
    return _entry(
        _TRADE,
        trade.price,
        trade.qty,
        MDUpdateAction=_DELETE if trade.busted else _NEW,
        MDEntryID=trade_id(trade.shard, trade.trade),
        Symbol=trade.series,
        Text="" if trade.kind == TRADE_KIND_BOOK else wording.TRADE_KINDS[trade.kind],
    )
