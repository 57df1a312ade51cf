"""Log time, exchange time, and how a log begins."""

import pytest

from praya.engine import RULES_VERSION
from praya.v1.log_wire import Begin, DayStarted, Heartbeat, Refused, SetClock
from praya.v1.market_wire import PHASE_CLOSED, PhaseChanged
from praya.v1.staff_wire import Act
from praya.wire.units import DAY_MS
from tests.support.driver import Driver, definition, few_contracts, ms, only

TEN = ms("2027-03-01 10:00")


def codes(events):
    return [refused.rejection.code for refused in only(Refused, events)]


def after(driver, log_ms):
    """The exchange's time once this much more log time has passed."""
    driver.log_ms += log_ms
    driver.send(Heartbeat())
    return driver.now_ms


@pytest.fixture
def production():
    driver = Driver()
    driver.log_ms = TEN
    driver.send(Begin(0, RULES_VERSION, True), Act(action=definition(few_contracts("FEM"))))
    return driver


def test_a_production_log_keeps_the_logs_time(production):
    assert (after(production, 1), after(production, 60_000)) == (TEN + 1, TEN + 60_001)


def test_a_production_log_refuses_to_have_its_clock_set(production):
    assert codes(production.send(SetClock(TEN + 5000, 1))) == ["bad_command"]
    assert production.now_ms == TEN


def test_a_second_begin_is_ignored(production):
    assert production.send(Begin(3, RULES_VERSION, False)) == []
    assert codes(production.send(SetClock(TEN, 1))) == ["bad_command"]


def test_time_stands_still_while_the_brokers_clock_runs_backwards(production):
    assert (after(production, -5000), after(production, 5001)) == (TEN, TEN + 1)


def test_one_record_from_a_clock_far_ahead_moves_nothing(production):
    production.log_ms = TEN + 400 * DAY_MS
    events = production.send(Heartbeat(), deadline_ms=TEN + 5000)
    assert (codes(events), len(events), production.now_ms) == (["late"], 1, TEN)
    production.log_ms = TEN
    assert after(production, 1) == TEN + 1


def test_timers_that_are_overdue_fire_in_order_each_at_its_own_time(production):
    production.log_ms = ms("2027-03-01 16:50")
    events = production.send(Heartbeat())
    times_ms = [event.time_ms for event in events if isinstance(event.kind, PhaseChanged)]
    assert times_ms == [ms("2027-03-01 16:30"), ms("2027-03-01 16:45")]
    assert only(PhaseChanged, events)[0].phase == PHASE_CLOSED


def test_nothing_is_done_before_the_log_begins():
    assert codes(Driver().send(SetClock(TEN), Act())) == ["bad_command", "bad_command"]


def test_a_log_that_follows_newer_rules_stops_the_engine():
    with pytest.raises(RuntimeError, match="needs a newer release"):
        Driver().send(Begin(0, RULES_VERSION + 1))


@pytest.mark.parametrize("speed", [0, 1, 600])
def test_a_set_clock_runs_at_its_speed(market, speed):
    market.send(SetClock(TEN + 1000, speed))
    assert after(market.driver, 2000) == TEN + 1000 + 2000 * speed


def test_a_set_clock_does_not_count_a_stop_or_a_sleep(market):
    market.send(SetClock(0, 1))
    assert after(market.driver, 5000) == after(market.driver, 5001) == TEN + 5000


def test_a_set_clock_never_runs_backwards_once_there_are_contracts(market):
    market.send(SetClock(TEN - 1000, 2))
    assert after(market.driver, 10) == TEN + 20


def test_a_test_venue_can_start_before_its_logs_time():
    driver = Driver()
    driver.send(Begin(0, RULES_VERSION), SetClock(ms("2012-06-21 09:30")))
    assert driver.now_ms == ms("2012-06-21 09:30") < driver.log_ms


@pytest.mark.parametrize(
    "bad",
    [SetClock(TEN, -1), SetClock(TEN, 86_401), SetClock(2**63 - 1), SetClock(TEN + 801 * DAY_MS)],
    ids=str,
)
def test_an_absurd_clock_is_refused(market, bad):
    assert codes(market.send(bad)) == ["bad_command"]
    assert after(market.driver, 1000) == TEN


def test_a_leap_passes_through_every_business_day(market):
    days = [each.date for each in market.at("2027-03-30 06:00").seen(DayStarted)]
    assert (len(days), days[-3:]) == (20, [20270324, 20270325, 20270330])
