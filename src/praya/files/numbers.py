"""Numbers as people write them, read exactly."""

import re
from decimal import Decimal
from typing import Final

from praya.files.errors import CellError, shown
from praya.files.words import plain

NUMBER_LENGTH_MAX: Final = 400
_MONEY: Final = r"(?:HK|US)?\$|\xa5|HKD|USD|CN[HY]|RMB"
_CURRENCY: Final = re.compile(rf"^([-+(]?)(?:{_MONEY}) *|(?<=\d) ?(?:{_MONEY})$")
# As accounting formats write a spread's price: (0.12) or 0.12-.
_NEGATIVE: Final = re.compile(r"^\((.+)\)$|^(.+)-$")
# Decimal alone would also take NaN and 1_0, and it knows nothing of thousands.
_NUMBER: Final = re.compile(
    r"[-+]?(?:(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d{1,4})?"
    r"|[1-9]\d{0,2}(?P<gap>[, '\u2019])\d{3}(?:(?P=gap)\d{3})*(?:\.\d*)?)",
    re.ASCII,
)
_SWAP_MARKS: Final = str.maketrans(".,", ",.")


def _readings(text: str) -> dict[str, Decimal]:
    """What `text` means with each decimal mark that fits it."""
    if len(text) > NUMBER_LENGTH_MAX:
        return {}
    text = _CURRENCY.sub(r"\1", plain(text).replace("\N{EN DASH}", "-"))
    text = _NEGATIVE.sub(r"-\1\2", text)
    return {
        mark: Decimal(spelling.replace(match["gap"] or " ", ""))
        for mark, spelling in (("point", text), ("comma", text.translate(_SWAP_MARKS)))
        if (match := _NUMBER.fullmatch(spelling))
    }


class Numbers:
    """Reads one file's numbers, in order.

    Without `mark`, one with two readings, such as 1,234, has the mark of the numbers above it. If
    they show none, 98.125 has the format's own, the point, except in a file of semicolons.
    A later number that contradicts the choice stops the reading.
    """

    def __init__(self, mark: str | None, separator: str) -> None:
        self._mark = mark
        self._separator = separator
        self._seen: set[str] = set()
        self._in_doubt = ""

    def read(self, what: str, text: str) -> Decimal:
        readings = _readings(text)
        if not readings:
            raise CellError(f"{what} {shown(text)} is not a number")
        if self._mark is not None:
            if self._mark not in readings:
                raise CellError(f"{what} {shown(text)} does not fit --decimal {self._mark}")
            return readings[self._mark]
        if len(readings) == 1:
            self._seen.update(readings)
            if self._in_doubt and len(self._seen) > 1:
                raise _ambiguous(f"beside {what} {shown(text)}, the earlier", self._in_doubt)
        elif readings["point"] != readings["comma"]:
            if not self._seen and "." in plain(text) and self._separator != ";":
                self._seen.add("point")
            if len(self._seen) != 1:
                raise _ambiguous(what, text)
            self._in_doubt = text
            return readings[next(iter(self._seen))]
        return next(iter(readings.values()))


def _ambiguous(what: str, text: str) -> CellError:
    point, comma = (f"{reading.normalize():f}" for reading in _readings(text).values())
    return CellError(
        f"{what} {shown(text)} could be {point} or {comma}; give --decimal point or --decimal comma"
    )
