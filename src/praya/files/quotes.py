"""The rows of market makers."""

from typing import Final

from praya.files.errors import CellError
from praya.files.instruction import Ask
from praya.files.row import Row
from praya.files.times import duration_ms
from praya.v1 import orders_wire as orders
from praya.v1 import staff_wire as staff

MAKER_ACCOUNT: Final = "mm"


def read_quote(row: Row) -> orders.Quote:
    if row.text("price") or row.text("side"):
        raise CellError(f"{row.text('action')} takes bid and ask; leave side and price empty")
    after_hours = row.after_hours() is True
    bid_qty, bid = _side(row, "bid", "bid_qty")
    ask_qty, ask = _side(row, "ask", "ask_qty")
    return orders.Quote(
        row.series(), bid_qty, bid, ask_qty, ask, row.text("account"), after_hours, row.text("smp")
    )


def _side(row: Row, price: str, size: str) -> tuple[int, int]:
    """The size and price. A side that is left empty is withdrawn."""
    if not row.text(price):
        if row.text(size) and row.qty(size):
            raise CellError(f"{size} has no {price}; give one, or empty both to withdraw the side")
        return 0, 0
    if not row.text(size) and not row.text("qty"):
        raise CellError(f"{price} needs a size, in {size} or qty")
    return row.qty(size if row.text(size) else "qty"), row.price(price)


def set_protection(row: Row) -> Ask:
    window_ms = duration_ms("window", row.text("window")) if row.text("window") else 0
    volume = row.qty("max_volume") if row.text("max_volume") else 0
    delta = row.qty("max_delta") if row.text("max_delta") else 0
    return orders.Request(
        orders.SetProtection(row.series(), row.text("account"), window_ms, volume, delta)
    )


def request_quote(row: Row) -> Ask:
    return orders.Request(orders.RequestQuote(row.series(), row.qty() if row.text("qty") else 0))


def register_maker(row: Row) -> Ask:
    account = row.text("account") or MAKER_ACCOUNT
    return staff.Act(action=staff.RegisterMaker(row.text("firm"), row.series(), account))


def revoke_maker(row: Row) -> Ask:
    account = row.text("account") or MAKER_ACCOUNT
    return staff.Act(action=staff.RevokeMaker(row.text("firm"), row.series(), account))
