"""Gives readers their turns in rotation, at a pace that leaves the process time for orders.

A response costs much the same whatever it holds. So many readers are served a few at a time, all
through a sweep, each with what is newest at its turn.
"""

import asyncio
from itertools import islice
from time import monotonic
from typing import Final

SWEEP_S: Final = 0.05
"""However many readers there are, the pace allows each a turn in this time."""
TURNS_PER_S_MIN: Final = 1000
WOKEN_AT_ONCE: Final = 16
_TIMER_S_MIN: Final = 0.001


class Turns:
    def __init__(self) -> None:
        self.readers = 0
        self._waiting: dict[asyncio.Event, None] = {}
        # Up to a sweep's turns are saved, so that news after a quiet spell goes to all at once.
        self._saved = 0.0
        self._saved_at = -SWEEP_S

    def ask(self, woken: asyncio.Event) -> None:
        """Sets the event in its turn. Asking again meanwhile changes nothing."""
        if not self._waiting:
            asyncio.get_running_loop().call_soon(self._wake_some)
        self._waiting[woken] = None

    def _wake_some(self) -> None:
        now, per_s = monotonic(), max(self.readers / SWEEP_S, TURNS_PER_S_MIN)
        self._saved = min(self._saved + (now - self._saved_at) * per_s, SWEEP_S * per_s)
        self._saved_at = now
        for woken in list(islice(self._waiting, min(int(self._saved), WOKEN_AT_ONCE))):
            del self._waiting[woken]
            woken.set()
            self._saved -= 1
        if self._waiting:
            lacking = min(len(self._waiting), WOKEN_AT_ONCE) - self._saved
            wait_s = max(lacking / per_s, _TIMER_S_MIN) if lacking > 0 else 0
            asyncio.get_running_loop().call_later(wait_s, self._wake_some)
