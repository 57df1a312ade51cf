"""One of a market maker's accounts in one product: its quotes, and its protection."""

from typing import final

from mypy_extensions import i64


@final
class Maker:
    def __init__(self, firm: str, product: str, account: str) -> None:
        self.firm = firm
        self.product = product
        self.account = account
        # The refs of the live sides of its quotes.
        self.refs: set[bytes] = set()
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

    def is_armed(self) -> bool:
        return not self.tripped and bool(self.volume_max or self.delta_max)

    def trips(self, now_ms: i64, volume: i64, delta: i64) -> bool:
        """Counts a fill of one of its quotes. True if that takes it past a limit."""
        self.note(now_ms, volume, delta)
        while self._fills[self._oldest][0] <= now_ms - self.window_ms:
            self._volume -= self._fills[self._oldest][1]
            self._delta -= self._fills[self._oldest][2]
            self._oldest += 1
        if self._oldest * 2 > len(self._fills):
            self._fills, self._oldest = self.recent_fills(), 0
        self.tripped = 0 < self.volume_max < self._volume or 0 < self.delta_max < abs(self._delta)
        return self.tripped
