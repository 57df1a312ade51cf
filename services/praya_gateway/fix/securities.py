"""Security lists and definitions, and orders that name a combination by its legs."""

from praya.fix.compose import Values
from praya.fix.message import Message
from praya.fix.values import read_qty
from praya.v1 import market_wire as market
from praya.v1.gateway_wire import SeriesState
from praya.v1.market_wire import Leg, TailorMadeChanged
from praya.wire import codes
from praya.wire.units import format_price
from praya_gateway.door import Door
from praya_gateway.fix import entry
from praya_gateway.fix.desk import NO_SYMBOL, Desk, symbol_of
from praya_gateway.session import Session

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
    def __init__(self, desk: Desk, door: Door, who: Session) -> None:
        self._desk = desk
        self._door = door
        self._who = who
        # The SecurityReqID and Symbol of the request that wants new combinations.
        self._watching: tuple[bytes, str] | None = None

    def send_list(self, message: Message) -> None:
        self._door.caller(self._who)
        request, wish = message.raw("SecurityReqID"), message.raw("SubscriptionRequestType")
        by_symbol = message.whole("SecurityListRequestType") == 0
        name = (symbol_of(message) or NO_SYMBOL) if by_symbol else ""
        if wish == b"2":
            self._watching = None
            return
        if wish == b"1":
            self._watching = request, name
        found = listed(self._door, name)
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
        request = message.raw("SecurityReqID")
        name = symbol_of(message) or self._name_of(_legs(message))
        if state := find(self._door, name):
            self._define(request, _FOUND, _terms(state))
        else:
            why = "none is listed; a NewOrderMultileg with legs creates a tailor-made combination"
            text = f"{codes.UNKNOWN_SERIES}: {why}"
            self._define(request, _NOT_FOUND, {"Symbol": name or NO_SYMBOL, "Text": text})

    def enter_multileg(self, message: Message) -> None:
        legs = _legs(message)
        name = symbol_of(message) or self._name_of(legs)
        entry.enter(self._desk, message, name, None if name else legs)

    def take_change(self, change: TailorMadeChanged) -> None:
        if self._watching is None or change.terms is None:
            return
        (request, watched), name = self._watching, change.terms.name
        if watched in ("", change.product):
            if change.deleted:
                self._define(request, _NOT_FOUND, {"Symbol": name, "Text": "deleted"})
            elif state := find(self._door, name):
                self._define(request, _FOUND, _terms(state))

    def _define(self, request: bytes, result: int, terms: Values) -> None:
        out = self._desk.out
        ids = {"SecurityReqID": request, "SecurityResponseID": out.next_number}
        out.send("d", SecurityResponseType=result, **ids, **terms)

    def _name_of(self, legs: list[Leg]) -> str:
        """Of the combination that has just these legs; empty if there is none."""
        if not legs:
            return ""
        wanted = sorted((leg.series, leg.ratio) for leg in legs)
        board = self._door.hub.shards[self._desk.shard_of(legs[0].series)].index.board
        for series in board.combinations():
            if sorted((leg.series, leg.ratio) for leg in series.legs) == wanted:
                return series.name
        return ""


def _legs(message: Message) -> list[Leg]:
    """A ratio that cannot be read is 0, which no combination has."""
    legs = []
    for fields in message.entries("NoLegs"):
        ratio = max(read_qty(fields.raw("LegRatioQty") or b"1"), 0)
        sign = {b"1": 1, b"2": -1}.get(fields.raw("LegSide"), 0)
        legs.append(Leg(fields.text("LegSymbol"), sign * ratio))
    return legs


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
