"""The names that trades and orders have outside their shard: in clearing, FIX and drop copies.

Each shard counts its own trades, and each firm's orders. When a product moves, its new shard knows
the old one's by *carried* numbers, which also say whose they are.
"""

import re
from typing import Final

HOME_SHIFT: Final = 44
"""A number is a carried one if it has a bit this high. All of them fit a JavaScript number."""
_TRADE_ID: Final = re.compile(r"T(\d{1,3})-(\d{1,14})", re.ASCII | re.IGNORECASE)
_CLAIM_ID: Final = re.compile(r"E(\d{1,3})-(\d{1,14})", re.ASCII | re.IGNORECASE)


def at_home(shard: int, number: int) -> tuple[int, int]:
    """The shard that gave out what `shard` knows by this number, and the number that it gave."""
    home = number >> HOME_SHIFT
    return (home - 1, number - (home << HOME_SHIFT)) if home > 0 else (shard, number)


def carried(number: int, from_shard: int, to_shard: int) -> int:
    """What one shard's number for a trade or an order is on another. 0 stays 0."""
    home, own = at_home(from_shard, number)
    return own if home == to_shard or not own else own + ((home + 1) << HOME_SHIFT)


def trade_id(shard: int, number: int) -> str:
    """As T0-17. The letter keeps a spreadsheet from reading it as a date."""
    if number >> HOME_SHIFT:
        shard, number = at_home(shard, number)
    return f"T{shard}-{number}"


def order_id(shard: int, number: int) -> str:
    """As 0-17."""
    shard, number = at_home(shard, number)
    return f"{shard}-{number}"


def parse_trade_id(text: str) -> tuple[int, int]:
    """The shard and the number. Raises ValueError."""
    found = _TRADE_ID.fullmatch(text.strip())
    if found is None:
        raise ValueError(f"{text[:40]!r} is not a trade's id, such as T0-17")
    return int(found[1]), int(found[2])


def claim_id(shard: int, number: int) -> str:
    """That of a claim of an error trade, as E0-3."""
    return f"E{shard}-{number}"


def parse_claim_id(text: str) -> tuple[int, int]:
    """The shard and the number. Raises ValueError."""
    found = _CLAIM_ID.fullmatch(text.strip())
    if found is None:
        raise ValueError(f"{text[:40]!r} is not a claim's id, such as E0-3")
    return int(found[1]), int(found[2])
