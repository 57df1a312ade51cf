"""Prints what the clearing service answers."""

import sys
from collections.abc import Collection, Sequence
from datetime import date

from praya.clearing import tables
from praya.cli.admin import values
from praya.cli.admin.show import say, show_table
from praya.client.clearing import BackOffice
from praya.v1.clearing_wire import ClearedTrade, GetStatementResponse
from praya.wire.primitives import Message
from praya.wire.units import to_date


def day(text: str | None) -> date | None:
    return None if text is None else to_date(values.day(text))


def table(messages: Sequence[Message], if_none: str, without: Collection[str] = ()) -> None:
    """A column that is empty all the way down is left out."""
    if not messages:
        say(if_none)
        return
    header, rows = tables.header(type(messages[0])), [tables.row(each) for each in messages]
    kept = [
        place
        for place, title in enumerate(header)
        if title not in without and any(row[place] for row in rows)
    ]
    show_table([header[at] for at in kept], ([row[at] for at in kept] for row in rows))


def further(messages: Sequence[Message]) -> None:
    if messages:
        say("")
        table(messages, "")


def trades(found: Sequence[ClearedTrade]) -> None:
    table(found, "There are no such trades.", ("trade_date", "user", "currency", "levy", "closing"))


def statement(found: GetStatementResponse) -> None:
    say(f"Statement of {to_date(found.date)}. A positive payment is due to the firm.")
    table(found.lines, "It has no lines.", ("id", "clearer"))
    further(found.totals)
    further(found.calls)


async def export(office: BackOffice, name: str, when: str | None) -> None:
    async for piece in office.export(name, day(when)):
        sys.stdout.write(piece)
