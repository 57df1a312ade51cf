"""The halt after an outage or a change of site."""

import pytest

from praya.v1.log_wire import Command, CommandRecord, Heartbeat, Refused, Resend, SetClock
from praya.v1.market_wire import HaltChanged
from praya.v1.orders_wire import Cancel
from praya.v1.staff_wire import ChangeSite, EndHalt, SetHalts
from tests.support.dealing import Dealing
from tests.support.driver import NO_DEADLINE, only, submission
from tests.support.market import clause, refused


@pytest.fixture
def market():
    market = Dealing()
    market.staff(ChangeSite("production", 1))
    return market


def silence(market, seconds):
    market.driver.log_ms += round(seconds * 1000)
    market.send(Heartbeat())


@clause("HKATS 7.1", reading="Markets are halted for 30 seconds, and orders keep their places.")
def test_a_change_of_site_halts_trading_and_cancels_only_quotes(market):
    first, second, third = (market.buy(1, "99") for _ in range(3))
    market.register_maker()
    bid, _ = market.quote((1, "99"))
    market.staff(ChangeSite("backup", 2))
    assert bid.state == ("cancelled", "halted")
    market.cancel(second)
    market.wait(seconds=29.999)
    with refused("wrong_phase", "halted"):
        market.sell(2, "99")
    market.wait(seconds=0.001)
    assert market.sell(2, "99").fills == [(first, 1), (third, 1)]


@clause("HKATS 7.1")
def test_staff_can_end_a_halt_early(market):
    with refused("wrong_state"):
        market.staff(EndHalt())
    market.staff(ChangeSite("backup", 2))
    market.staff(EndHalt())
    market.trade("100")
    assert market.seen(HaltChanged)[-1].until_ms == 0


@clause("HKATS 7.1", reading="More than ten seconds without a record is an outage.")
def test_an_outage_halts_trading_but_time_that_is_set_does_not(market):
    market.buy(1, "99")
    market.staff(SetHalts(10_000, 30_000))
    silence(market, 60)
    market.send(SetClock(market.driver.now_ms + 60_000, 1))
    silence(market, 10)
    assert market.seen(HaltChanged) == []
    silence(market, 10.001)
    assert market.seen(HaltChanged) == [HaltChanged(market.driver.now_ms + 30_000)]


@clause("HKATS 7.1")
def test_a_lost_users_delay_starts_again_after_a_halt(market):
    order = market.buy(1, "99")
    market.disconnect("BUY", delay_ms=20_000)
    market.staff(ChangeSite("backup", 2))
    market.wait(seconds=49.999)
    assert order.status == "open"
    market.wait(seconds=0.001)
    assert order.state == ("inactive", "disconnected")


def test_an_auction_that_falls_within_a_halt_is_held_when_it_ends():
    market = Dealing("HSI", at="2027-03-01 09:00")
    market.staff(ChangeSite("production", 1))
    market.buy(1, "24010")
    market.sell(1, "24010")
    market.at("09:14:50").staff(ChangeSite("backup", 2))
    assert market.at("09:15:19").trades() == []
    assert market.at("09:15:20").trades() == [(1, "24010")]


def test_orders_that_are_due_back_within_a_halt_come_back_when_it_ends(market):
    order = market.buy(1, "99", validity="expiry")
    market.at("2027-03-02 08:59:50").staff(ChangeSite("backup", 2))
    market.at("09:00:19")
    assert order.status == "inactive"
    market.at("09:00:20")
    assert order.status == "open"


@clause("HKATS 7.1")
def test_the_old_sites_gateway_is_refused_and_uses_up_no_number(market):
    order = market.buy(1, "99")
    market.staff(ChangeSite("backup", 2))
    with refused("stale"):
        market.staff(ChangeSite("production", 2))
    cancel = Command(submission("BUY", "BUY", 1, 2, Cancel(order.ref)))
    events = market.driver.apply(CommandRecord(NO_DEADLINE, [cancel], 1).to_bytes())
    assert only(Refused, events)[0].rejection.code == "old_site"
    assert only(Resend, events) == [Resend("BUY", 1, 2)]
