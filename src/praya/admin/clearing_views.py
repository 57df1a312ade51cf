"""The clearing service's answers, as tables."""

from collections.abc import Collection, Sequence

from praya.admin.operation import Part
from praya.clearing import tables
from praya.codec import Message
from praya.tables import TextTable
from praya.v1.clearing_wire import ClearedTrade, GetStatementResponse
from praya.wire.units import to_date


def table(messages: Sequence[Message], if_none: str, without: Collection[str] = ()) -> Part:
    """A column that is empty all the way down is left out."""
    if not messages:
        return if_none
    header, rows = tables.header(type(messages[0])), [tables.row(each) for each in messages]
    kept = [
        place
        for place, title in enumerate(header)
        if title not in without and any(row[place] for row in rows)
    ]
    return TextTable([header[at] for at in kept], ([row[at] for at in kept] for row in rows))


def further(messages: Sequence[Message]) -> list[Part]:
    """A table below another, if it has any rows."""
    return ["", table(messages, "")] if messages else []


def trades(found: Sequence[ClearedTrade]) -> Part:
    without = ("trade_date", "user", "currency", "levy", "closing")
    return table(found, "There are no such trades.", without)


def statement(found: GetStatementResponse) -> list[Part]:
    return [
        f"Statement of {to_date(found.date)}. A positive payment is due to the firm.",
        table(found.lines, "It has no lines.", ("id", "clearer")),
        *further(found.totals),
        *further(found.calls),
    ]
