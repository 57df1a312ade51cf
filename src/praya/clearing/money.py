"""Money: whole millionths, of any size."""

from typing import Final

from praya.wire.units import PRICE_DECIMALS, PRICE_SCALE, format_price

CENT: Final = PRICE_SCALE // 100


def money(amount: int) -> str:
    return format_price(amount, CENT)


def rounded(total: int, count: int, step: int, down: bool = False) -> int:
    """`total / count` as a multiple of `step`: the nearest, a half going up, unless `down`."""
    unit = count * step
    return (total // unit if down else (2 * total + unit) // (2 * unit)) * step


def from_money(text: str) -> int:
    """Reads what `money` wrote."""
    whole, _, fraction = text.partition(".")
    return int(whole + fraction.ljust(PRICE_DECIMALS, "0"))
