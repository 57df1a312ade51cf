"""Holds what a message says of its series, and of the day, against the market.

Engines often add a month, a type or a currency to the Symbol. What they add must be true of the
series; or, if the Symbol is a product, must pick out one series or leave out none.
"""

from collections.abc import Iterator
from typing import Final

from praya.contracts.timetable import day_at
from praya.fix.message import Fields, FixMessage
from praya.fix.messages import DESCRIPTION
from praya.fix.values import read_millionths, read_qty, read_text
from praya.v1.market_wire import RIGHT_CALL, RIGHT_PUT, Leg, ListedSeries, Listing
from praya.wire.reject import RejectError
from praya.wire.units import from_date, to_datetime
from praya_gateway.core.hub import Hub
from praya_gateway.fix.context import NO_SYMBOL, symbol_of, unsupported

_DESCRIBING: Final = (*DESCRIPTION.split(), "Currency")
# The field that says which series a request is about, and its value for all of them.
_EVERY_SERIES: Final = {
    b"q": ("MassCancelRequestType", b"7"),
    b"AF": ("MassStatusReqType", b"7"),
    b"Z": ("QuoteCancelType", b"4"),
    b"x": ("SecurityListRequestType", b"4"),
}
_RIGHTS: Final = {"0": RIGHT_PUT, "1": RIGHT_CALL, "P": RIGHT_PUT, "C": RIGHT_CALL}

Terms = tuple[Listing, ListedSeries]


def legs_of(message: FixMessage) -> list[Leg]:
    """A ratio that cannot be read is 0, which no combination has."""
    legs = []
    for fields in message.entries("NoLegs"):
        sign = {b"1": 1, b"2": -1}.get(fields.raw("LegSide"), 0)
        legs.append(Leg(fields.text("LegSymbol"), sign * _ratio(fields)))
    return legs


class Instruments:
    def __init__(self, hub: Hub) -> None:
        self._hub = hub

    def find(self, name: str) -> Terms | None:
        named = self._named(name) if name else []
        return next((terms for terms in named if terms[1].name == name), None)

    def is_series(self, name: str) -> bool:
        return self.find(name) is not None

    def name_of(self, legs: list[Leg]) -> str:
        """Of the combination that has just these legs; empty if there is none."""
        wanted = sorted((leg.series, leg.ratio) for leg in legs)
        for shard in self._hub.shards:
            if legs and shard.index.status.listed(legs[0].series or NO_SYMBOL):
                for series in shard.index.status.combinations():
                    if sorted((leg.series, leg.ratio) for leg in series.legs) == wanted:
                        return series.name
        return ""

    def fitting(self, fields: Fields, name: str) -> set[str]:
        """The names of the series that `name` means, of which what the fields say is true."""
        said = _said(fields, "")
        return {terms[1].name for terms in self._named(name) if not self._untrue(said, terms)}

    def vet(self, message: FixMessage) -> None:
        """Marks a message that cannot be followed, and gives a Symbol the series that it means."""
        try:
            self._check_dates(message)
            self._check_scope(message)
            for fields in _places(message):
                self._settle(fields, "")
            for leg in message.entries("NoLegs"):
                self._settle(leg, "Leg")
            if message.type == b"AF":
                self._check_one_series(symbol_of(message))
            elif message.type == b"AE":
                self._check_deal(message)
            elif message.entries("NoLegs"):
                self._check_combination(message)
        except RejectError as refusal:
            message.cannot_follow(refusal.message)

    def _check_dates(self, message: FixMessage) -> None:
        """A replacement or a cancel may repeat the TradeDate of what it names."""
        values, lasts = message.values, message.raw("TimeInForce")
        is_new = "OrigClOrdID" not in values and "TradeReportRefID" not in values
        if is_new and "TradeDate" in values and not self._is_today(message, "TradeDate"):
            raise unsupported("TradeDate", "must be today")
        is_moot = "ExpireDate" not in values or lasts in (b"3", b"4", b"6")
        if not is_moot and (lasts == b"1" or not self._is_today(message, "ExpireDate")):
            raise unsupported("ExpireDate", "needs TimeInForce 6")

    def _is_today(self, message: FixMessage, name: str) -> bool:
        """The trading day; or, as few engines know that, the date by either side's clock."""
        now_ms = max(shard.index.time_ms for shard in self._hub.shards)
        days = [from_date(day_at(now_ms)), from_date(to_datetime(now_ms).date())]
        days.append(max(shard.index.status.day.date for shard in self._hub.shards) or days[0])
        return message.whole(name) in days or message.raw(name) == message.raw("SendingTime")[:8]

    def _check_scope(self, message: FixMessage) -> None:
        """A Symbol that names nothing is only there because the sender's dictionary wants one."""
        name, every = _EVERY_SERIES.get(message.type, ("", None))
        if message.raw(name) == every:
            for fields in (message, *message.entries("NoQuoteEntries")):
                symbol = symbol_of(fields)
                if symbol and self._named(symbol):
                    raise unsupported("Symbol", f"names {symbol}, but {name} asks for all")
                if message.type != b"x" and (said := _said(fields, "")):
                    self._check_all(said, self._named(""), "")

    def _check_one_series(self, symbol: str) -> None:
        if symbol and not self.is_series(symbol) and self._named(symbol):
            raise unsupported("Symbol", "must be one series")

    def _settle(self, fields: Fields, prefix: str) -> None:
        """A Symbol that is not listed is left for the engine to refuse."""
        said, symbol = _said(fields, prefix), fields.text(prefix + "Symbol")
        named = self._named(symbol) if said and symbol not in ("", NO_SYMBOL) else []
        fitting = [each for _, each in named if not self._untrue(said, (named[0][0], each))]
        singles = [each for each in fitting if not each.legs]
        if len(singles or fitting) == 1 and len(fitting) < len(named):
            fields.values[prefix + "Symbol"] = (singles or fitting)[0].name.encode()
        else:
            self._check_all(said, named, prefix)

    def _check_all(self, said: dict[str, bytes], named: list[Terms], prefix: str) -> None:
        if len(named) > 1 and said.get("SecurityID") not in (None, named[0][0].product.encode()):
            raise unsupported(prefix + "SecurityID", "cannot stand for a series' Symbol")
        for terms in named:
            if name := self._untrue(said, terms):
                raise unsupported(prefix + name, f"is not true of {terms[1].name}")

    def _check_deal(self, message: FixMessage) -> None:
        legs = message.entries("NoLegs")
        names = [leg.text("LegSymbol") for leg in legs] or [message.text("Symbol")]
        for side in message.entries("NoSides"):
            self._check_all(_said(side, ""), list(filter(None, map(self.find, names))), "")
            _check_effects(side, legs)

    def _check_combination(self, message: FixMessage) -> None:
        legs = message.entries("NoLegs")
        _check_effects(message, legs)
        for leg in legs:
            whole = _ratio(leg) * read_qty(message.raw("OrderQty"))
            if "LegQty" in leg.values and read_qty(leg.raw("LegQty")) != whole:
                raise unsupported("LegQty", "must be OrderQty times LegRatioQty")
        if symbol := symbol_of(message):
            if (terms := self.find(symbol)) and not _has_legs(terms[1], legs):
                raise unsupported("NoLegs", f"does not give the legs of {symbol}")
        elif name := self.name_of(legs_of(message)):
            message.values["Symbol"] = name.encode()
            self._settle(message, "")
        elif "Currency" in message.values:
            named = filter(None, (self.find(leg.text("LegSymbol")) for leg in legs))
            self._check_all({"Currency": message.raw("Currency")}, list(named), "")

    def _named(self, name: str) -> list[Terms]:
        """A series, or a product's; all if it is empty."""
        return [each for shard in self._hub.shards for each in shard.index.status.listed(name)]

    def _untrue(self, said: dict[str, bytes], terms: Terms) -> str:
        """The first field that is not true of the series; empty if they all are."""
        return next((name for name in said if not self._is_true(name, said[name], *terms)), "")

    def _is_true(self, name: str, raw: bytes, listing: Listing, series: ListedSeries) -> bool:
        value, last_days = read_text(raw), (series.last_trading_day, series.final_settlement_day)
        # A combination may go by the type of its legs, and a product's single series come first.
        kind = "OPT" if listing.series[0].right else "FUT"
        match name:
            case "SecurityID" | "SecurityDesc":
                return value == series.name or not self.is_series(value)
            case "SecurityType":
                return value == kind or (value == "MLEG" and bool(series.legs))
            case "CFICode":
                if series.legs:
                    return value[0] in (kind[0], "M")
                right = _RIGHTS.get(value[1:2], series.right) if series.right else series.right
                return value[0] == kind[0] and right == series.right
            case "MaturityMonthYear":
                return not series.month or value in map(str, (series.month, *last_days))
            case "MaturityDate":
                return not series.month or int(value) in last_days
            case "PutOrCall":
                return _RIGHTS[value] == series.right
            case "StrikePrice":
                return read_millionths(raw) in (0, series.strike)
            case "ContractMultiplier":
                return listing.multiplier in (0, read_qty(raw))
        # ISO has no code of its own for the offshore renminbi.
        return listing.currency in ("", value, value.replace("CNY", "CNH"))


def _places(message: FixMessage) -> Iterator[Fields]:
    """Each part that has a Symbol to settle. A security list is filtered instead, and a deal with
    legs is in those."""
    if message.type == b"x" or (message.type == b"AE" and message.entries("NoLegs")):
        return
    yield message
    yield from message.entries("NoRelatedSym")
    for group in (message, *message.entries("NoQuoteSets")):
        yield from group.entries("NoQuoteEntries")


def _said(fields: Fields, prefix: str) -> dict[str, bytes]:
    return {name: value for name in _DESCRIBING if (value := fields.values.get(prefix + name))}


def _ratio(leg: Fields) -> int:
    return max(read_qty(leg.raw("LegRatioQty") or b"1"), 0)


def _has_legs(series: ListedSeries, legs: list[Fields]) -> bool:
    """A leg may leave out its side or its ratio."""
    ratios = {leg.series: leg.ratio for leg in series.legs}
    if sorted(ratios) != sorted(leg.text("LegSymbol") for leg in legs):
        return False
    return all(
        leg.raw("LegSide") in (b"", b"1" if ratio > 0 else b"2")
        and ("LegRatioQty" not in leg.values or _ratio(leg) == abs(ratio))
        for leg in legs
        for ratio in [ratios[leg.text("LegSymbol")]]
    )


def _check_effects(whole: Fields, legs: list[Fields]) -> None:
    effect = whole.raw("PositionEffect") or b"O"
    if any(leg.raw("LegPositionEffect") not in (b"", effect) for leg in legs):
        raise unsupported("LegPositionEffect", "must be the same as PositionEffect")
