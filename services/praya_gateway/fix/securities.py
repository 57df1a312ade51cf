"""Security lists and definitions."""

import asyncio
from collections.abc import Awaitable, Callable, Iterator
from dataclasses import dataclass

from praya.fix.compose import Values
from praya.fix.message import FixMessage
from praya.v1 import market_wire as market
from praya.wire import codes
from praya.wire.reject import RejectError
from praya.wire.units import format_price
from praya_gateway.core.session import UserSession
from praya_gateway.core.session_manager import SessionManager
from praya_gateway.fix.context import NO_SYMBOL, SessionContext, symbol_of
from praya_gateway.fix.instruments import Instruments, Terms

WATCHES_MAX = 64
LISTS_WAITING_MAX = 256
_PER_MESSAGE = 100
# The cost of a series, as `queries.py` counts it: to see whether it is wanted, and to write it.
_SIFTING_POINTS = 2
_WRITING_POINTS = 100
_CFI_CODES = {market.RIGHT_CALL: "OCXXXX", market.RIGHT_PUT: "OPXXXX"}
# SecurityResponseType.
_FOUND = 1
_NOT_FOUND = 6


@dataclass
class Securities:
    context: SessionContext
    sessions: SessionManager
    who: UserSession
    instruments: Instruments
    room: Callable[[], Awaitable[None]]
    """Waits until the session may send."""
    on_sent: Callable[[], None]

    def __post_init__(self) -> None:
        # The requests that want new combinations, by SecurityReqID.
        self._watching: dict[bytes, FixMessage] = {}
        self._asked: asyncio.Queue[FixMessage] = asyncio.Queue(LISTS_WAITING_MAX)

    def ask_list(self, message: FixMessage) -> None:
        """It is answered by `run`, so that the session's orders do not wait for it."""
        self.sessions.caller(self.who)
        request, action = message.raw("SecurityReqID"), message.raw("SubscriptionRequestType")
        if action == b"2":
            self._watching.pop(request, None)
            return
        if self._asked.full():
            raise RejectError(codes.RATE_LIMIT, f"{LISTS_WAITING_MAX} security lists are waiting")
        if action == b"1":
            if len(self._watching) >= WATCHES_MAX and request not in self._watching:
                raise RejectError(codes.BUSY, f"a session may watch {WATCHES_MAX} security lists")
            self._watching[request] = message
        self._asked.put_nowait(message)

    async def run(self) -> None:
        queries, out = self.sessions.hub.queries, self.context.out
        while True:
            request = await self._asked.get()
            found: list[Terms] = []
            await queries.run(self.who, self._sift(request, found))
            for start in range(0, max(len(found), 1), _PER_MESSAGE):
                entries: list[Values] = []
                await queries.run(
                    self.who, _describe_all(found[start : start + _PER_MESSAGE], entries)
                )
                await self.room()
                out.send_to(
                    request.route,
                    "y",
                    SecurityReqID=request.raw("SecurityReqID"),
                    SecurityResponseID=out.next_number,
                    SecurityRequestResult=0 if found else 2,
                    TotNoRelatedSym=len(found),
                    LastFragment=start + _PER_MESSAGE >= len(found),
                    NoRelatedSym=entries,
                )
                self.on_sent()

    def _sift(self, request: FixMessage, found: list[Terms]) -> Iterator[int]:
        """A product at a time."""
        scope = _scope(request)
        for shard in self.sessions.hub.shards:
            status = shard.index.status
            for name in [scope] if scope else list(status.listings):
                if listed := status.listed(name):
                    fitting = self.instruments.fitting(request, name)
                    found += [terms for terms in listed if terms[1].name in fitting]
                    yield len(listed) * _SIFTING_POINTS

    def send_definition(self, message: FixMessage) -> None:
        self.sessions.caller(self.who)
        name = symbol_of(message)
        if terms := self.instruments.find(name):
            self._define(message, _FOUND, _describe(terms))
        else:
            why = "none is listed; a NewOrderMultileg with legs creates a tailor-made combination"
            text = f"{codes.UNKNOWN_SERIES}: {why}"
            self._define(message, _NOT_FOUND, {"Symbol": name or NO_SYMBOL, "Text": text})

    def take_change(self, change: market.TailorMadeChanged) -> None:
        name = change.terms.name if change.terms else ""
        for message in self._watching.values():
            if _scope(message) not in ("", change.product, name):
                continue
            if change.deleted:
                self._define(message, _NOT_FOUND, {"Symbol": name, "Text": "deleted"})
            elif (terms := self.instruments.find(name)) and self.instruments.fitting(message, name):
                self._define(message, _FOUND, _describe(terms))

    def _define(self, request: FixMessage, result: int, terms: Values) -> None:
        out = self.context.out
        ids = {"SecurityReqID": request.raw("SecurityReqID"), "SecurityResponseID": out.next_number}
        out.send_to(request.route, "d", SecurityResponseType=result, **ids, **terms)


def _scope(request: FixMessage) -> str:
    by_symbol = request.whole("SecurityListRequestType") == 0
    return (symbol_of(request) or NO_SYMBOL) if by_symbol else ""


def _describe_all(found: list[Terms], entries: list[Values]) -> Iterator[int]:
    for terms in found:
        entries.append(_describe(terms))
        yield _WRITING_POINTS


def _describe(terms: Terms) -> Values:
    listing, series = terms
    notes = f"product={listing.product}", f"tick={format_price(listing.tick)}"
    return {
        "Symbol": series.name,
        "CFICode": "MXXXXX" if series.legs else _CFI_CODES.get(series.right, "FXXXXX"),
        "SecurityType": "MLEG" if series.legs else "OPT" if series.right else "FUT",
        "MaturityMonthYear": series.month or None,
        "MaturityDate": series.last_trading_day or None,
        "StrikePrice": series.strike if series.right else None,
        "SecurityDesc": series.strategy,
        "NoInstrAttrib": [
            {"InstrAttribType": 99, "InstrAttribValue": note}
            for note in (*notes, f"max_order_qty={listing.max_order_qty}")
        ],
        "NoLegs": [
            {"LegSymbol": leg.series, "LegRatioQty": abs(leg.ratio), "LegSide": 1 + (leg.ratio < 0)}
            for leg in series.legs
        ],
    }
