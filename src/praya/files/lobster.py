"""Reads a LOBSTER message file (https://lobsterdata.com) as one firm's orders in one series."""

import re
from collections.abc import Iterator
from datetime import date
from itertools import islice
from pathlib import Path
from typing import Final, final

from praya.files.errors import CellError, FileError, at_line, shown
from praya.files.header import HEADER_LINE_MAX, SEPARATORS
from praya.files.instruction import Instruction
from praya.files.numbers import Numbers
from praya.files.source import InputFile, open_source
from praya.files.table import is_blank, is_comment, read_cells
from praya.files.times import YEAR_MAX, YEAR_MIN
from praya.v1.orders_wire import (
    SIDE_BUY,
    SIDE_SELL,
    VALIDITY_EXPIRY,
    VALIDITY_FAK,
    Amend,
    Cancel,
    Enter,
    Request,
    Void,
)
from praya.wire import codes
from praya.wire.units import DAY_MS, PRICE_SCALE, midnight_ms

FIRM: Final = "AAA"
SERIES: Final = "SAMPLE"
# The rows give only a time of day. LOBSTER puts the date in a file's name.
DEFAULT_DAY: Final = date(2027, 3, 1)

_NEW: Final = 1
_PARTIAL_CANCEL: Final = 2
_DELETION: Final = 3
_EXECUTION: Final = 4
# Hidden executions, crosses and halts, which leave the visible book alone, end here.
_LAST_TYPE: Final = 7
_PRICE_FACTOR: Final = PRICE_SCALE // 10_000
_INT64_END: Final = 1 << 63
_COLUMNS: Final = "time, type, order id, size, price and direction"
_SECONDS: Final = re.compile(r"(\d{1,5})\.(\d{4,})", re.ASCII)
_DIGITS_MAX: Final = 60


@final
class ExecutionMatches:
    """How many of the file's visible executions came out as they did in the real market."""

    def __init__(self) -> None:
        self.restart()

    def restart(self) -> None:
        self.executions = 0
        self.reproduced = 0
        self.trades = 0
        self.shares = 0
        self._expected: dict[str, tuple[str, int, int]] = {}

    def expect(self, aggressor: str, resting: str, price: int, qty: int) -> None:
        self.executions += 1
        self._expected[aggressor] = (resting, price, qty)

    def count(self, buy_ref: str, sell_ref: str, price: int, qty: int) -> None:
        aggressor, resting = (buy_ref, sell_ref) if buy_ref[:1] == "x" else (sell_ref, buy_ref)
        if aggressor[:1] == "x":
            self.trades += 1
            self.shares += qty
            # A first trade for the whole size is the only one.
            if self._expected.pop(aggressor, None) == (resting, price, qty):
                self.reproduced += 1


class LobsterFile:
    """Iterating raises FileError at the first row that is not a LOBSTER message."""

    def __init__(
        self, source: InputFile, score: ExecutionMatches | None = None, decimal: str | None = None
    ) -> None:
        self._source = source
        self._score = score
        self._midnight_ms = midnight_ms(_day_in(source.name))
        self._skipped, self._separator = _start(source)
        self._numbers = Numbers(decimal, self._separator)

    def __iter__(self) -> Iterator[Instruction]:
        # Each order's size less what was cancelled of it, which is the total to amend it to.
        totals: dict[str, int] = {}
        last_ms = 0
        if self._score is not None:
            self._score.restart()
        for line, cells in read_cells(self._source, self._separator, self._skipped):
            if len(cells) != 6 or not cells[0]:
                if is_blank(cells) or is_comment(cells):
                    continue
                # Some LOBSTER files have a seventh column, for the market participant.
                if len(cells) < 6 or "".join(cells[7:]).strip():
                    raise at_line(line, f"a LOBSTER message has six cells: {_COLUMNS}")
            try:
                time_ms = self._time_ms(cells[0])
                if time_ms < last_ms:
                    raise CellError(f"time {shown(cells[0])} is earlier than the row before's")
                last_ms = time_ms
                instruction = self._instruction(line, self._midnight_ms + time_ms, cells, totals)
            except CellError as error:
                raise at_line(line, error) from None
            if instruction is not None:
                yield instruction

    def _instruction(
        self, line: int, time_ms: int, cells: list[str], totals: dict[str, int]
    ) -> Instruction | None:
        kind = self._whole("type", cells[1])
        if not _NEW <= kind <= _LAST_TYPE:
            raise CellError(f"type {shown(cells[1])} is not one of LOBSTER's, 1 to {_LAST_TYPE}")
        if kind > _EXECUTION:
            return None
        order = str(self._whole("order id", cells[2]))
        size = self._whole("size", cells[3])
        price = self._whole("price", cells[4]) * _PRICE_FACTOR
        direction = self._whole("direction", cells[5])
        if direction not in (1, -1):
            raise CellError(f"direction {shown(cells[5])} is neither 1 nor -1")
        ref = f"x{line}" if kind == _EXECUTION else order
        request = Request()
        if kind == _DELETION:
            totals.pop(order, None)
            request.action = Cancel(ref)
        elif not 0 < size < _INT64_END:
            request.action = Void(ref, codes.BAD_QTY, f"size {size} is not one that can be traded")
        elif kind == _PARTIAL_CANCEL:
            total = totals.pop(order, 0) - size
            if total > 0:
                totals[order] = total
            request.action = Amend(ref, total) if total > 0 else Cancel(ref)
        elif abs(price) >= _INT64_END:
            request.action = Void(ref, codes.BAD_PRICE, "the price is beyond any contract's range")
        elif kind == _NEW:
            totals.setdefault(order, size)
            side = SIDE_BUY if direction == 1 else SIDE_SELL
            request.action = Enter(ref, SERIES, side, size, price, VALIDITY_EXPIRY)
        else:
            if self._score is not None:
                self._score.expect(ref, order, price, size)
            side = SIDE_SELL if direction == 1 else SIDE_BUY
            request.action = Enter(ref, SERIES, side, size, price, VALIDITY_FAK)
        if_live = kind in (_PARTIAL_CANCEL, _DELETION)
        return Instruction(line, time_ms, FIRM, FIRM, ref, request, if_live)

    def _time_ms(self, text: str) -> int:
        usual = _SECONDS.fullmatch(text)
        if usual:
            time_ms = int(usual[1] + usual[2][:3])
        else:
            time_ms = int(self._numbers.read("time", text.strip()) * 1000)
        if not 0 <= time_ms < DAY_MS:
            raise CellError(f"time {shown(text)} is not a number of seconds after midnight")
        return time_ms

    def _whole(self, what: str, text: str) -> int:
        if len(text) < 18 and text.isascii() and text.isdigit():
            return int(text)
        if text == "-1":
            return -1
        value = self._numbers.read(what, text.strip())
        if value != int(value) or value.adjusted() >= _DIGITS_MAX:
            raise CellError(f"{what} {shown(text)} is not a whole number of a usable size")
        return int(value)


def lobster_requests(path: Path) -> Iterator[Request]:
    """The file's flow alone, without lines or times. Raises FileError."""
    with open_source(path) as source:
        for instruction in LobsterFile(source):
            if isinstance(instruction.ask, Request):
                yield instruction.ask


def _start(source: InputFile) -> tuple[int, str]:
    """How many lines to skip, such as a header that someone added, and the separator."""
    empty = True
    with source.text() as text:
        for skipped, content in enumerate(islice(text, HEADER_LINE_MAX)):
            empty = empty and not content.strip()
            # Commas may be decimal marks, so any other separator outranks them.
            for separator in reversed(SEPARATORS):
                cells = [cell.strip(' "\r\n') for cell in content.split(separator)]
                if sum(cell[:1].isdigit() for cell in cells) >= 3:
                    return skipped, separator
    if empty:
        raise FileError("the file is empty")
    raise at_line(1, f"this is not a LOBSTER message file, whose rows have {_COLUMNS}")


def _day_in(name: str) -> date:
    match = re.search(r"\d{4}-\d\d-\d\d", name)
    try:
        day = date.fromisoformat(match[0]) if match else DEFAULT_DAY
    except ValueError:
        return DEFAULT_DAY
    return day if YEAR_MIN <= day.year <= YEAR_MAX else DEFAULT_DAY
