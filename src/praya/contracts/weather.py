"""The weather tables of Metal Procedures 4.1.

Times are ms from the midnight that starts the trading day. A storm is Typhoon Signal No. 8 or
Extreme Conditions: the tables treat them as one, which lasts until both are over.
"""

from dataclasses import replace
from typing import Final

from praya.contracts.hours import Span, since, until
from praya.v1 import market_wire as wire
from praya.wire.units import MINUTE_MS

_HOUR: Final = 60 * MINUTE_MS
_HALF_HOUR: Final = 30 * MINUTE_MS
_QUARTER_HOUR: Final = 15 * MINUTE_MS
_NOON: Final = 12 * _HOUR
_RECOVERY: Final = 2 * _HOUR
_RESUMPTION: Final = 14 * _HOUR
_EVE_ALL_CLEAR: Final = 8 * _HOUR + _HALF_HOUR
# A storm in the quarter of an hour before these stops trading a quarter of an hour after them.
_LATE_STORM: Final = 16 * _HOUR
_EVE_LATE_STORM: Final = _NOON

_STORMS: Final = frozenset([wire.WEATHER_TYPHOON, wire.WEATHER_EXTREME])
_KINDS: Final = _STORMS | {wire.WEATHER_RAINSTORM}


class Outlook:
    """What will trade on a day, if no signal follows those that it has been told."""

    def __init__(self, scheduled: list[Span], eve: bool) -> None:
        self.spans = scheduled
        # While an all-clear could still bring trading back: the last instant for it, and the
        # session that would then start.
        self.awaited: tuple[int, int] | None = None
        self._scheduled = scheduled
        self._eve = eve
        self._day_close_ms = max(
            s.close_ms for s in scheduled if s.session != wire.SESSION_AFTER_HOURS
        )
        self._in_force: set[int] = set()

    def signal(self, time_ms: int, weather: int, on: bool) -> None:
        """Takes the next signal, which must come before the day is over."""
        if weather not in _KINDS or on == (weather in self._in_force):
            return
        was_stormy = self._stormy()
        self._in_force ^= {weather}
        if not self.spans or time_ms < self.spans[0].open_ms:
            self._before_the_open(time_ms)
        elif self._stormy() and not was_stormy:
            self._stop(time_ms)
        elif was_stormy and not self._stormy():
            self._resume(time_ms)
        # (b)(ii) to (iv): once trading has begun, a rainstorm changes nothing.

    def _stormy(self) -> bool:
        return not self._in_force.isdisjoint(_STORMS)

    def _before_the_open(self, time_ms: int) -> None:
        """(a)(i), (aa)(i) and (b)(i)."""
        if self._in_force:
            latest_ms = _EVE_ALL_CLEAR if self._eve and self._stormy() else _NOON
            # Hours are never extended, and there is no T+1 without a T.
            last_start_ms = (self._day_close_ms - 1) // _HALF_HOUR * _HALF_HOUR
            self.spans = []
            self.awaited = min(latest_ms, last_start_ms - _RECOVERY), wire.SESSION_MORNING
        else:
            start_ms = -(-(time_ms + _RECOVERY) // _HALF_HOUR) * _HALF_HOUR
            self.spans = since(self._scheduled, start_ms) if start_ms < self._day_close_ms else []
            self.awaited = None

    def _stop(self, time_ms: int) -> None:
        """(a)(ii) to (v), and (aa)(ii). A session that has not begun does not begin."""
        late_ms = _EVE_LATE_STORM if self._eve else _LATE_STORM
        late = late_ms - _QUARTER_HOUR <= time_ms < late_ms
        begun = [span for span in self.spans if span.open_ms <= time_ms]
        self.spans = until(begun, (late_ms if late else time_ms) + _QUARTER_HOUR)
        in_the_morning = time_ms <= _NOON and time_ms < self._day_close_ms
        if in_the_morning and not self._eve and self._resumed():
            self.awaited = _NOON, wire.SESSION_AFTERNOON

    def _resume(self, time_ms: int) -> None:
        """(a)(ii)."""
        if self.awaited is not None and time_ms <= _NOON:
            self.spans = self.spans + self._resumed()
            self.awaited = None

    def _resumed(self) -> list[Span]:
        spans = since(self._scheduled, _RESUMPTION)
        return [replace(span, session=max(span.session, wire.SESSION_AFTERNOON)) for span in spans]
