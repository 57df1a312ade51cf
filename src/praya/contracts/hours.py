"""The hours that a product keeps on a day, before the weather has its say."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import Final

from praya.contracts.calendars import Calendars, is_british_summer_time
from praya.contracts.errors import ContractsError, TermsError
from praya.contracts.months import closes_for_new_year
from praya.v1.contracts_wire import Product
from praya.v1.market_wire import (
    SESSION_AFTER_HOURS,
    SESSION_AFTERNOON,
    SESSION_MORNING,
    AuctionMinutes,
    Hours,
    HoursChange,
)
from praya.wire import causes
from praya.wire.units import MINUTE_MS

# A day runs from 06:00 to 06:00, so that a T+1 session stays with its T session.
DAY_START_MINUTE: Final = 6 * 60
DAY_END_MINUTE: Final = DAY_START_MINUTE + 24 * 60
# The weather tables leave at least 105 minutes before a late start; an auction must fit in them.
AUCTION_MINUTES_MAX: Final = 90


@dataclass(frozen=True)
class Span:
    """A stretch of continuous trading, in ms from the midnight that starts the trading day."""

    session: int
    open_ms: int
    close_ms: int


def until(spans: Sequence[Span], time_ms: int) -> list[Span]:
    """What is left of `spans` when nothing may trade from `time_ms` on."""
    return [replace(s, close_ms=min(s.close_ms, time_ms)) for s in spans if s.open_ms < time_ms]


def since(spans: Sequence[Span], time_ms: int) -> list[Span]:
    """What is left of `spans` when nothing may trade before `time_ms`."""
    return [replace(s, open_ms=max(s.open_ms, time_ms)) for s in spans if s.close_ms > time_ms]


def day_minute(hour: str, minute: str, night: bool) -> int:
    """The small hours belong to the trading day before. By day, 4:30 may mean the afternoon."""
    total = int(hour) * 60 + int(minute)
    if total >= DAY_START_MINUTE:
        return total
    if not night and len(hour) == 1 and hour != "0":
        raise ContractsError(
            f"{hour}:{minute} could be two times; write {int(hour) + 12}:{minute}, or "
            f"0{hour}:{minute} for the next morning"
        )
    return total + 24 * 60


def format_minute(minute: int) -> str:
    return f"{minute // 60 % 24:02}:{minute % 60:02}"


def format_hours(parts: Sequence[Hours]) -> str:
    return ", ".join(
        f"{format_minute(part.open_minute)}-{format_minute(part.close_minute)}" for part in parts
    )


def auction_fault(auction: AuctionMinutes | None) -> str:
    """Why these cannot be an auction's durations; empty if they can."""
    if auction is None:
        return ""
    if min(auction.pre_opening, auction.pre_open_allocation, auction.open_allocation) < 1:
        return "each of the auction's three sessions must last at least a minute"
    if _length(auction) > AUCTION_MINUTES_MAX:
        return f"the auction may last at most {AUCTION_MINUTES_MAX} minutes"
    return ""


def hours_fault(day: Sequence[Hours], night: Hours | None, auction: AuctionMinutes | None) -> str:
    """Why these cannot be a day's hours; empty if they can."""
    if not 1 <= len(day) <= 2:
        return "the day session must have one part, or two with a break"
    free_from = DAY_START_MINUTE
    for index, part in enumerate([*day, night] if night else day):
        shown = format_hours([part])
        if part.open_minute >= part.close_minute:
            return f"{shown} must open before it closes"
        if part.open_minute <= DAY_START_MINUTE or part.close_minute >= DAY_END_MINUTE:
            return f"{shown} must open after 06:00 and close before 06:00 the next morning"
        if part.open_minute <= free_from:
            return f"{shown} must open after {format_minute(free_from)}, the close before it"
        if auction and index < len(day) and part.open_minute - _length(auction) <= free_from:
            return (
                f"an auction of {_length(auction)} minutes must start after "
                f"{format_minute(free_from)}, so it does not fit before {shown}"
            )
        free_from = part.close_minute
    return ""


def scheduled(
    calendars: Calendars, product: Product, day: date, expiring: bool, change: HoursChange | None
) -> tuple[list[Span], AuctionMinutes | None]:
    """The sessions of a business day, and the auction before each part of the T session."""
    eve = calendars.is_eve(day)
    abroad = product.after_hours_holidays
    no_night = eve or (bool(abroad) and all(calendars.is_holiday(day, place) for place in abroad))
    parts = product.eve_hours if eve else product.hours
    night = None if no_night else product.after_hours
    auction = product.auction
    if change is not None:
        parts = change.day or parts
        night = None if change.no_after_hours else change.after_hours or night
        auction = change.auction or auction
        fault = auction_fault(auction) or hours_fault(parts, night, auction)
        if change.no_after_hours and change.after_hours:
            fault = "the after-hours session cannot be both given hours and called off"
        if fault:
            raise TermsError(causes.BAD_HOURS, product.code, day, fault)

    spans = [_span(SESSION_MORNING, parts[0])]
    spans += [_span(SESSION_AFTERNOON, part) for part in parts[1:]]
    if night:
        spans.append(_span(SESSION_AFTER_HOURS, night))
    if expiring:
        spans = until(spans, _last_day_close_minute(calendars, product, day) * MINUTE_MS)
    return spans, auction


def _last_day_close_minute(calendars: Calendars, product: Product, day: date) -> int:
    if product.new_year_close and closes_for_new_year(calendars, product, day):
        return product.new_year_close.close_minute
    if product.last_day_summer_close_minute and is_british_summer_time(day):
        return product.last_day_summer_close_minute
    return product.last_day_close_minute or DAY_END_MINUTE


def _length(auction: AuctionMinutes) -> int:
    return sum([auction.pre_opening, auction.pre_open_allocation, auction.open_allocation])


def _span(session: int, hours: Hours) -> Span:
    return Span(session, hours.open_minute * MINUTE_MS, hours.close_minute * MINUTE_MS)
