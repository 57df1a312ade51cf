"""What combinations, block trades and mass quotes are made of."""

from typing import NamedTuple

from praya.client.enums import Side
from praya.client.numbers import Price


class Leg(NamedTuple):
    series: str
    ratio: int
    """The contracts bought for each combination bought; negative if they are sold."""


class BlockSide(NamedTuple):
    """The firm's side of one leg of a block trade."""

    series: str
    side: Side
    qty: int
    price: Price
    ref: str = ""
    account: str = ""
    text: str = ""
    closing: bool = False


class Quote(NamedTuple):
    """A market maker's prices in one series. Each side is (size, price); None withdraws it."""

    series: str
    bid: tuple[int, Price] | None = None
    ask: tuple[int, Price] | None = None
    account: str = ""
    after_hours: bool = False
    smp: str = ""
