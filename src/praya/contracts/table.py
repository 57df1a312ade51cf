"""One table of a TOML file, read key by key into exact values, with errors that say where."""

import re
import unicodedata
from collections.abc import Callable, Mapping
from datetime import date, datetime, time
from decimal import Decimal
from typing import Final, TypeVar

from praya.contracts.dates import date_readings
from praya.contracts.errors import ContractsError, quoted, suggestion
from praya.contracts.hours import day_minute
from praya.v1.market_wire import Hours
from praya.wire.units import PRICE_DECIMALS

T = TypeVar("T")
Reader = Callable[[object], T]

# Commas are taken only where they can be nothing but thousands: 1,000,000 and 1,000.5.
_NUMBER: Final = re.compile(r"[+-]?(\d+(\.\d*)?|\.\d+|\d{1,3}((,\d{3}){2,}|(,\d{3})+\.\d+))", re.A)
_DOTTED_THOUSANDS: Final = re.compile(r"[1-9]\d{0,2}\.000", re.A)
_THOUSANDS: Final = re.compile(r"[1-9]\d{0,2},\d{3}", re.A)
_TIME: Final = re.compile(r"([01]?\d|2[0-3]|24(?=:00)):([0-5]\d)(:00)?", re.A)
_DASH: Final = re.compile("[-\N{EN DASH}\N{EM DASH}]")
_BETWEEN_HOURS: Final = re.compile(r"[,;]|(?<=\d) +(?=\d)")
_NUMBER_MAX: Final = 10**12


class _PlacedError(ContractsError):
    """Its message already says where."""


class TomlTable:
    """Keys match in any letter case, with hyphens or spaces for underscores."""

    def __init__(self, value: object, where: str) -> None:
        """`where` goes before a key in a message, as in "product FEM, "."""
        self.where = where
        self.values: dict[str, object] = {}
        self._asked: list[str] = []
        self._missing: list[str] = []
        if not isinstance(value, dict):
            raise _PlacedError(f"{where.rstrip('., ')}: {show(value)} is not a table of keys")
        spelt: dict[str, str] = {}
        for written, each in value.items():
            key = re.sub("[- ]", "_", _plain(written).lower())
            if key in spelt:
                both = f"{quoted(spelt[key])} and {quoted(written)}"
                raise self.error(key, f"it is given twice, as {both}")
            spelt[key] = written
            self.values[key] = each

    def error(self, key: str, cause: str) -> ContractsError:
        return _PlacedError(f"{self.where}{key if key.isidentifier() else quoted(key)}: {cause}")

    def get(self, key: str, read: Reader[T], default: T, required: bool = False) -> T:
        """The word "none" leaves a key out, which is how one taken from `like` is dropped."""
        value = self.values.get(key, "none")
        if isinstance(value, str) and word(value) == "none":
            self._asked.append(key)
            if required:
                self._missing.append(key)
            return default
        return self.get_literal(key, read, default)

    def get_literal(self, key: str, read: Reader[T], default: T) -> T:
        """For a key where "none" could be taken for something other than its default."""
        self._asked.append(key)
        if key not in self.values:
            return default
        try:
            return read(self.values[key])
        except _PlacedError:
            raise
        except ContractsError as error:
            raise self.error(key, str(error)) from None

    def many(self, key: str, read: Reader[T]) -> list[T]:
        return self.get(key, list_of(read), list[T]())

    def inner(self, key: str, read: Callable[["TomlTable"], T]) -> Reader[T]:
        """A reader of the table, or of each of the tables, under `key`."""

        def read_table(value: object) -> T:
            table = TomlTable(value, f"{self.where}{key}.")
            result = read(table)
            table.finish()
            return result

        return read_table

    def finish(self) -> None:
        """Refuses keys that nothing asked for, and only then missing ones: a typo is both."""
        for key in self.values:
            if key not in self._asked:
                raise self.error(key[:40], "there is no such key" + suggestion(key, self._asked))
        for key in self._missing:
            raise self.error(key, "it is missing")


def show(value: object) -> str:
    if isinstance(value, dict | list):
        return "a table" if isinstance(value, dict) else "a list"
    if isinstance(value, int) and abs(value) >= 10**40:
        return "a number that long"
    return quoted(value) if isinstance(value, str) else str(value).lower()[:40]


def text(value: object) -> str:
    if not isinstance(value, str):
        raise ContractsError(f"{show(value)} is not text in quotes")
    return value.strip()


def _plain(value: object) -> str:
    """With full-width letters, digits and signs as their ASCII forms."""
    return unicodedata.normalize("NFKC", text(value))


def upper(value: object) -> str:
    return _plain(value).upper()


def word(value: object) -> str:
    """A name in lower case, with hyphens between its parts."""
    return re.sub(r"[\s_-]+", "-", _plain(value).lower())


def one_of(choices: Mapping[str, T]) -> Reader[T]:
    def read(value: object) -> T:
        if word(value) not in choices:
            raise ContractsError(f"{show(value)} is not one of {', '.join(choices)}")
        return choices[word(value)]

    return read


def list_of(read: Reader[T]) -> Reader[list[T]]:
    """One value needs no brackets."""
    return lambda value: [read(each) for each in (value if isinstance(value, list) else [value])]


def flag(value: object) -> bool:
    if isinstance(value, bool):
        return value
    if isinstance(value, str) and word(value) in ("true", "yes", "false", "no"):
        return word(value) in ("true", "yes")
    raise ContractsError(f"{show(value)} is not true or false")


def whole(value: object) -> int:
    if isinstance(value, str | Decimal):
        written = _plain(str(value))
        if _DOTTED_THOUSANDS.fullmatch(written):
            few = written.removesuffix(".000")
            raise ContractsError(f"{show(value)} could be {few} or {few}000; write one of those")
        if _THOUSANDS.fullmatch(written):
            value = written.replace(",", "")
    return _scaled(value, 0, "is not a whole number")


def price(value: object) -> int:
    return _scaled(value, PRICE_DECIMALS, f"has more than {PRICE_DECIMALS} decimals")


def percent(value: object) -> int:
    """In hundredths of a percent. The sign is needed, since 0.05 could be 5% or 0.05%."""
    if not isinstance(value, str) or not _plain(value).endswith("%"):
        raise ContractsError(f'{show(value)} is not a percentage in quotes, such as "5%"')
    return _scaled(_plain(value)[:-1], 2, "has more than 2 decimals")


def _scaled(value: object, decimals: int, too_fine: str) -> int:
    if isinstance(value, str) and _NUMBER.fullmatch(_plain(value)):
        number = Decimal(_plain(value).replace(",", ""))
    elif isinstance(value, int | Decimal) and not isinstance(value, bool):
        number = Decimal(value)
    else:
        raise ContractsError(f"{show(value)} is not a plain number, such as 1000 or 0.25")
    if not number.is_finite() or number.copy_abs() > _NUMBER_MAX:
        raise ContractsError(f"{show(value)} is too large, or is no number")
    rounded = number.quantize(Decimal(1).scaleb(-decimals))
    if rounded != number:
        raise ContractsError(f"{show(value)} {too_fine}")
    return int(rounded.scaleb(decimals))


def day(value: object) -> date:
    if isinstance(value, datetime) and value.time() == time():
        return value.date()
    written = _plain(value) if isinstance(value, str) else show(value)
    days = dict.fromkeys(date_readings(written).values())
    if len(days) != 1:
        doubt = f"; it could be {' or '.join(map(str, days))}" if days else ""
        raise ContractsError(f"{show(value)} is not a date such as 2027-03-01{doubt}")
    return next(iter(days))


def minute(value: object, night: bool = False) -> int:
    found = _TIME.fullmatch(_plain(str(value))) if isinstance(value, str | time) else None
    if not found:
        raise ContractsError(f'{show(value)} is not a time on the 24-hour clock, such as "16:30"')
    return day_minute(found[1], found[2], night)


def _hours(value: object, night: bool = False) -> Hours:
    ends = _DASH.split(_plain(value)) if isinstance(value, str) else []
    if len(ends) != 2:
        raise ContractsError(f'{show(value)} is not an open and a close, such as "09:00-16:30"')
    return Hours(minute(ends[0], night), minute(ends[1], night))


def session(value: object) -> list[Hours]:
    """The T session: a list of hours, or the same as one text."""
    return list_of(_hours)(_BETWEEN_HOURS.split(_plain(value)) if isinstance(value, str) else value)


def night(value: object) -> Hours:
    """The T+1 session."""
    return _hours(value, night=True)
