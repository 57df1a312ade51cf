"""The spellings of a date or a month that contracts files and order files take."""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import date, datetime
from typing import Final

_DATES: Final = {
    "": ("%Y %m %d", "%Y %b %d", "%d %b %Y", "%d %b %y", "%b %d %Y", "%b %d %y"),
    "dmy": ("%d %m %Y", "%d %m %y"),
    "mdy": ("%m %d %Y", "%m %d %y"),
    "ymd": ("%y %m %d",),
}
_MONTHS: Final = ("%Y %m", "%m %Y", "%b %Y", "%b %y")
# A weekday, the end of 15th or of Sept, a separator, or the join in 15mar27.
_GAP: Final = re.compile(
    r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*|星期.$|(?<=\d)(st|nd|rd|th)|(?<=sep)t\b"
    r"|[-/.,年月日]|(?<=\d)(?=[a-z])|(?<=[a-z])(?=\d)"
)
_PACKED: Final = re.compile(r"^(\d{4})(\d\d)(\d\d)?$")


def date_readings(text: str) -> dict[str, date]:
    """What a date means in each order that fits it: dmy, mdy or ymd, or "" if its form shows."""
    days = {order: _parse(text, formats) for order, formats in _DATES.items()}
    return {order: day for order, day in days.items() if day is not None}


def month_start(text: str) -> date | None:
    return _parse(text, _MONTHS)


def _parse(text: str, formats: Iterable[str]) -> date | None:
    words = " ".join(_GAP.sub(" ", _PACKED.sub(r"\1 \2 \3", text.lower())).split())
    for short in formats:
        for form in {short, short.replace("%b", "%B")}:
            with suppress(ValueError):
                day = datetime.strptime(words, form).date()
                # To strptime, the year 70 is 1970.
                return day.replace(year=2000 + day.year % 100) if "%y" in form else day
    return None
