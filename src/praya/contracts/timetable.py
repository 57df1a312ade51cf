"""A day's phases, from its hours and the weather signals so far."""

from collections.abc import Sequence
from datetime import date
from typing import Final

from praya.contracts.hours import DAY_END_MINUTE, DAY_START_MINUTE, Span
from praya.contracts.weather import Outlook
from praya.v1 import market_wire as wire
from praya.wire.units import MINUTE_MS, to_datetime

# Metal Procedures 3.3.
PRE_SESSION_MINUTES: Final = 30
_START_MS: Final = DAY_START_MINUTE * MINUTE_MS
_END_MS: Final = DAY_END_MINUTE * MINUTE_MS


def day_at(time_ms: int) -> date:
    """The exchange's day runs from 06:00, so that a night session is of the day before it."""
    return to_datetime(time_ms - _START_MS).date()


def always_open(midnight_ms: int) -> list[wire.Period]:
    return [wire.Period(midnight_ms + _START_MS, wire.PHASE_OPEN, wire.SESSION_MORNING)]


def never_open(midnight_ms: int) -> list[wire.Period]:
    return [wire.Period(midnight_ms + _START_MS, wire.PHASE_CLOSED, wire.SESSION_OVER)]


def periods(
    midnight_ms: int,
    spans: list[Span],
    auction: wire.AuctionMinutes | None,
    eve: bool,
    signals: Sequence[wire.WeatherSignal],
) -> list[wire.Period]:
    """From 06:00 until the day is over. Each signal rewrites only what comes after it."""
    if not spans:
        return never_open(midnight_ms)
    outlook = Outlook(spans, eve)
    earlier, today = _split(signals, midnight_ms)
    for signal in earlier:
        outlook.signal(signal.time_ms - midnight_ms, signal.weather, signal.on)
    table = _lay_out(outlook, auction)
    for signal in today:
        time_ms = signal.time_ms - midnight_ms
        if time_ms >= table[-1].start_ms:
            break
        outlook.signal(time_ms, signal.weather, signal.on)
        table = _splice(table, _lay_out(outlook, auction), time_ms)
    return [wire.Period(midnight_ms + each.start_ms, each.phase, each.session) for each in table]


def _split(
    signals: Sequence[wire.WeatherSignal], midnight_ms: int
) -> tuple[list[wire.WeatherSignal], list[wire.WeatherSignal]]:
    """Those from before the day, and those in it. Signals of one instant keep their order."""
    ordered = sorted(signals, key=lambda signal: signal.time_ms)
    start_ms, end_ms = midnight_ms + _START_MS, midnight_ms + _END_MS
    return (
        [signal for signal in ordered if signal.time_ms < start_ms],
        [signal for signal in ordered if start_ms <= signal.time_ms < end_ms],
    )


def _lay_out(outlook: Outlook, auction: wire.AuctionMinutes | None) -> list[wire.Period]:
    table: list[wire.Period] = []
    free_ms = _START_MS
    for span in outlook.spans:
        _add(table, free_ms, wire.PHASE_CLOSED, span.session)
        for phase, minutes in _lead_in(
            None if span.session == wire.SESSION_AFTER_HOURS else auction
        ):
            _add(table, max(free_ms, span.open_ms - minutes * MINUTE_MS), phase, span.session)
        _add(table, span.open_ms, wire.PHASE_OPEN, span.session)
        free_ms = span.close_ms
    if outlook.awaited is not None:
        latest_ms, session = outlook.awaited
        _add(table, free_ms, wire.PHASE_CLOSED, session)
        # An all-clear at the very instant is in time.
        free_ms = max(free_ms, latest_ms + 1)
    _add(table, free_ms, wire.PHASE_CLOSED, wire.SESSION_OVER)
    return table


def _lead_in(auction: wire.AuctionMinutes | None) -> list[tuple[int, int]]:
    """The phases before an open, and how many minutes before it each starts."""
    if auction is None:
        return [(wire.PHASE_PRE_SESSION, PRE_SESSION_MINUTES)]
    allocation = auction.pre_open_allocation + auction.open_allocation
    return [
        (wire.PHASE_PRE_OPENING, auction.pre_opening + allocation),
        (wire.PHASE_PRE_OPEN_ALLOCATION, allocation),
        (wire.PHASE_OPEN_ALLOCATION, auction.open_allocation),
    ]


def _splice(old: list[wire.Period], new: list[wire.Period], time_ms: int) -> list[wire.Period]:
    """`old` before `time_ms`, and `new` from then on."""
    table = [period for period in old if period.start_ms < time_ms]
    reached = table[-1].session if table else wire.SESSION_MORNING
    for period in new:
        _add(table, max(period.start_ms, time_ms), period.phase, max(period.session, reached))
    return table


def _add(table: list[wire.Period], start_ms: int, phase: int, session: int) -> None:
    """Leaves no period of no length, and no two alike in a row."""
    if table and table[-1].start_ms == start_ms:
        table.pop()
    if not table or (table[-1].phase, table[-1].session) != (phase, session):
        table.append(wire.Period(start_ms, phase, session))
