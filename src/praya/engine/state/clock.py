"""Log time, and the exchange time that it stands for."""

from typing import Final, final

from mypy_extensions import i64

# The start of 1971 and of 2200: the calendar's arithmetic is safe between them.
TIME_MS_MIN: Final = 31_536_000_000
TIME_MS_MAX: Final = 7_258_118_400_000
FOREVER: Final = 1 << 62
SPEED_MAX: Final = 86_400
# A simulated clock takes a longer silence for a stop or a sleep, and does not count it.
_GAP_MS_MAX: Final = 5_000


@final
class Clock:
    def __init__(self) -> None:
        self.log_ms: i64 = 0
        self.now_ms: i64 = TIME_MS_MIN
        self.simulated = False
        self.speed: i64 = 1

    def read(self, log_ms: i64) -> i64:
        """Takes a record's log time, and gives the exchange time to move on to."""
        passed_ms = max(log_ms - self.log_ms, 0)
        self.log_ms += passed_ms
        if not self.simulated:
            return max(self.log_ms, self.now_ms)
        if passed_ms > _GAP_MS_MAX:
            return self.now_ms
        return min(self.now_ms + passed_ms * self.speed, TIME_MS_MAX)
