"""What is due, and when.

A timer is not cancelled, unless its product leaves the shard: whoever handles it checks that it
still applies.
"""

from heapq import heappop, heappush
from typing import Final, final

from mypy_extensions import i64

from praya.engine.state.clock import FOREVER

# Timers of one instant fire in this order, then by subject. Snapshots hold these numbers.
DAY_START: Final = 1
TIMETABLE: Final = 2
COOLING_OFF_END: Final = 3
RESUMPTION: Final = 4
DISCONNECTION: Final = 5
BLOCK_LAPSE: Final = 6
IDLE_COMBINATION: Final = 7
HALT_END: Final = 8
IDLE_DAY_END: Final = 9
CLAIM_ANSWERS_END: Final = 20


@final
class Timers:
    def __init__(self) -> None:
        self._heap: list[tuple[int, int, str, str]] = []
        self._set: set[tuple[int, int, str, str]] = set()
        self.next_ms: i64 = FOREVER

    def add(self, due_ms: int, kind: int, subject: str = "", detail: str = "") -> None:
        timer = (due_ms, kind, subject, detail)
        if timer not in self._set:
            self._set.add(timer)
            heappush(self._heap, timer)
            self.next_ms = self._heap[0][0]

    def pop(self) -> tuple[int, int, str, str]:
        timer = heappop(self._heap)
        self._set.remove(timer)
        self.next_ms = self._heap[0][0] if self._heap else FOREVER
        return timer

    def drop_products(self, codes: list[str]) -> None:
        of_products = (TIMETABLE, RESUMPTION)
        self._heap = [t for t in self.pending() if t[1] not in of_products or t[2] not in codes]
        self._set = set(self._heap)
        self.next_ms = self._heap[0][0] if self._heap else FOREVER

    def pending(self) -> list[tuple[int, int, str, str]]:
        return sorted(self._heap)
