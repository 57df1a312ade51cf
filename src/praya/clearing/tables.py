"""Clearing's messages as rows of text, for a terminal or a CSV file."""

from collections.abc import Iterable
from functools import lru_cache
from typing import Final

from praya.codec import Message
from praya.v1 import clearing_wire as wire
from praya.v1.orders_pb2 import Side, TradeKind
from praya.wire.cells import cell
from praya.wire.units import (
    PRICE_SCALE,
    format_delta,
    format_price,
    format_volatility,
    to_date,
    to_datetime,
)

_WORDS: Final[dict[str, dict[int, str]]] = {
    "side": {number: name.removeprefix("SIDE_").lower() for name, number in Side.items()},
    "kind": {n: name.removeprefix("TRADE_KIND_").lower() for name, n in TradeKind.items()},
}
# Decimals that clearing itself wrote, which a minus sign does not make formulas.
_MONEY: Final = frozenset(
    {"fee", "levy", "profit", "amount", "variation", "final", "charges", "net", "margin"}
)
_TITLES: Final = {"time_ms": "time", "delta_bp": "delta"}
_SPELLINGS: Final = {"volatility": format_volatility, "delta_bp": format_delta}
EXPORTS: Final[dict[str, type[Message]]] = {
    "trades": wire.ClearedTrade,
    "positions": wire.HeldPosition,
    "statement": wire.StatementLine,
}


def _fields(kind: type[Message]) -> list[str]:
    return [name for name in kind.FIELDS if name not in ("tick", "statement_date", "losses")]


def header(kind: type[Message]) -> list[str]:
    return [_TITLES.get(name, name) for name in _fields(kind)]


def row(message: Message) -> list[str]:
    return [_text(message, name) for name in _fields(type(message))]


def to_csv(kind: type[Message], messages: Iterable[Message], with_header: bool = True) -> str:
    lines = [header(kind)] if with_header else []
    lines += ([_csv_cell(each, name) for name in _fields(kind)] for each in messages)
    return "".join(",".join(line) + "\n" for line in lines)


def _csv_cell(message: Message, name: str) -> str:
    text = _text(message, name)
    return cell(text) if isinstance(getattr(message, name), str) and name not in _MONEY else text


@lru_cache(maxsize=64)
def iso_date(number: int) -> str:
    return str(to_date(number)) if number else ""


def iso_time(time_ms: int) -> str:
    return f"{_second(time_ms // 1000)}.{time_ms % 1000:03}"


@lru_cache(maxsize=64)
def _second(seconds: int) -> str:
    return f"{to_datetime(seconds * 1000):%Y-%m-%d %H:%M:%S}"


def trade_kind(kind: int) -> str:
    return _WORDS["kind"].get(kind, str(kind))


def _text(message: Message, name: str) -> str:
    value = getattr(message, name)
    if isinstance(value, str):
        return value
    if isinstance(value, bool):
        return "yes" if value else "no"
    if name in _WORDS:
        return _WORDS[name].get(value, str(value))
    if name in _SPELLINGS:
        return _SPELLINGS[name](value)
    if name in ("price", "close", "value", "future"):
        return format_price(value, getattr(message, "tick", PRICE_SCALE // 100)) if value else ""
    if name.endswith(("date", "_day")):
        return iso_date(value)
    if name == "scenario":
        return str(value or "")
    if name == "month":
        return f"{value // 100}-{value % 100:02}"
    return iso_time(value) if name == "time_ms" else str(value)
