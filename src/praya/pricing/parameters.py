"""All that portfolio margin is worked out from. Prices and money are whole millionths."""

from dataclasses import dataclass, field
from struct import Struct
from typing import Final, NamedTuple

from praya.pricing.scenarios import SCENARIOS

# A loss of 80 bits, on a position of 46, fits with its sign.
_LANE_BITS: Final = 128
_SHIFTS: Final = [at * _LANE_BITS for at in range(SCENARIOS)]
_LANES: Final = Struct(f"{_LANE_BITS // 8}s" * SCENARIOS)
_HALF: Final = 1 << _LANE_BITS - 1
_HALVES: Final = sum(_HALF << shift for shift in _SHIFTS)


@dataclass(slots=True)
class Contract:
    """One series, as margin sees it."""

    name: str
    commodity: str
    month: int
    array: tuple[int, ...]
    """What one long contract loses in each of the 16 scenarios, in whole units of its currency."""
    delta_bp: int = 10_000
    """Its composite delta."""
    right: str = ""
    """C for a call, P for a put, and empty for a future."""
    multiplier: int = 1
    price: int = 0
    strike: int = 0
    root: str = ""
    flat: int = 0
    """The margin of an option that has not been priced, and so has an array of zeros."""
    packed: int = field(init=False, repr=False)
    """The array as one number, so that one multiplication and one addition serve all 16 losses."""

    def __post_init__(self) -> None:
        self.packed = sum(loss << shift for loss, shift in zip(self.array, _SHIFTS, strict=True))


def unpacked(total: int) -> list[int]:
    """The 16 losses in a sum of multiples of `Contract.packed`."""
    return [int.from_bytes(lane) - _HALF for lane in reversed(_lanes(total))]


def largest(total: int) -> int:
    """The largest of those, found in a fraction of the time."""
    return int.from_bytes(max(_lanes(total))) - _HALF


def _lanes(total: int) -> tuple[bytes, ...]:
    """Each loss is raised so that it is positive, and then its bytes compare as it does."""
    return _LANES.unpack((total + _HALVES).to_bytes(_LANES.size))


class Commodity(NamedTuple):
    """A combined commodity: the products on one underlying. Its rates are for a delta of one
    contract of this multiplier, so a mini counts for its share of that."""

    code: str
    currency: str
    multiplier: int = 1
    spread_rate: int = 0
    short_option_rate: int = 0
    spot_rate: int = 0
    spot_month: int = 0


class Credit(NamedTuple):
    """The share of their price risk that two commodities are let off, when they are held in
    opposite ways in this ratio."""

    first: str
    first_ratio: int
    second: str
    second_ratio: int
    rate_bp: int


class Parameters(NamedTuple):
    commodities: dict[str, Commodity]
    credits: list[Credit]
    """In order of priority."""
    contracts: dict[str, Contract]
