"""One of a market maker's accounts in one product: its quotes, and its protection."""

from __future__ import annotations

from typing import TYPE_CHECKING, final

from mypy_extensions import i64

from praya.engine.state.order import Order, by_id
from praya.v1.market_wire import RIGHT_PUT
from praya.v1.orders_wire import SIDE_BUY

if TYPE_CHECKING:
    from praya.engine.state.series import Series


@final
class Maker:
    def __init__(self, firm: str, product: str, account: str) -> None:
        self.firm = firm
        self.product = product
        self.account = account
        # The live sides of its quotes.
        self.orders: dict[Order, None] = {}
        self.window_ms: i64 = 0
        self.volume_max: i64 = 0
        self.delta_max: i64 = 0
        # Its protection has acted, and it has not reset.
        self.tripped = False
        # Each recent fill's time, volume and delta; those before `_oldest` have left the window.
        self._fills: list[tuple[int, int, int]] = []
        self._oldest: i64 = 0
        self._volume: i64 = 0
        self._delta: i64 = 0

    def quotes(self) -> list[Order]:
        return sorted(self.orders, key=by_id)

    def recent_fills(self) -> list[tuple[int, int, int]]:
        return self._fills[self._oldest :]

    def reset(self) -> None:
        self.tripped = False
        self._fills = []
        self._oldest = self._volume = self._delta = 0

    def note(self, time_ms: i64, volume: i64, delta: i64) -> None:
        self._fills.append((time_ms, volume, delta))
        self._volume += volume
        self._delta += delta

    def passes_limit(self, order: Order, qty: i64, now_ms: i64) -> bool:
        """Notes a fill of one of its quotes. True if that is what trips its protection."""
        if self.tripped or not (self.volume_max or self.delta_max):
            return False
        volume, delta = _weights(order.series)
        self.note(now_ms, volume * qty, delta * qty * (1 if order.side == SIDE_BUY else -1))
        while self._fills[self._oldest][0] <= now_ms - self.window_ms:
            self._volume -= self._fills[self._oldest][1]
            self._delta -= self._fills[self._oldest][2]
            self._oldest += 1
        if self._oldest * 2 > len(self._fills):
            self._fills, self._oldest = self.recent_fills(), 0
        self.tripped = 0 < self.volume_max < self._volume or 0 < self.delta_max < abs(self._delta)
        return self.tripped


def _weights(series: Series) -> tuple[i64, i64]:
    """The contracts in one lot bought, and their net number with puts counted as short."""
    if not series.legs:
        return 1, -1 if series.terms.right == RIGHT_PUT else 1
    volume: i64 = 0
    delta: i64 = 0
    for leg, terms in zip(series.legs, series.terms.legs, strict=True):
        volume += abs(terms.ratio)
        delta += terms.ratio * _weights(leg)[1]
    return volume, delta
