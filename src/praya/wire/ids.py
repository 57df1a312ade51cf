"""The name that a trade has outside its shard: in clearing, the handoff and drop copies."""

import re
from typing import Final

_TRADE_ID: Final = re.compile(r"T(\d{1,3})-(\d{1,14})", re.ASCII | re.IGNORECASE)


def trade_id(shard: int, number: int) -> str:
    """As T0-17. The letter keeps a spreadsheet from reading it as a date."""
    return f"T{shard}-{number}"


def parse_trade_id(text: str) -> tuple[int, int]:
    """The shard and the number. Raises ValueError."""
    found = _TRADE_ID.fullmatch(text.strip())
    if found is None:
        raise ValueError(f"{text[:40]!r} is not a trade's id, such as T0-17")
    return int(found[1]), int(found[2])
