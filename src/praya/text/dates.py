"""A date's spellings."""

import re
from datetime import date
from typing import Final

_MONTH_NAMES: Final = (
    "january february march april may june july august september october november december"
)
_MONTHS: Final = {
    name[:length]: number
    for number, name in enumerate(_MONTH_NAMES.split(), 1)
    for length in (3, 4, 9)
}
_WEEKDAY: Final = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? *| ?星期.$")
_DATE: Final = re.compile(
    r"(\d{1,4}|[a-z]+)(?:st|nd|rd|th)?[-/., 年]+(\d{1,2}|[a-z]+)(?:st|nd|rd|th)?[-/., 月]+"
    r"(\d{1,4})[日.]?|(\d{4})(\d\d)(\d\d)|(\d\d?)([a-z]{3})(\d{2,4})",
    re.ASCII,
)


def without_weekday(text: str) -> str:
    return _WEEKDAY.sub("", text)


def date_readings(text: str) -> dict[str, date]:
    """What a date in lower case means in each order that fits it: dmy, mdy or ymd.

    The key is empty if its form shows which.
    """
    match = _DATE.fullmatch(text)
    if match is None:
        return {}
    a, b, c = [part for part in match.groups() if part]
    if a.isalpha():
        orders = {"": (c, a, b)}
    elif len(a) == 4:
        orders = {"": (a, b, c)}
    elif b.isalpha():
        orders = {"": (c, b, a)}
    else:
        orders = {"dmy": (c, b, a), "mdy": (c, a, b), "ymd": (a, b, c)}
    days = {order: date_of(*parts) for order, parts in orders.items()}
    return {order: day for order, day in days.items() if day is not None}


def date_of(year: str, month: str, day: str) -> date | None:
    if len(year) not in (2, 4) or len(day) > 2:
        return None
    century = "20" if len(year) == 2 else ""
    try:
        return date(int(century + year), _MONTHS.get(month) or int(month), int(day))
    except ValueError:
        return None
