"""Reads a file of an index's daily values."""

from typing import Final

from praya.clearing.entries import INDEX_VALUES_MAX
from praya.files.errors import CellError, FileError, at_line, shown
from praya.files.header import FileLayout
from praya.files.numbers import Numbers
from praya.files.row import to_millionths
from praya.files.source import InputFile
from praya.files.table import Table
from praya.files.times import Times
from praya.files.words import plain
from praya.v1.clearing_entry_wire import IndexValue
from praya.wire.reject import RejectError
from praya.wire.units import from_date

UNPUBLISHED: Final = "none"
_LAYOUT: Final = FileLayout(
    names=("date", "value"),
    required=("date", "value"),
    aliases={
        **dict.fromkeys(("day", "time", "publicationdate", "assessmentdate", "日期"), "date"),
        **dict.fromkeys(("price", "index", "indexvalue", "close", "level", "fixing"), "value"),
    },
    numbers=("value",),
)


def read_index_values(
    source: InputFile, dates: str | None = None, decimal: str | None = None
) -> list[IndexValue]:
    """In order of date. Raises FileError, naming the line."""
    table = Table(source, _LAYOUT)
    times = Times(dates)
    numbers = Numbers(decimal, table.separator)
    found: dict[int, tuple[int, int]] = {}
    for count, (line, cells) in enumerate(table.rows()):
        when, text = (cells[table.columns[name]].strip() for name in _LAYOUT.names)
        try:
            if count == INDEX_VALUES_MAX:
                raise CellError(f"a file may have at most {INDEX_VALUES_MAX:,} values")
            day = times.day("date", when, any_zone=True)
            if day is None:
                raise CellError(f"date {shown(when)} is not understood; write it as 2027-03-01")
            value = _value(text, numbers)
            first, earlier = found.setdefault(from_date(day), (line, value))
            if earlier != value:
                raise CellError(f"{day} has another value on line {first}")
        except (CellError, RejectError) as error:
            raise at_line(line, error) from None
    if not found:
        raise FileError("it has no values under its header")
    return [IndexValue(day, value) for day, (_, value) in sorted(found.items())]


def _value(text: str, numbers: Numbers) -> int:
    if plain(text).lower() == UNPUBLISHED:
        return 0
    value = to_millionths("value", text, numbers.read("value", text)) if text else 0
    if value <= 0:
        raise CellError(
            f"value {shown(text)} is not above 0; write {UNPUBLISHED} for a day without one"
        )
    return value
