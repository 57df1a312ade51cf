"""A firm's caps at this gateway, which all its users share."""

from collections.abc import Callable
from time import monotonic


class Allowance:
    """Requests a second, of which a second's worth can be saved up. A rate of 0 is no limit."""

    def __init__(self, rate: int = 0, clock: Callable[[], float] = monotonic) -> None:
        self.rate = rate
        self._clock = clock
        self._left = float("inf")
        self._at = clock()

    def take(self, count: int) -> int:
        """Uses up to `count`, and says how many that was."""
        if not self.rate:
            return count
        now = self._clock()
        self._left = min(self.rate, self._left + (now - self._at) * self.rate)
        self._at = now
        taken = min(count, int(self._left))
        self._left -= taken
        return taken

    def give_back(self, count: int) -> None:
        self._left += count


class Limits:
    def __init__(self) -> None:
        self.requests = Allowance()
        self.calls = Allowance()
        """Queries and relayed calls, counted apart so that they cannot crowd out orders."""
        self.connections = 0
        self.connections_max = 0
