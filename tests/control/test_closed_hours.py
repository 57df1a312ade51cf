"""The clock of a test venue skips closed hours, and only those."""

from datetime import date, datetime

import pytest

from praya.cli.venue.local_venue import first_full_day
from praya.contracts.catalogue import Catalogue
from praya.contracts.file import load_contracts, sample_contracts
from praya.v1.log_wire import SetClock
from praya.v1.market_wire import WEATHER_TYPHOON, AuctionMinutes, Hours, HoursChange
from praya.v1.staff_wire import Signal
from praya.wire.units import from_datetime, to_datetime
from praya_control.commands.closed_hours import kept_hours
from tests.support.waiting import until

CATALOGUE = Catalogue(load_contracts(None))


def ms(text):
    return from_datetime(datetime.fromisoformat(text))


def goes_on_at(now, *changes):
    by_date = {change.date: list(changes) for change in changes}
    start_ms, _ = kept_hours(CATALOGUE, by_date, ms(now))
    return f"{to_datetime(max(start_ms, ms(now))):%Y-%m-%d %H:%M}"


@pytest.mark.parametrize(
    ("now", "then"),
    [
        ("2027-03-01 16:29", "2027-03-01 16:29"),
        ("2027-03-01 16:30", "2027-03-01 17:15"),
        ("2027-03-02 00:30", "2027-03-02 00:30"),
        ("2027-03-02 01:00", "2027-03-02 09:00"),
        ("2027-03-06 01:00", "2027-03-08 09:00"),
        # An eve, Christmas and a weekend.
        ("2026-12-24 12:30", "2026-12-28 09:00"),
        # The expiring month stops at 18:30, and the others go on.
        ("2027-03-31 18:30", "2027-03-31 18:30"),
    ],
)
def test_the_clock_goes_on_at_iron_ores_next_open(now, then):
    assert goes_on_at(now) == then


@pytest.mark.parametrize(
    ("now", "change", "then"),
    [
        ("16:30", HoursChange("FEM", 20270301, [Hours(540, 1005)]), "16:30"),
        ("16:45", HoursChange("FEM", 20270301, [Hours(540, 1005)]), "17:15"),
        ("12:00", HoursChange("FEM", 20270301, [Hours(540, 660)]), "12:00"),
        ("06:00", HoursChange("GDU", 20270301, [Hours(420, 900)]), "07:00"),
        ("06:00", HoursChange("HSI", 20270301, auction=AuctionMinutes(26, 3, 3)), "08:43"),
        ("16:30", HoursChange("NOPE", 20270301), "17:15"),
    ],
)
def test_hours_that_staff_have_set_are_not_skipped(now, change, then):
    assert goes_on_at(f"2027-03-01 {now}", change) == f"2027-03-01 {then}"


def test_nothing_is_skipped_for_a_product_that_never_closes():
    assert kept_hours(Catalogue(sample_contracts()), {}, ms("2027-03-06 12:00")) is None


@pytest.mark.parametrize(("today", "first"), [(23, 23), (24, 28), (26, 28)])
def test_a_new_venue_starts_on_a_full_business_day(today, first):
    assert first_full_day(CATALOGUE, date(2026, 12, today)) == date(2026, 12, first)


async def test_every_shard_skips_the_weekend_and_keeps_its_speed(exchange):
    staff = await exchange.open("2027-03-06 00:59:59", speed=2, skip_closed=True)
    await until(lambda: [exchange.minute(0), exchange.minute(1)] == ["Mon 09:00"] * 2)
    assert [exchange.services[shard].engine.shard.clock.speed for shard in (0, 1)] == [2, 2]
    assert [entry.staff for entry in await staff.audit()] == ["praya", "praya"]


@pytest.mark.slow
async def test_the_clock_does_not_jump_while_a_signal_is_up_even_after_a_restart(exchange):
    staff = await exchange.open("2027-03-01 16:00", speed=1, skip_closed=True)
    await staff.perform(Signal(WEATHER_TYPHOON, True), "x")
    await staff.perform(SetClock(ms("2027-03-02 02:00"), 1), "x")
    await exchange.stop("control")
    await exchange.start_control(skip_closed=True)
    clock = exchange.services[0].engine.shard.clock
    since_ms = clock.now_ms
    await until(lambda: clock.now_ms > since_ms + 1000)
    assert exchange.minute() == "Tue 02:00"
    await staff.perform(Signal(WEATHER_TYPHOON, False), "x")
    await until(lambda: exchange.minute() == "Tue 09:00")
