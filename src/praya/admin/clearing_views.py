"""The clearing service's answers, as tables."""

from collections.abc import Collection, Sequence

from praya.admin.operation import Part
from praya.clearing import tables
from praya.clearing.money import from_money, money
from praya.codec import Message
from praya.pricing.scenarios import SCENARIOS, describe
from praya.tables import TextTable
from praya.v1.clearing_wire import (
    ClearedTrade,
    CommodityMargin,
    EstimateMarginResponse,
    GetStatementResponse,
)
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


def margin(found: Sequence[CommodityMargin], scenarios: bool) -> list[Part]:
    parts = [table(found, "There are no positions.")]
    scanned = [each for each in found if each.losses]
    if scenarios and scanned:
        header = ["scenario", "price", "volatility", *(each.commodity for each in scanned)]
        rows = [
            [str(at + 1), *describe(at + 1), *(each.losses[at] for each in scanned)]
            for at in range(SCENARIOS)
        ]
        parts += ["", TextTable(header, rows)]
    return parts


def what_if(found: EstimateMarginResponse, scenarios: bool) -> list[Part]:
    rows = []
    for currency in sorted({each.currency for each in [*found.now, *found.filled]}):
        now, filled = (
            sum(from_money(each.margin) for each in side if each.currency == currency)
            for side in (found.now, found.filled)
        )
        rows.append([currency, money(now), money(filled), money(filled - now)])
    totals = TextTable(["currency", "now", "filled", "change"], rows)
    return [*margin(found.filled, scenarios), "", totals]


def statement(found: GetStatementResponse) -> list[Part]:
    return [
        f"Statement of {to_date(found.date)}. A positive payment is due to the firm.",
        table(found.lines, "It has no lines.", ("id", "clearer")),
        *further(found.totals),
        *further(found.calls),
    ]
