"""Dates and times as people write them."""

import calendar
import re
from collections.abc import Callable, Iterable
from datetime import UTC, date, datetime
from typing import Final

from praya.files.errors import CellError, either, shown
from praya.files.words import plain
from praya.text.dates import date_of, date_readings, without_weekday
from praya.wire.units import DAY_MS, MINUTE_MS

YEAR_MIN: Final = 2000
YEAR_MAX: Final = 2099
_HONG_KONG_MINUTES: Final = 480
_EPOCH: Final = datetime(1970, 1, 1, tzinfo=UTC)
_HONG_KONG_EPOCH: Final = datetime(1970, 1, 1, 8)

_CLOCK: Final = re.compile(
    r"(?P<before>上午|下午)? ?(?<!\d)(?P<hour>\d\d?):(?P<minute>\d\d)"
    r"(?::(?P<second>\d\d)(?:[.,](?P<fraction>\d+))?)? ?(?P<after>[ap]\.?m\.?)? ?"
    r"(?P<zone>z|utc|gmt|hkt)? ?(?:(?P<sign>[-+])(?P<hours>\d\d?):?(?P<minutes>\d\d)?)?$",
    re.ASCII,
)
_MONTH: Final = re.compile(r"(\d{4}|\d\d?|[a-z]+)[-/. 年]*(\d{4}|\d\d?)月?", re.ASCII)
_DURATION: Final = re.compile(r"(\d{1,9}) ?(ms|s|secs?|seconds?|m|mins?|minutes?)", re.ASCII)


def _split(text: str) -> tuple[str, re.Match[str] | None]:
    """The date's part of a cell, and its time of day if it has one."""
    text = " ".join(plain(text).lower().split())
    clock = _CLOCK.search(text)
    day = text[: clock.start()].rstrip("t ,-") if clock else text
    return without_weekday(day), clock


def _clock_ms(clock: re.Match[str]) -> int | None:
    """From midnight UTC on the date written."""
    hour, minute, second = int(clock["hour"]), int(clock["minute"]), int(clock["second"] or 0)
    half = clock["before"] or clock["after"]
    if hour > (12 if half else 23) or minute > 59 or second > 59:
        return None
    if int(clock["hours"] or 0) > 23 or int(clock["minutes"] or 0) > 59:
        return None
    if half:
        hour = hour % 12 + (12 if half[0] in "p下" else 0)
    milliseconds = int((clock["fraction"] or "")[:3].ljust(3, "0"))
    return (hour * 60 + minute - _offset_minutes(clock)) * MINUTE_MS + second * 1000 + milliseconds


def _offset_minutes(clock: re.Match[str]) -> int:
    if not clock["sign"]:
        return _HONG_KONG_MINUTES if clock["zone"] in (None, "hkt") else 0
    offset = int(clock["hours"]) * 60 + int(clock["minutes"] or 0)
    return -offset if clock["sign"] == "-" else offset


def _is_midnight(clock: re.Match[str], any_zone: bool) -> bool:
    offset = _offset_minutes(clock) if any_zone else _HONG_KONG_MINUTES
    return _clock_ms(clock) == -offset * MINUTE_MS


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
    since = moment - (_HONG_KONG_EPOCH if moment.tzinfo is None else _EPOCH)
    return since.days * DAY_MS + since.seconds * 1000 + since.microseconds // 1000


class Times:
    """Reads one file's dates. One like 01/02/2027 is settled by the rest, from `survey`."""

    def __init__(self, order: str | None, survey: Callable[[], Iterable[str]]) -> None:
        self._given = order
        self._survey = survey
        self._possible: set[str] | None = None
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
        since = _clock_ms(clock) if clock else -_HONG_KONG_MINUTES * MINUTE_MS
        if day is None or since is None:
            raise CellError(
                f"time {shown(text)} is not understood; write it as 2027-03-01 09:00:00"
            )
        if not YEAR_MIN <= day.year <= YEAR_MAX:
            raise CellError(f"time {shown(text)} is outside the years {YEAR_MIN} to {YEAR_MAX}")
        return calendar.timegm(day.timetuple()) * 1000 + since

    def day(self, what: str, text: str, any_zone: bool = False) -> date | None:
        """A date alone, though a program may have added midnight: Hong Kong's, or `any_zone`'s."""
        day = self._days.get(text)
        if day is not None:
            return day
        day_part, clock = _split(text)
        if clock and not _is_midnight(clock, any_zone):
            raise CellError(f"{what} {shown(text)} has a time of day; write only the date")
        return self._day(what, text, day_part)

    def _day(self, what: str, text: str, day_part: str) -> date | None:
        day = self._days.get(day_part)
        if day is not None:
            return day
        if re.fullmatch(r"[3-7]\d{4}([.,]\d+)?", day_part):
            raise CellError(
                f"{what} {shown(text)} looks like a spreadsheet's number for a date; format the "
                "column as a date and save it again"
            )
        readings = date_readings(day_part)
        if not readings:
            return None
        day = self._days[day_part] = self._settle(what, text, readings)
        return day

    def _settle(self, what: str, text: str, readings: dict[str, date]) -> date:
        if self._given is not None and "" not in readings:
            if self._given not in readings:
                raise CellError(f"{what} {shown(text)} does not fit --dates {self._given}")
            return readings[self._given]
        days = set(readings.values())
        if len(days) > 1:
            possible = self._possible_orders() & set(readings)
            # No land writes the month first with dots.
            if "dmy" in possible and re.match(r"\d+\. ?\d+\.", text):
                return readings["dmy"]
            days = {readings[order] for order in possible} or days
        if len(days) > 1:
            choices = [f"{day} (--dates {order})" for order, day in readings.items() if day in days]
            raise CellError(f"{what} {shown(text)} could be {either(choices)}; say which")
        return days.pop()

    def _possible_orders(self) -> set[str]:
        if self._possible is None:
            self._possible = {"dmy", "mdy", "ymd"}
            last = ""
            for text in self._survey():
                if text[:1].isdigit() and text[:11] != last:
                    last = text[:11]
                    readings = date_readings(_split(text)[0])
                    if readings and "" not in readings:
                        self._possible &= set(readings)
        return self._possible

    def month(self, text: str) -> int:
        """A contract month as 202704, from 2027-04, 04/2027, Apr 2027, Apr-27 or a date in it."""
        match = _MONTH.fullmatch(plain(text).lower())
        if match is None:
            day = self.day("month", text)
        elif len(match[1]) == 4 and match[1].isdigit():
            day = date_of(match[1], match[2], "1")
        elif len(match[2]) == 4 or match[1].isalpha():
            day = date_of(match[2], match[1], "1")
        else:
            day = None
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
