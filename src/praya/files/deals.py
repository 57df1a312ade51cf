"""The rows of block trades and tailor-made combinations."""

import re
from typing import Final

from praya.files.errors import CellError, shown
from praya.files.instruction import Ask
from praya.files.row import Row
from praya.files.words import plain
from praya.v1 import orders_wire as orders
from praya.v1 import staff_wire as staff
from praya.v1.market_wire import Leg
from praya.wire import codes
from praya.wire.reject import RejectError

_LEG: Final = re.compile(
    r"(BUY |SELL |[-+]) ?(?:(\d{1,9})(?: ?[X*] | ?\*| ))?"
    r"(?!(?:BUY|SELL)\b)([A-Z][A-Z0-9_./]*) ?(?:[,;] ?|AND )?",
    re.ASCII,
)


def read_legs(cell: str) -> list[Leg]:
    """From `buy FEMJ7, sell 2 FEMK7, buy FEMM7`, or `+FEMJ7 -2 FEMK7 +FEMM7`."""
    text = " ".join(plain(cell).upper().replace("\u00d7", "*").split())
    legs: list[Leg] = []
    at = 0
    while at < len(text):
        match = _LEG.match(text, at)
        if match is None:
            raise CellError(
                f"legs {shown(cell)} is not understood at {shown(text[at:])}; write them as "
                "buy FEMJ7, sell 2 FEMK7, buy FEMM7"
            )
        ratio = int(match[2] or 1)
        legs.append(Leg(match[3], ratio if match[1] in ("BUY ", "+") else -ratio))
        at = match.end()
    return legs


def block(row: Row) -> Ask:
    side = row.side()
    if row.is_auction():
        raise RejectError(codes.BAD_PRICE, "a block trade must have a price")
    entry = orders.BlockSide(
        row.text("ref"), row.series(), side, row.qty(), row.price(), row.account(), row.text("text")
    )
    entry.closing = row.closing()
    return orders.Request(orders.Block(row.text("deal"), row.text("counterparty"), [entry]))


def rule_block(row: Row) -> Ask:
    margin = row.price("special_margin") if row.text("special_margin") else 0
    ruling = staff.RuleBlock(
        row.text("firm"),
        row.text("counterparty"),
        row.text("deal"),
        row.series(),
        row.price(),
        margin,
    )
    return staff.Act(action=ruling)


def limit_tailor_made(row: Row) -> Ask:
    limit = staff.LimitTailorMade(row.text("firm"))
    if row.text("qty"):
        limit.count = row.qty()
    return staff.Act(action=limit)
