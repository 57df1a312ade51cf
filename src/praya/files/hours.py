"""The text of an `hours` row, such as `09:30-12:00 13:00-16:00 after-hours 17:15-01:00`."""

import re
from typing import Final

from praya.contracts.errors import ContractsError
from praya.contracts.hours import day_minute
from praya.contracts.timetable import day_at
from praya.files.errors import CellError, shown
from praya.files.row import Row
from praya.files.words import plain
from praya.v1.market_wire import AuctionMinutes, Hours, HoursChange
from praya.wire.units import from_date

_CLOCK: Final = r"([01]?\d|2[0-4]):([0-5]\d)"
_NIGHT: Final = r"after[-_ ]?hours"
_PART: Final = re.compile(
    rf"[ ,;]*(?:({_NIGHT} *)?{_CLOCK} *[-\u2013] *{_CLOCK}"
    rf"|auction *(\d{{1,3}})[/ ](\d{{1,3}})[/ ](\d{{1,3}})|no[-_ ]?{_NIGHT})",
    re.ASCII,
)


def read_hours(row: Row) -> HoursChange:
    change = HoursChange(row.series(), _date(row))
    text = plain(row.text("text")).lower()
    at = 0
    while at < len(text):
        part = _PART.match(text, at)
        if part is None:
            raise CellError(
                f"hours' text {shown(text[at:].strip())} is not understood; write any of "
                "09:00-16:30, after-hours 17:15-01:00, no-after-hours and auction 26/2/2"
            )
        at = part.end()
        if part[2]:
            hours = _hours(part)
            if part[1]:
                change.after_hours = hours
            else:
                change.day.append(hours)
        elif part[6]:
            change.auction = AuctionMinutes(int(part[6]), int(part[7]), int(part[8]))
        else:
            change.no_after_hours = True
    return change


def _hours(part: re.Match[str]) -> Hours:
    night = bool(part[1])
    try:
        return Hours(day_minute(part[2], part[3], night), day_minute(part[4], part[5], night))
    except ContractsError as error:
        raise CellError(f"hours' text: {error}") from None


def _date(row: Row) -> int:
    """The date in `validity`, or the row's own trading day."""
    if not row.text("validity"):
        return from_date(day_at(row.time_ms))
    _, date = row.validity()
    if not date:
        raise CellError("an hours row's validity is the date to change, or empty for its own day")
    return date
