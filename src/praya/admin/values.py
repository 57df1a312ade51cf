"""Reads the values that staff type. Each raises CellError, with a sentence."""

import re
from datetime import datetime
from typing import Final

from praya.contracts.hours import DAY_START_MINUTE
from praya.files.errors import CellError, shown
from praya.files.times import YEAR_MAX, YEAR_MIN, Times
from praya.files.words import plain
from praya.v1.market_wire import Hours
from praya.wire.units import PRICE_DECIMALS, PRICE_SCALE, from_date, from_datetime

_CLOCK: Final = r"([01]?\d|2[0-4]):([0-5]\d)"


def code(text: str) -> str:
    """A series or a product."""
    if not text.strip():
        raise CellError("the series or product is empty")
    return plain(text).strip().upper()


def name(what: str, text: str | None) -> str:
    """Empty means "all" to the exchange, so an unset shell variable must not pass for it."""
    if text is not None and not text.strip():
        raise CellError(f"the {what} is empty")
    return text or ""


def price(text: str) -> int:
    match = re.fullmatch(
        rf"(-?)(\d{{1,12}})(?:\.(\d{{0,{PRICE_DECIMALS}}})0*)?", plain(text).strip()
    )
    if match is None:
        raise CellError(f"{shown(text)} is not a price, such as 101.25")
    size = int(match[2]) * PRICE_SCALE + int((match[3] or "").ljust(PRICE_DECIMALS, "0"))
    return -size if match[1] else size


def amount(text: str) -> int:
    """Money, in millionths. Commas may mark its thousands."""
    digits = plain(text).strip()
    if not re.fullmatch(r"(\d{1,12}|\d{1,3}(,\d{3}){1,3})(\.\d{1,6})?", digits):
        raise CellError(f"{shown(text)} is not an amount, such as 250000")
    return price(digits.replace(",", ""))


def lot(text: str) -> tuple[str, int]:
    """A series and a number of contracts, which is negative for a sale or a short position."""
    match = re.fullmatch(r"([!-<>-~]+)=([-+]?\d{1,9})", plain(text).strip())
    if match is None or not int(match[2]):
        raise CellError(f"{shown(text)} is not SERIES=QTY, such as HSIH7=2, or HSIH7=-2 for a sale")
    return match[1].upper(), int(match[2])


def limit(text: str) -> int | None:
    word = plain(text).strip().lower()
    if not re.fullmatch(r"\d{1,9}|default", word):
        raise CellError(f"{shown(text)} is not a limit: give a number, such as 5, or default")
    return None if word == "default" else int(word)


def day(text: str) -> int:
    try:
        return from_date(datetime.strptime(plain(text).strip(), "%Y-%m-%d").date())
    except ValueError:
        raise CellError(f"{shown(text)} is not a date, such as 2027-03-01") from None


def time_ms(text: str) -> int:
    """Hong Kong's, unless it has an offset."""
    try:
        moment = datetime.fromisoformat(re.sub(r"(?<=[ T])(?=\d:)", "0", plain(text).strip()))
    except ValueError:
        raise CellError(f'{shown(text)} is not a time, such as "2027-03-01 09:30"') from None
    if not YEAR_MIN <= moment.year <= YEAR_MAX:
        raise CellError(f"{shown(text)} is outside the years {YEAR_MIN} to {YEAR_MAX}")
    return from_datetime(moment)


def month(text: str) -> int:
    return Times("ymd").month(text)


def hours(text: str) -> Hours:
    match = re.fullmatch(rf"{_CLOCK} *- *{_CLOCK}", plain(text).strip())
    if match is None:
        raise CellError(f"{shown(text)} are not hours, such as 09:00-16:30")
    ends = [int(match[at]) * 60 + int(match[at + 1]) for at in (1, 3)]
    # The small hours belong to the trading day before.
    return Hours(*(end + 24 * 60 if end < DAY_START_MINUTE else end for end in ends))
