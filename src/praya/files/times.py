"""Dates and times as people write them."""

import re
from datetime import UTC, date, datetime, time
from typing import Final

from praya.contracts.dates import date_readings, month_start
from praya.files.errors import CellError, either, shown
from praya.files.words import plain
from praya.wire.units import DAY_MS, HONG_KONG, MINUTE_MS

YEAR_MIN: Final = 2000
YEAR_MAX: Final = 2099
_EPOCH: Final = datetime(1970, 1, 1, tzinfo=UTC)
_HONG_KONG_EPOCH: Final = datetime(1970, 1, 1, 8)
_MIDNIGHT: Final = time()

_CLOCK: Final = re.compile(
    r"(?P<before>上午|下午)? ?(?<!\d)(?P<hour>[01]?\d|2[0-3])"
    r"(?P<rest>:[0-5]\d(?::[0-5]\d(?:[.,]\d+)?)?) ?(?P<after>[ap]\.?m\.?)? ?"
    r"(?P<zone>z|utc|gmt|hkt)? ?"
    r"(?:(?P<sign>[-+])(?P<hours>[01]?\d|2[0-3]):?(?P<minutes>[0-5]\d)?)?$",
    re.ASCII,
)
_DOTTED: Final = re.compile(r"\d+\. ?\d+\.")
_SERIAL: Final = re.compile(r"[3-7]\d{4}([.,]\d+)?")
_DURATION: Final = re.compile(r"(\d{1,9}) ?(ms|s|secs?|seconds?|m|mins?|minutes?)", re.ASCII)


def _split(text: str) -> tuple[str, time | None]:
    """The date's part of a cell, and its time of day if it has one.

    The time is respelt for `fromisoformat`, as `strptime` is too slow for every row.
    """
    text = " ".join(plain(text).lower().split())
    clock = _CLOCK.search(text)
    if clock is None:
        return text, None
    hour, half = int(clock["hour"]), clock["before"] or clock["after"]
    if half:
        if hour > 12:
            return text, None
        hour = hour % 12 + (12 if half[0] in "p下" else 0)
    offset = "" if clock["zone"] in (None, "hkt") else "Z"
    if clock["sign"]:
        offset = f"{clock['sign']}{clock['hours'].zfill(2)}:{clock['minutes'] or '00'}"
    day = text[: clock.start()].rstrip("t ,-")
    return day, time.fromisoformat(str(hour).zfill(2) + clock["rest"] + offset)


def _epoch_ms(moment: datetime) -> int:
    since = moment - (_HONG_KONG_EPOCH if moment.tzinfo is None else _EPOCH)
    return since.days * DAY_MS + since.seconds * 1000 + since.microseconds // 1000


def _iso_ms(text: str) -> int:
    """The usual spelling, quickly; 0 for any other."""
    if len(text) < 16 or text[4] != "-" or text[13] != ":" or text[10] not in " T":
        return 0
    try:
        moment = datetime.fromisoformat(text)
    except ValueError:
        return 0
    if not YEAR_MIN <= moment.year <= YEAR_MAX or text[16:17] in (".", ","):
        return 0
    return _epoch_ms(moment)


class Times:
    """Reads one file's dates. One with two readings, such as 01/02/2027, needs `order`."""

    def __init__(self, order: str | None) -> None:
        self._order = order
        self._days: dict[str, date] = {}

    def time_ms(self, text: str, day_text: str = "") -> int:
        """`day_text` is the date, for a file that keeps it in a column of its own."""
        quick = _iso_ms(text)
        if quick:
            return quick
        day_part, clock = _split(text)
        if not day_part and not day_text:
            raise CellError(f"time {shown(text)} has no date; write it as 2027-03-01 09:00:00")
        day = self._day("time", text, day_part) if day_part else self.day("date", day_text)
        if day is None:
            raise CellError(
                f"time {shown(text)} is not understood; write it as 2027-03-01 09:00:00"
            )
        if not YEAR_MIN <= day.year <= YEAR_MAX:
            raise CellError(f"time {shown(text)} is outside the years {YEAR_MIN} to {YEAR_MAX}")
        return _epoch_ms(datetime.combine(day, clock or _MIDNIGHT))

    def day(self, what: str, text: str, any_zone: bool = False) -> date | None:
        """A date alone, though a program may have added midnight: Hong Kong's, or `any_zone`'s."""
        day = self._days.get(text)
        if day is not None:
            return day
        day_part, clock = _split(text)
        if clock is not None:
            here = any_zone or clock.tzinfo in (None, HONG_KONG)
            if not here or clock.replace(tzinfo=None) != _MIDNIGHT:
                raise CellError(f"{what} {shown(text)} has a time of day; write only the date")
        return self._day(what, text, day_part)

    def _day(self, what: str, text: str, day_part: str) -> date | None:
        day = self._days.get(day_part)
        if day is not None:
            return day
        if _SERIAL.fullmatch(day_part):
            raise CellError(
                f"{what} {shown(text)} looks like a spreadsheet's number for a date; format the "
                "column as a date and save it again"
            )
        readings = date_readings(day_part)
        if not readings:
            return None
        day = self._days[day_part] = readings.get("") or self._choose(what, text, readings)
        return day

    def _choose(self, what: str, text: str, readings: dict[str, date]) -> date:
        if self._order is not None:
            if self._order not in readings:
                raise CellError(f"{what} {shown(text)} does not fit --dates {self._order}")
            return readings[self._order]
        if _DOTTED.match(text):
            if "dmy" not in readings:
                raise CellError(f"{what} {shown(text)} does not start with its day; give --dates")
            return readings["dmy"]
        days = set(readings.values())
        if len(days) > 1:
            choices = [f"{day} (--dates {order})" for order, day in readings.items()]
            raise CellError(f"{what} {shown(text)} could be {either(choices)}; say which")
        return days.pop()

    def month(self, text: str) -> int:
        """A contract month as 202704, from 2027-04, 04/2027, Apr 2027, Apr-27 or a date in it."""
        day = month_start(plain(text)) or self.day("month", text)
        if day is None:
            raise CellError(f"month {shown(text)} is not understood; write it as 2027-04")
        return day.year * 100 + day.month


def duration_ms(what: str, text: str) -> int:
    if text == "0":
        return 0
    match = _DURATION.fullmatch(plain(text).lower())
    if match is None:
        raise CellError(f"{what} {shown(text)} is not understood; write it as 30s or 5m")
    return int(match[1]) * (1 if match[2] == "ms" else 1000 if match[2][0] == "s" else MINUTE_MS)
