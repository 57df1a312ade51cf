"""Numbers as people write them, read exactly."""

import re
from collections.abc import Callable, Iterable
from decimal import Decimal
from typing import Final

from praya.files.errors import CellError, shown
from praya.files.words import plain

NUMBER_LENGTH_MAX: Final = 400
_MONEY: Final = r"(?:HK|US)?\$|\xa5|HKD|USD|CN[HY]|RMB"
_CURRENCY: Final = re.compile(rf"^([-+(]?)(?:{_MONEY}) *|(?<=\d) ?(?:{_MONEY})$")
# As accounting formats write a spread's price: (0.12) or 0.12-.
_NEGATIVE: Final = re.compile(r"^\((.+)\)$|^(.+)-$")


def _pattern(mark: str, other: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?P<gap>[{other} '\u2019])\d{{3}}(?:(?P=gap)\d{{3}})*"
    return re.compile(
        rf"(?P<sign>[-+]?)(?=[{mark}]?\d)(?P<whole>{grouped}|\d*)"
        rf"(?:[{mark}](?P<fraction>\d*))?(?:[eE](?P<exponent>[-+]?\d{{1,4}}))?",
        re.ASCII,
    )


_PATTERNS: Final = {"point": _pattern(".", ","), "comma": _pattern(",", ".")}


def _readings(text: str) -> dict[str, Decimal]:
    """What `text` means with each decimal mark that fits it."""
    if len(text) > NUMBER_LENGTH_MAX:
        return {}
    readings = {}
    text = _CURRENCY.sub(r"\1", plain(text).replace("\N{EN DASH}", "-"))
    text = _NEGATIVE.sub(r"-\1\2", text)
    for mark, pattern in _PATTERNS.items():
        match = pattern.fullmatch(text)
        if match and not (match["gap"] and match["exponent"]):
            whole = match["whole"].replace(match["gap"] or " ", "")
            readings[mark] = Decimal(
                f"{match['sign']}0{whole}.{match['fraction'] or 0}e{match['exponent'] or 0}"
            )
    return readings


class Numbers:
    """Reads one file's numbers. One like 1,234 is settled by the others, which `survey` gives."""

    def __init__(
        self, mark: str | None, separator: str, survey: Callable[[], Iterable[str]]
    ) -> None:
        self._given = mark
        self._separator = separator
        self._survey = survey
        self._seen: set[str] | None = None

    def read(self, what: str, text: str) -> Decimal:
        readings = _readings(text)
        if not readings:
            raise CellError(f"{what} {shown(text)} is not a number")
        if self._given is not None:
            if self._given not in readings:
                raise CellError(f"{what} {shown(text)} does not fit --decimal {self._given}")
            return readings[self._given]
        if len(set(readings.values())) == 1:
            return next(iter(readings.values()))
        seen = self._marks_seen()
        if len(seen) == 1:
            return readings[next(iter(seen))]
        # The format's own mark is the point, but semicolons come from lands of the decimal comma.
        if not seen and "." in plain(text) and self._separator != ";":
            return readings["point"]
        raise CellError(
            f"{what} {shown(text)} could be {readings['point'].normalize():f} or "
            f"{readings['comma'].normalize():f}; give --decimal point or --decimal comma"
        )

    def _marks_seen(self) -> set[str]:
        if self._seen is None:
            self._seen = set()
            met: set[str] = set()
            for text in self._survey():
                if text.isdigit() or text in met:
                    continue
                if len(met) < 100_000:
                    met.add(text)
                readings = _readings(text)
                if len(readings) == 1:
                    self._seen.update(readings)
        return self._seen
