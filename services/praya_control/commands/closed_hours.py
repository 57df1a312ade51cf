"""Moves a test venue's clock over the hours in which its first product is closed."""

import asyncio
import itertools
import logging
from collections.abc import Iterator, Mapping
from contextlib import suppress
from datetime import date, timedelta
from typing import Final

from praya.bus.log import LogError
from praya.contracts.catalogue import Catalogue, ContractsError
from praya.v1.contracts_wire import PRODUCT_KIND_PERPETUAL, Contracts
from praya.v1.log_wire import SetClock
from praya.v1.market_wire import PHASE_CLOSED, PHASE_PRE_SESSION, HoursChange
from praya.v1.staff_wire import Signal
from praya.wire.units import MINUTE_MS, from_date, midnight_ms, to_datetime
from praya_control.audit.audit_log import AuditLog
from praya_control.commands.clock import VenueClock

_LOOK_S_MIN: Final = 0.1
_LOOK_S_MAX: Final = 5.0
_SETTING_S_MAX: Final = 30.0
_DAYS_AHEAD_MAX: Final = 31

_logger = logging.getLogger("praya.control")

Stretch = tuple[int, int]
Changes = Mapping[int, list[HoursChange]]
"""By date."""


def kept_hours(catalogue: Catalogue, changes: Changes, now_ms: int) -> Stretch | None:
    """The start and end of the present or next stretch that is not to be skipped.

    Those are the first product's ordinary hours, so a market that staff or the weather have closed
    stays closed for as long as they meant, and all hours that staff have set for any product.
    """
    if catalogue.contracts.products[0].kind == PRODUCT_KIND_PERPETUAL:
        return None
    today = to_datetime(now_ms).date()
    for offset in range(-1, _DAYS_AHEAD_MAX):
        day = today + timedelta(days=offset)
        stretches = [*_trading(catalogue, next(iter(catalogue.products)), day, None)]
        for change in changes.get(from_date(day), []):
            stretches += _changed(catalogue, day, change)
        if ahead := [stretch for stretch in stretches if stretch[1] > now_ms]:
            return min(ahead)
    return None


def _trading(
    catalogue: Catalogue, code: str, day: date, change: HoursChange | None
) -> Iterator[Stretch]:
    """An expiring series only ever closes earlier, so its hours add nothing."""
    periods = catalogue.timetable(catalogue.products[code], day, False, [], change)
    for period, following in itertools.pairwise(periods):
        if period.phase not in (PHASE_CLOSED, PHASE_PRE_SESSION):
            yield period.start_ms, following.start_ms


def _changed(catalogue: Catalogue, day: date, change: HoursChange) -> Iterator[Stretch]:
    start_ms = midnight_ms(day)
    for hours in filter(None, [*change.day, change.after_hours]):
        yield start_ms + hours.open_minute * MINUTE_MS, start_ms + hours.close_minute * MINUTE_MS
    # This adds the auctions, unless the change makes sense only on top of an earlier one.
    with suppress(KeyError, ContractsError):
        yield from _trading(catalogue, change.product, day, change)


class ClosedHoursSkipper:
    """It reads one event record at each look, and learns what staff did from the audit trail."""

    def __init__(self, audit_log: AuditLog, clock: VenueClock, acted: asyncio.Event) -> None:
        self._audit_log = audit_log
        self._clock = clock
        self._acted = acted
        self._catalogue: tuple[Contracts, Catalogue] | None = None

    async def run(self) -> None:
        while True:
            self._acted.clear()
            pause_s = _LOOK_S_MAX
            with suppress(LogError, TimeoutError):
                async with self._clock.setting, asyncio.timeout(_SETTING_S_MAX):
                    pause_s = await self._look()
            with suppress(TimeoutError):
                async with asyncio.timeout(min(max(pause_s, _LOOK_S_MIN), _LOOK_S_MAX)):
                    await self._acted.wait()

    async def _look(self) -> float:
        """Skips if it is time to. Gives the seconds until it may next be."""
        await self._audit_log.catch_up()
        speed, contracts = self._audit_log.speed, self._audit_log.contracts
        # When a signal ends decides when trading starts, so time must not jump while one is up.
        signals = {signal.weather: signal.on for signal in self._audit_log.actions(Signal)}
        if speed == 0 or contracts is None or any(signals.values()):
            return _LOOK_S_MAX
        now_ms = await self._clock.time_ms()
        if now_ms == 0:
            return _LOOK_S_MIN
        if self._catalogue is None or self._catalogue[0] is not contracts:
            self._catalogue = contracts, Catalogue(contracts)
        changes: dict[int, list[HoursChange]] = {}
        for change in self._audit_log.actions(HoursChange):
            changes.setdefault(change.date, []).append(change)
        stretch = kept_hours(self._catalogue[1], changes, now_ms)
        if stretch is None:
            return _LOOK_S_MAX
        start_ms, end_ms = stretch
        if start_ms > now_ms:
            now_ms = await self._clock.set(SetClock(start_ms, speed))
            if now_ms < start_ms:
                _logger.error("the shards did not take the clock's new time")
                return _LOOK_S_MAX
            _logger.info("skipped closed hours", extra={"to": to_datetime(start_ms).isoformat()})
        return (end_ms - now_ms) / 1000 / speed
