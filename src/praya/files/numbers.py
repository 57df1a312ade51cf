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
    """Reads one file's numbers. One with two readings, such as 1,234, needs `mark`.

    The exception is 98.125, since the point is the format's own mark. It does not hold for a file
    of semicolons, or for one that has a decimal comma anywhere.
    """

    def __init__(self, mark: str | None, separator: str) -> None:
        self._mark = mark
        self._has_commas = separator == ";"
        self._taken_as_point = ""

    def read(self, what: str, text: str) -> Decimal:
        readings = _readings(text)
        if not readings:
            raise CellError(f"{what} {shown(text)} is not a number")
        if self._mark is not None:
            if self._mark not in readings:
                raise CellError(f"{what} {shown(text)} does not fit --decimal {self._mark}")
            return readings[self._mark]
        if "point" not in readings:
            self._has_commas = True
            if self._taken_as_point:
                raise _ambiguous(f"beside {what} {shown(text)}, the earlier", self._taken_as_point)
            return readings["comma"]
        if readings["point"] != readings.get("comma", readings["point"]):
            if self._has_commas or "." not in plain(text):
                raise _ambiguous(what, text)
            self._taken_as_point = text
        return readings["point"]


def _ambiguous(what: str, text: str) -> CellError:
    point, comma = (f"{reading.normalize():f}" for reading in _readings(text).values())
    return CellError(
        f"{what} {shown(text)} could be {point} or {comma}; give --decimal point or --decimal comma"
    )
