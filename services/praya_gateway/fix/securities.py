"""Security lists and definitions."""

from praya.fix.compose import Values
from praya.fix.message import Message
from praya.v1 import market_wire as market
from praya.v1.gateway_wire import SeriesState
from praya.v1.market_wire import TailorMadeChanged
from praya.wire import codes
from praya.wire.units import format_price
from praya_gateway.door import Door
from praya_gateway.fix.desk import NO_SYMBOL, Desk, symbol_of
from praya_gateway.fix.instruments import Instruments
from praya_gateway.refusal import BUSY, RefusalError
from praya_gateway.session import Session

WATCHES_MAX = 64
_PER_MESSAGE = 100
_CFI_CODES = {market.RIGHT_CALL: "OCXXXX", market.RIGHT_PUT: "OPXXXX"}
# SecurityResponseType.
_FOUND = 1
_NOT_FOUND = 6


def listed(door: Door, name: str) -> list[SeriesState]:
    return [state for shard in door.hub.shards for state in shard.index.board.series(name)]


def find(door: Door, name: str) -> SeriesState | None:
    states = listed(door, name) if name else []
    return next((state for state in states if state.listed and state.listed.name == name), None)


class Securities:
    def __init__(self, desk: Desk, door: Door, who: Session, instruments: Instruments) -> None:
        self._instruments = instruments
        self._desk = desk
        self._door = door
        self._who = who
        # The requests that want new combinations, by SecurityReqID.
        self._watching: dict[bytes, Message] = {}

    def send_list(self, message: Message) -> None:
        self._door.caller(self._who)
        request, wish = message.raw("SecurityReqID"), message.raw("SubscriptionRequestType")
        if wish == b"2":
            self._watching.pop(request, None)
            return
        if wish == b"1":
            if len(self._watching) >= WATCHES_MAX and request not in self._watching:
                raise RefusalError(BUSY, f"a session may watch {WATCHES_MAX} security lists")
            self._watching[request] = message
        name = _scope(message)
        fitting = self._instruments.fitting(message, name)
        found = [s for s in listed(self._door, name) if s.listed and s.listed.name in fitting]
        for start in range(0, max(len(found), 1), _PER_MESSAGE):
            self._desk.out.send(
                "y",
                SecurityReqID=request,
                SecurityResponseID=self._desk.out.next_number,
                SecurityRequestResult=0 if found else 2,
                TotNoRelatedSym=len(found),
                LastFragment=start + _PER_MESSAGE >= len(found),
                NoRelatedSym=[_terms(state) for state in found[start : start + _PER_MESSAGE]],
            )

    def send_definition(self, message: Message) -> None:
        self._door.caller(self._who)
        name = symbol_of(message)
        if state := find(self._door, name):
            self._define(message, _FOUND, _terms(state))
        else:
            why = "none is listed; a NewOrderMultileg with legs creates a tailor-made combination"
            text = f"{codes.UNKNOWN_SERIES}: {why}"
            self._define(message, _NOT_FOUND, {"Symbol": name or NO_SYMBOL, "Text": text})

    def take_change(self, change: TailorMadeChanged) -> None:
        name = change.terms.name if change.terms else ""
        for message in self._watching.values():
            if _scope(message) not in ("", change.product, name):
                continue
            if change.deleted:
                self._define(message, _NOT_FOUND, {"Symbol": name, "Text": "deleted"})
            elif (state := find(self._door, name)) and self._instruments.fitting(message, name):
                self._define(message, _FOUND, _terms(state))

    def _define(self, request: Message, result: int, terms: Values) -> None:
        out = self._desk.out
        ids = {"SecurityReqID": request.raw("SecurityReqID"), "SecurityResponseID": out.next_number}
        out.send_to(request.route, "d", SecurityResponseType=result, **ids, **terms)


def _scope(request: Message) -> str:
    by_symbol = request.whole("SecurityListRequestType") == 0
    return (symbol_of(request) or NO_SYMBOL) if by_symbol else ""


def _terms(state: SeriesState) -> Values:
    series = state.listed or market.ListedSeries()
    notes = f"product={state.product}", f"tick={format_price(state.tick)}"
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
            for note in (*notes, f"max_order_qty={state.max_order_qty}")
        ],
        "NoLegs": [
            {"LegSymbol": leg.series, "LegRatioQty": abs(leg.ratio), "LegSide": 1 + (leg.ratio < 0)}
            for leg in series.legs
        ],
    }
