"""The contracts file's keys for clearing, and what each becomes."""

from typing import Final

from praya.contracts import table as read
from praya.contracts.table import TomlTable, one_of
from praya.v1.contracts_wire import (
    FINAL_PRICE_METHOD_INDEX,
    FINAL_PRICE_METHOD_LAST_TRADES,
    FINAL_PRICE_METHOD_MONTH_AVERAGE,
    FINAL_PRICE_METHOD_QUARTER_AVERAGE,
    FINAL_PRICE_METHOD_SAME_AS,
    ClearingTerms,
    FinalPrice,
    Rate,
)
from praya.wire.units import WHOLE_BP

METHODS: Final = {
    "index": FINAL_PRICE_METHOD_INDEX,
    "month-average": FINAL_PRICE_METHOD_MONTH_AVERAGE,
    "quarter-average": FINAL_PRICE_METHOD_QUARTER_AVERAGE,
    "same-as": FINAL_PRICE_METHOD_SAME_AS,
    "last-trades": FINAL_PRICE_METHOD_LAST_TRADES,
}


def rates(value: object) -> list[Rate]:
    table = TomlTable(value, "rates.")
    return [Rate(key.upper(), table.get(key, read.price, 0)) for key in sorted(table.values)]


def clearing(table: TomlTable) -> ClearingTerms:
    return ClearingTerms(
        client_margin_bp=table.get("client_margin", read.percent, WHOLE_BP),
        maintenance_bp=table.get("maintenance", read.percent, WHOLE_BP),
        intraday_call_bp=table.get("intraday_call", read.percent, 0),
        on_behalf_fee=table.get("on_behalf_fee", read.price, 0),
    )


def final_price(table: TomlTable) -> FinalPrice:
    return FinalPrice(
        method=table.get("method", one_of(METHODS), 0, required=True),
        source=table.get("source", read.upper, ""),
        calendar=table.get("calendar", read.word, ""),
        minutes=table.get("minutes", read.whole, 0),
        step=table.get("step", read.price, 0),
        round_down=table.get("round", one_of({"half-up": False, "down": True}), False),
    )
