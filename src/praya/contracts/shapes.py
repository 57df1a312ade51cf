"""The shape of a combination, and how the contracts file writes one: +1 call K1, -1 call K2."""

import re
from collections.abc import Iterable, Sequence
from typing import Final, NamedTuple

from praya.contracts.errors import ContractsError, quoted
from praya.v1.contracts_wire import Shape, ShapeLeg, Strategy
from praya.v1.market_wire import RIGHT_CALL, RIGHT_PUT, RIGHT_UNSPECIFIED

RIGHTS: Final = {"future": RIGHT_UNSPECIFIED, "call": RIGHT_CALL, "put": RIGHT_PUT}
_LEG: Final = re.compile(r"([+-]?) ?(\d{0,4}) ?(future|call|put)s?((?: [km]\d){0,2})", re.A)
_MINUS: Final = re.compile("[\N{MINUS SIGN}\N{EN DASH}]")


class RankedLeg(NamedTuple):
    """One leg. Its month and strike matter only for their order among the other legs'."""

    month: int
    strike: int
    right: int
    ratio: int


# Equal for two sets of legs exactly when they have the same shape.
Form = tuple[RankedLeg, ...]


def form_of(parts: Sequence[RankedLeg]) -> Form:
    months = sorted({part.month for part in parts})
    strikes = sorted({0, *(part.strike for part in parts)})
    ranked = (
        RankedLeg(months.index(part.month) + 1, strikes.index(part.strike), part.right, part.ratio)
        for part in parts
    )
    return tuple(sorted(ranked))


def parts_of(shape: Shape) -> list[RankedLeg]:
    return [RankedLeg(leg.month, leg.strike, leg.right, leg.ratio) for leg in shape.legs]


def opposite(parts: Iterable[RankedLeg]) -> list[RankedLeg]:
    return [part._replace(ratio=-part.ratio) for part in parts]


def rights_in(strategy: Strategy) -> set[int]:
    return {leg.right for shape in strategy.shapes for leg in shape.legs}


def is_for_options(strategy: Strategy) -> bool:
    return rights_in(strategy) != {RIGHT_UNSPECIFIED}


def parse_shape(text: str) -> Shape:
    return Shape([_parse_leg(each.strip()) for each in re.split("[,;]", text) if each.strip()])


def format_shape(shape: Shape) -> str:
    words = {right: word for word, right in RIGHTS.items()}
    dated = len({leg.month for leg in shape.legs}) > 1
    return ", ".join(
        f"{leg.ratio:+} {words[leg.right]}"
        + (f" K{leg.strike}" if leg.strike else "")
        + (f" M{leg.month}" if dated else "")
        for leg in shape.legs
    )


def _parse_leg(text: str) -> ShapeLeg:
    found = _LEG.fullmatch(" ".join(_MINUS.sub("-", text).lower().split()))
    marks = found[4].split() if found else []
    places = {mark[0]: int(mark[1]) for mark in marks}
    if not found or len(places) < len(marks):
        raise ContractsError(f'{quoted(text)} is not a leg such as "+1 call K1" or "-2 future M2"')
    right = RIGHTS[found[3]]
    return ShapeLeg(
        ratio=int(found[1] + (found[2] or "1")),
        right=right,
        month=places.get("m", 1),
        strike=places.get("k", 0 if right == RIGHT_UNSPECIFIED else 1),
    )
