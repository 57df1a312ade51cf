"""The limits that a group can have, and the settings that they are read by."""

from collections.abc import Collection, Iterable, Sequence
from difflib import get_close_matches
from typing import Final

from praya.v1 import risk_wire as wire
from praya.wire.codes import BAD_LIMIT
from praya.wire.limits import NAME_LENGTH_MAX
from praya.wire.reject import RejectError

ORDER_SIZE: Final = "order-size"
BLOCK_SIZE: Final = "block-size"
ORDER_RATE: Final = "order-rate"
KINDS: Final = ("futures", "options")
EXPOSURES: Final = tuple(
    f"{basis}-{kind}-{side}"
    for kind in KINDS
    for basis in ("gross", "net")
    for side in ("long", "short")
)
THROTTLES: Final = tuple(f"throttle-{kind}" for kind in KINDS)
POSITIONS: Final = (
    "open-buys",
    "open-sells",
    "bought",
    "sold",
    "total-long",
    "total-short",
    "net-long",
    "net-short",
)
PERIOD_OF: Final = {ORDER_RATE: "rate-period"} | dict.fromkeys(THROTTLES, "throttle-period")
"""What is counted over a period, and the setting that gives it in seconds."""

VALUE_MAX: Final = 10**15
LIMITS_MAX: Final = 500
_BY_PRODUCT: Final = (ORDER_SIZE, BLOCK_SIZE, *POSITIONS)
# The default, the least and the most.
_SETTINGS: Final = {
    "rate-period": (1, 1, 300),
    "throttle-period": (60, 1, 600),
    "futures-weight": (100, 0, 100),
    "options-weight": (100, 0, 100),
    "notice": (75, 1, 100),
    "warning": (90, 1, 100),
}
NAMES: Final = (ORDER_SIZE, BLOCK_SIZE, ORDER_RATE, *EXPOSURES, *THROTTLES, *POSITIONS, *_SETTINGS)


class GroupLimits:
    def __init__(self, limits: Iterable[wire.Limit] = ()) -> None:
        self._values = {(each.name, each.product): each.value for each in limits}
        self.on_positions = any(name in POSITIONS for name, _ in self._values)

    def get(self, name: str, product: str = "") -> int | None:
        return self._values.get((name, product), self._values.get((name, "")))

    def setting(self, name: str) -> int:
        value = self.get(name)
        return _SETTINGS[name][0] if value is None else value

    def products(self, *names: str) -> set[str]:
        return {product for name, product in self._values if name in names}

    def reading(self, name: str, used: int, product: str = "") -> wire.Reading:
        limit, level = self.get(name, product), wire.LEVEL_NORMAL
        if limit is not None and used > 0:
            if used > limit:
                level = wire.LEVEL_BREACH
            elif used * 100 >= limit * self.setting("warning"):
                level = wire.LEVEL_WARNING
            elif used * 100 >= limit * self.setting("notice"):
                level = wire.LEVEL_NOTICE
        # Whatever a firm has done, the number must fit its field.
        return wire.Reading(name, product, max(-(2**62), min(used, 2**62)), limit, level)


def amended(
    limits: Sequence[wire.Limit], changes: Sequence[wire.Limit], products: Collection[str]
) -> list[wire.Limit]:
    """Raises RejectError."""
    if not 0 < len(changes) <= LIMITS_MAX:
        raise RejectError(BAD_LIMIT, f"name 1 to {LIMITS_MAX} limits to change")
    changed: dict[tuple[str, str], wire.Limit] = {}
    for change in changes:
        _check(change, products)
        if changed.setdefault((change.name, change.product), change) != change:
            raise RejectError(BAD_LIMIT, f"{change.name} is given twice, with different values")
    merged = {(each.name, each.product): each for each in limits} | changed
    kept = [each for each in merged.values() if each.value is not None]
    if len(kept) > LIMITS_MAX:
        raise RejectError(BAD_LIMIT, f"a group has at most {LIMITS_MAX} limits")
    notice, warning = (GroupLimits(kept).setting(name) for name in ("notice", "warning"))
    if notice > warning:
        raise RejectError(BAD_LIMIT, f"notice, at {notice}%, is above warning, at {warning}%")
    return sorted(kept, key=lambda each: (NAMES.index(each.name), each.product))


def _check(limit: wire.Limit, products: Collection[str]) -> None:
    name, product = limit.name[:NAME_LENGTH_MAX], limit.product[:NAME_LENGTH_MAX]
    if name not in NAMES:
        near = get_close_matches(name, NAMES, 3)
        hint = f"did you mean {' or '.join(near)}?" if near else f"there are {', '.join(NAMES)}"
        raise RejectError(BAD_LIMIT, f"there is no limit {name!r}; {hint}")
    if product and name not in _BY_PRODUCT:
        raise RejectError(BAD_LIMIT, f"{name} is for the whole group, and takes no product")
    if product and product not in products:
        known = ", ".join(sorted(products))
        raise RejectError(BAD_LIMIT, f"there is no product {product!r}; there are {known}")
    _, least, most = _SETTINGS.get(name, (0, 0, VALUE_MAX))
    if limit.value is not None and not least <= limit.value <= most:
        raise RejectError(BAD_LIMIT, f"{name} is from {least} to {most:,}, not {limit.value:,}")
