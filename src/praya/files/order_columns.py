"""An order file's columns."""

from typing import Final

from praya.files.header import FileLayout

_RARE: Final = (
    *("bid", "bid_qty", "ask", "ask_qty", "window", "max_volume", "max_delta"),
    *("trade", "closing"),
)
LAYOUT: Final = FileLayout(
    names=(
        *("time", "firm", "action", "ref", "series", "side", "qty", "price", "validity"),
        *("user", "account", "after_hours", "smp", "text", "counterparty", "deal"),
        *("date", "month", "delay", "on_disconnect", "reason", "special_margin", "legs"),
        *_RARE,
    ),
    required=("time", "action"),
    aliases={
        "timestamp": "time",
        "datetime": "time",
        "reference": "ref",
        "product": "series",
        "symbol": "series",
        "quantity": "qty",
        "tif": "validity",
        "timeinforce": "validity",
        "bidprice": "bid",
        "bidsize": "bid_qty",
        "askprice": "ask",
        "asksize": "ask_qty",
    },
    numbers=(
        *("qty", "price", "special_margin"),
        *("bid", "bid_qty", "ask", "ask_qty", "max_volume", "max_delta"),
    ),
    free_text=("ref", "account", "smp", "text", "deal"),
    rare=_RARE,
)
