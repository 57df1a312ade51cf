"""Spaces a sender's frames out while answers are late, so that each holds more requests. Compiled.

A frame costs the gateway, the log and the shard much the same for one request as for hundreds, and
gRPC buffers thousands unread. A sender that went on writing each request as it came would lengthen
a queue of small frames that nothing can merge. It does no I/O, and is told the time.
"""

import math
from collections import deque
from typing import Final, final

# Lateness is the time by which an answer is slower than the quickest, so distance is none of it.
LATE_S_MIN: Final = 0.002
GAP_S_MAX: Final = 0.02
# This many requests are worth a frame at any time.
REQUESTS_ENOUGH: Final = 2048
_NEWEST_WEIGHT: Final = 1 / 8
# A timer cannot wait for less.
_WAIT_S_MIN: Final = 0.0005


@final
class Pacer:
    def __init__(self) -> None:
        # Each unanswered frame's last request number, and when it was sent.
        self._frames: deque[tuple[int, float]] = deque()
        self._quickest_s = math.inf
        self._usually_late_s = 0.0

    def sent(self, last_number: int, now: float) -> None:
        self._frames.append((last_number, now))

    def answered(self, number: int, now: float) -> None:
        while self._frames and self._frames[0][0] <= number:
            took_s = now - self._frames.popleft()[1]
            self._quickest_s = min(self._quickest_s, took_s)
            late_s = min(took_s - self._quickest_s, GAP_S_MAX)
            self._usually_late_s += (late_s - self._usually_late_s) * _NEWEST_WEIGHT

    def wait_s(self, now: float) -> float:
        """Until the next frame, unless the last is answered first. The gap is the lateness."""
        if not self._frames:
            return 0.0
        late_s = max(now - self._frames[0][1] - self._quickest_s, self._usually_late_s)
        wait_s = self._frames[-1][1] + min(late_s, GAP_S_MAX) - now
        return wait_s if late_s > LATE_S_MIN and wait_s >= _WAIT_S_MIN else 0.0
