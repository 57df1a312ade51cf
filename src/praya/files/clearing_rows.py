"""The rows of an order file that go to clearing."""

import re

from praya.files.errors import CellError, shown
from praya.files.index_values import UNPUBLISHED
from praya.files.instruction import Ask
from praya.files.row import Row
from praya.v1.clearing_entry_wire import ClearingEntry, IndexValue, IndexValues, SetFinalPrice
from praya.v1.clearing_wire import BustTradesRequest, MoveTradeRequest, PostEntryRequest
from praya.v1.postings_wire import OpeningPosition
from praya.v1.staff_wire import Act
from praya.wire import codes
from praya.wire.ids import parse_trade_id, trade_id
from praya.wire.reject import RejectError
from praya.wire.units import from_date, to_datetime


def position(row: Row) -> Ask:
    firm, side = row.text("firm"), row.side()
    return Act(action=OpeningPosition(firm, row.account(), row.series(), side, row.qty()))


def index(row: Row) -> Ask:
    value = IndexValue(from_date(to_datetime(row.time_ms).date()), _price(row))
    return PostEntryRequest(entry=ClearingEntry(IndexValues(row.series(), [value])))


def final_price(row: Row) -> Ask:
    return PostEntryRequest(entry=ClearingEntry(SetFinalPrice(row.series(), _price(row))))


def bust(row: Row) -> Ask:
    return BustTradesRequest(trades=[_trade(each) for each in row.text("trade").split()])


def move(row: Row, how: int) -> Ask:
    return MoveTradeRequest(
        firm=row.text("firm"),
        move=how,
        trade=_trade(row.text("trade")),
        side=row.side() if row.text("side") else 0,
        to_firm=row.name("counterparty"),
        account=row.account(),
        closing=row.closing(),
    )


def _price(row: Row) -> int:
    if row.text("price").lower() == UNPUBLISHED:
        return 0
    if row.price() <= 0:
        raise RejectError(codes.BAD_PRICE, f"price {shown(row.text('price'))} is not above 0")
    return row.price()


def _trade(text: str) -> str:
    """A bare number is of shard 0, which is a replay's only one."""
    number = re.fullmatch(r"(\d{1,14})([.,]0+)?", text, re.ASCII)
    try:
        return trade_id(0, int(number[1])) if number else trade_id(*parse_trade_id(text))
    except ValueError:
        raise CellError(f"trade {shown(text)} is not a number from trades.csv, or T0-17") from None
