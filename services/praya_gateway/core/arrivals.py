"""The latest moves of products to one shard, so that no firm hears of an order out of turn.

Each shard's reports are read apart. Those that follow a move wait until the subscriber has had the
ones that the other shard made before it.
"""

from typing import Final, NamedTuple

from praya.v1.resharding_wire import ProductsArrived

_KEPT: Final = 32
# How their keys in the stored index start.
_PREFIX: Final = "ProductsArrived "


class ReportHold(NamedTuple):
    """Reports after number `here` wait for the other shard's, up to number `there`."""

    here: int
    shard: int
    there: int


class Arrivals:
    def __init__(self, saved: dict[str, bytes]) -> None:
        """It takes its own entries out of `saved`."""
        self.holds: dict[str, list[ReportHold]] = {}
        """By firm, oldest first."""
        keys = sorted(key for key in saved if key.startswith(_PREFIX))
        self._kept = {key: ProductsArrived.from_bytes(saved.pop(key)) for key in keys}
        self._unsaved: dict[str, bytes | None] = {}
        self._list()

    def take(self, link: int, arrived: ProductsArrived) -> None:
        key = f"{_PREFIX}{link:020}"
        self._kept[key], self._unsaved[key] = arrived, arrived.to_bytes()
        for old in list(self._kept)[:-_KEPT]:
            del self._kept[old]
            self._unsaved[old] = None
        self._list()

    def take_unsaved(self) -> dict[str, bytes | None]:
        unsaved, self._unsaved = self._unsaved, {}
        return unsaved

    def _list(self) -> None:
        self.holds = {}
        for arrived in self._kept.values():
            for each in arrived.reports:
                hold = ReportHold(each.here, arrived.from_shard, each.there)
                self.holds.setdefault(each.firm, []).append(hold)
