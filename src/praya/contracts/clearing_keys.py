"""The contracts file's keys for clearing, and what each becomes."""

from typing import Final

from praya.contracts import table as read
from praya.contracts.errors import ContractsError
from praya.contracts.table import TomlTable, one_of
from praya.v1 import contracts_wire as wire
from praya.wire.units import WHOLE_BP

METHODS: Final = {
    "index": wire.FINAL_PRICE_METHOD_INDEX,
    "month-average": wire.FINAL_PRICE_METHOD_MONTH_AVERAGE,
    "quarter-average": wire.FINAL_PRICE_METHOD_QUARTER_AVERAGE,
    "same-as": wire.FINAL_PRICE_METHOD_SAME_AS,
    "last-trades": wire.FINAL_PRICE_METHOD_LAST_TRADES,
}


def rates(value: object) -> list[wire.Rate]:
    table = TomlTable(value, "rates.")
    return [wire.Rate(key.upper(), table.get(key, read.price, 0)) for key in sorted(table.values)]


def clearing(table: TomlTable) -> wire.ClearingTerms:
    return wire.ClearingTerms(
        client_margin_bp=table.get("client_margin", read.percent, WHOLE_BP),
        maintenance_bp=table.get("maintenance", read.percent, WHOLE_BP),
        intraday_call_bp=table.get("intraday_call", read.percent, 0),
        on_behalf_fee=table.get("on_behalf_fee", read.price, 0),
        error_claim_fee=table.get("error_claim_fee", read.price, 0),
        extreme_move_bp=table.get("extreme_move", positive_percent, 0),
        extreme_share_bp=table.get("extreme_share", positive_percent, 0),
        delta_weights_bp=table.many("delta_weights", read.percent),
    )


def positive_percent(value: object) -> int:
    """For a term whose 0, in the log, means its default."""
    if (bp := read.percent(value)) <= 0:
        raise ContractsError(f"{read.show(value)} is not above 0")
    return bp


def credit(table: TomlTable) -> wire.SpreadCredit:
    return wire.SpreadCredit(
        against=table.get("against", read.upper, "", required=True),
        qty=table.get("qty", read.whole, 1),
        their_qty=table.get("their_qty", read.whole, 1),
        rate_bp=table.get("rate", read.percent, 0, required=True),
    )


def final_price(table: TomlTable) -> wire.FinalPrice:
    return wire.FinalPrice(
        method=table.get("method", one_of(METHODS), 0, required=True),
        source=table.get("source", read.upper, ""),
        calendar=table.get("calendar", read.word, ""),
        minutes=table.get("minutes", read.whole, 0),
        step=table.get("step", read.price, 0),
        round_down=table.get("round", one_of({"half-up": False, "down": True}), False),
    )
