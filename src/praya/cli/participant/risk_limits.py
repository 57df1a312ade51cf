"""Reads the limits that a risk manager typed."""

import re
from collections.abc import Iterable
from decimal import Decimal
from typing import Final

from praya.cli.errors import fail
from praya.files.errors import shown
from praya.files.words import plain

_NUMBER: Final = re.compile(
    r"(?:hk\$)?((?:\d{1,16}|[1-9]\d{0,2}(?:[,_]\d{3}){1,5})(?:\.\d{1,9})?)(k|m|bn|%|s|)", re.ASCII
)
_FACTORS: Final = {"k": 10**3, "m": 10**6, "bn": 10**9}


def read_limits(words: Iterable[str]) -> dict[str, int | None]:
    limits: dict[str, int | None] = {}
    for word in words:
        key, equals, text = (part.strip() for part in plain(word).lower().partition("="))
        if not (key and equals) or key.endswith(":"):
            fail(f"{shown(word)} is not NAME=VALUE or NAME:PRODUCT=VALUE, as order-size=100 is")
        name, colon, product = key.partition(":")
        name = name.replace("_", "-")
        key = f"{name}{colon}{product.upper()}"
        value = None if text == "none" else _number(name, text)
        if limits.setdefault(key, value) != value:
            fail(f"{key} is given twice, with different values")
    return limits


def _number(name: str, text: str) -> int:
    units = {"", *_FACTORS}
    if name.endswith("-period"):
        units = {"", "s"}
    elif name.endswith(("-weight", "notice", "warning")):
        units = {"", "%"}
    match = _NUMBER.fullmatch(text)
    # Without a factor, 1.000 is a thousand to some and one to others.
    value = None
    if match and match[2] in units and ("." not in match[1] or match[2] in _FACTORS):
        value = Decimal(match[1].replace(",", "")) * _FACTORS.get(match[2], 1)
    if value is None or value != int(value):
        example = "2,500, 2.5k or 5m" if "k" in units else f"30 or 30{max(units)}"
        fail(f"{name} takes none, or a whole number such as {example}; not {shown(text)}")
    return int(value)
