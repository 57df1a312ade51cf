"""Reads an order file, one row at a time."""

from collections.abc import Iterator
from typing import Final

from praya.files.actions import ACTIONS
from praya.files.errors import CellError, at_line, shown
from praya.files.instruction import Ask, Instruction
from praya.files.joining import join
from praya.files.order_columns import LAYOUT
from praya.files.row import EVERY_USER, Row
from praya.files.source import InputFile
from praya.files.table import Table
from praya.v1.clearing_wire import BustTradesRequest, PostEntryRequest
from praya.v1.orders_wire import CancelAll, Request, Void
from praya.v1.staff_wire import Act
from praya.wire.limits import NAME_LENGTH_MAX
from praya.wire.reject import RejectError
from praya.wire.units import DAY_MS

# Every day between two rows is played out, so a mistyped year would look like a hang.
SPAN_DAYS_MAX: Final = 3660
STAFF: Final = "order-file"


class OrderFile:
    """Iterating raises FileError at the first row that cannot be read as meant.

    `dates` is dmy, mdy or ymd, and `decimal` is point or comma, for values with two readings.
    """

    def __init__(
        self, source: InputFile, dates: str | None = None, decimal: str | None = None
    ) -> None:
        self._table = Table(source, LAYOUT)
        self._dates = dates
        self._decimal = decimal
        self.notes = self._table.notes

    def __iter__(self) -> Iterator[Instruction]:
        row = Row(self._table, self._dates, self._decimal)
        last_time = last_day = ""
        end_ms = 0
        held: Instruction | None = None
        for line, cells in self._table.rows():
            row.cells = cells
            try:
                time, day = row.text("time"), row.text("date")
                if time != last_time or day != last_day or not time:
                    _move_on(row, time, day, end_ms)
                    last_time, last_day = time, day
                    end_ms = end_ms or row.time_ms + SPAN_DAYS_MAX * DAY_MS
                row.line = line
                instruction = _instruction(row)
            except CellError as error:
                raise at_line(line, error) from None
            if held is not None:
                if join(held, instruction):
                    continue
                yield held
                held = None
            if instruction.group:
                held = instruction
            else:
                yield instruction
        if held is not None:
            yield held


def _move_on(row: Row, time: str, day: str, end_ms: int) -> None:
    if not time:
        raise CellError("time is empty; every row needs one")
    time_ms = row.times.time_ms(time, day)
    if time_ms < row.time_ms:
        raise CellError(
            f"time {shown(time)} is earlier than line {row.line}'s; put the rows in time order"
        )
    if end_ms and time_ms > end_ms:
        raise CellError(f"time {shown(time)} is over {SPAN_DAYS_MAX:,} days after the first row's")
    row.time_ms = time_ms


def _instruction(row: Row) -> Instruction:
    name = row.text("action")
    if not name:
        raise CellError("action is empty; every row needs one")
    action = ACTIONS.read(name)
    for column in action.needs:
        if not row.text(column):
            lack = "it is empty" if row.columns[column] >= 0 else "there is no such column"
            raise CellError(f"{name} needs {column}, and {lack}")
    firm, user, ref = row.name("firm"), row.name("user"), row.text("ref")
    ask: Ask
    try:
        ask = action.read(row)
    except RejectError as refusal:
        row.check_numbers()
        if action.by_staff:
            ask = refusal.rejection
        else:
            ask = Request(Void(ref[:NAME_LENGTH_MAX], refusal.code, str(refusal)))
    if isinstance(ask, Act):
        ask.staff, ask.why = STAFF, f"line {row.line} of an order file"
    elif isinstance(ask, (BustTradesRequest, PostEntryRequest)):
        ask.why = f"line {row.line} of an order file"
    elif user == EVERY_USER:
        if not (isinstance(ask, Request) and isinstance(ask.action, CancelAll)):
            raise CellError(f"{name} takes one user, not {EVERY_USER}")
        user = firm
    instruction = Instruction(row.line, row.time_ms, firm, user or firm, ref, ask)
    if action.group is not None:
        instruction.group = action.group(row)
    return instruction
