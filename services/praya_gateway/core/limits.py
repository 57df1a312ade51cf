"""A user's caps. `shared_usage.py` counts in what it takes of them at other gateways."""

from collections.abc import Callable
from time import monotonic

from praya.v1.orders_wire import CancelAll, CancelQuotes

_DEBT_S_MAX = 3
_REPEAT_S = 1.0


class TokenBucket:
    """So much a second, of which a second's worth can be saved up. A rate of 0 is no limit."""

    def __init__(self, rate: int = 0, clock: Callable[[], float] = monotonic) -> None:
        self.rate = rate
        self.taken = 0
        """Here, since other gateways were last told."""
        self._clock = clock
        self._left = float("inf")
        self._at = clock()

    def take(self, count: int) -> int:
        """Uses up to `count`, and says how many that was."""
        if not self.rate:
            return count
        self._fill()
        taken = min(count, max(int(self._left), 0))
        self._left -= taken
        self.taken += taken
        return taken

    def give_back(self, count: int) -> None:
        if self.rate:
            self._left += count
            self.taken -= count

    def charge(self, count: int) -> None:
        """For what has been used already, so it may leave a debt."""
        if self.rate:
            self._fill()
            self._left = max(self._left - count, -_DEBT_S_MAX * self.rate)

    def debt_s(self) -> float:
        """How long until the debt is paid."""
        if not self.rate:
            return 0.0
        self._fill()
        return max(-self._left / self.rate, 0.0)

    def _fill(self) -> None:
        now = self._clock()
        self._left = min(self.rate, self._left + (now - self._at) * self.rate)
        self._at = now


class UserLimits:
    def __init__(self) -> None:
        self.requests = TokenBucket()
        self.mass_cancels = TokenBucket()
        """For those that name a series, product or account, once `requests` has run out."""
        self.calls = TokenBucket()
        """Queries and relayed calls, counted apart so that they cannot crowd out orders."""
        self.connections = 0
        self.connections_max = 0
        self.sweeps: dict[tuple[int, type, bool], tuple[tuple[int, int], float]] = {}
        """The mass cancels of everything that passed over the rate, and which request each was,
        and when. It is emptied when the user may have added an order."""

    def spares(
        self, cancel: CancelAll | CancelQuotes, shard: int, request: tuple[int, int]
    ) -> bool:
        """Whether a mass cancel goes through though the user is over its rate. One of everything
        always does, unless it only repeats the last. `request` is its stream and number."""
        if cancel.series or (isinstance(cancel, CancelQuotes) and cancel.account):
            return bool(self.mass_cancels.take(1))
        key = shard, type(cancel), isinstance(cancel, CancelAll) and cancel.whole_firm
        now, last = monotonic(), self.sweeps.get(key)
        if last and now - last[1] < _REPEAT_S:
            # It may have been lost on its way to the log, and the engine takes a number once.
            return last[0] == request
        self.sweeps[key] = request, now
        return True
