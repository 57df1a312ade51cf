"""The contracts file's keys for combinations and market makers, and what each becomes."""

from collections.abc import Sequence
from typing import Final

from praya.contracts import table as read
from praya.contracts.errors import quoted
from praya.contracts.shapes import is_for_options, parse_shape
from praya.contracts.table import TomlTable, list_of
from praya.v1 import contracts_wire as wire

_EVERY_MONTH: Final = range(1, 13)


def strategy(name: str, value: object) -> wire.Strategy:
    """The value is a table, or just its `legs`: one shape, or a list of them."""
    table = TomlTable(
        value if isinstance(value, dict) else {"legs": value}, f"strategy {quoted(name)}, "
    )
    shapes = list_of(lambda each: parse_shape(read.text(each)))
    found = wire.Strategy(
        name=read.word(name),
        shapes=table.get("legs", shapes, list[wire.Shape](), required=True),
        assumed=table.get("assumed", read.flag, False),
    )
    table.finish()
    return found


def month_run(table: TomlTable) -> wire.MonthRun:
    return wire.MonthRun(
        count=table.get("count", read.whole, 0, required=True),
        cycle=sorted(set(table.get("cycle", list_of(read.whole), list(_EVERY_MONTH)))),
    )


def spreads(table: TomlTable) -> wire.SpreadTerms:
    return wire.SpreadTerms(
        pairs=table.get("pairs", read.whole, 4),
        neighbours=table.get("neighbours", read.whole, 12),
    )


def straddles(table: TomlTable) -> wire.StraddleTerms:
    return wire.StraddleTerms(
        months=table.get("months", read.whole, 2),
        each_side=table.get("each_side", read.whole, 2),
        strangles=table.get("strangles", read.whole, 2),
    )


def tailor_made(
    table: TomlTable, kind: int, known: Sequence[wire.Strategy]
) -> wire.TailorMadeTerms:
    suited = [
        each.name for each in known if is_for_options(each) == (kind == wire.PRODUCT_KIND_OPTION)
    ]
    named = table.many("strategies", read.word)
    return wire.TailorMadeTerms(
        strategies=list(dict.fromkeys(named)) if "strategies" in table.values else suited,
        hedge_ratio_max=table.get("hedge_ratio", read.whole, 0),
        after_hours=table.get("after_hours", read.flag, False),
        per_day_max=table.get("per_day", read.whole, 500),
        per_firm_max=table.get("per_firm", read.whole, 100),
        per_minute_max=table.get("per_minute", read.whole, 30),
        idle_minutes=table.get("idle_minutes", read.whole, 60),
    )


def obligations(table: TomlTable) -> wire.Obligations:
    return wire.Obligations(
        brackets=table.get(
            "brackets", list_of(table.inner("brackets", _bracket)), list[wire.QuoteBracket](), True
        ),
        time_quoted_bp=table.get("time_quoted", read.percent, 0),
        response_rate_bp=table.get("response_rate", read.percent, 0),
        response_seconds=table.get("response_seconds", read.whole, 20),
        display_seconds=table.get("display_seconds", read.whole, 20),
        after_hours=table.get("after_hours", read.flag, False),
    )


def _bracket(table: TomlTable) -> wire.QuoteBracket:
    return wire.QuoteBracket(
        months=month_run(table),
        min_qty=table.get("min_qty", read.whole, 1),
        spread_ticks=table.get("spread_ticks", read.whole, 0, required=True),
        spread_bp=table.get("spread_share", read.percent, 0),
        spread_ticks_max=table.get("spread_ticks_max", read.whole, 0),
    )
