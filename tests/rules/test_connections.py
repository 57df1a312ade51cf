"""Lost connections."""

import pytest

from praya.v1.staff_wire import KeepOrders
from tests.support.market import clause, refused

CUT_OFF = ("inactive", "disconnected")


@clause(
    "HKATS 3.1.1(f)",
    "Metal 3.2",
    reading="A user's lost connection is given the same ten minutes as a site's failure.",
)
def test_a_lost_connection_inactivates_the_users_orders_after_ten_minutes(market):
    own, colleagues = market.buy(1, "100", user="ann"), market.buy(1, "100", user="bo")
    market.disconnect("BUY", "ann")
    assert market.at("10:09:59.999").bids() == [own, colleagues]
    assert (market.at("10:10").bids(), own.state) == ([colleagues], CUT_OFF)


@clause("HKATS 3.1.1(f)")
def test_orders_stay_if_the_user_is_back_in_time(market):
    order = market.buy(1, "100")
    market.disconnect("BUY")
    market.at("10:09").connect("BUY")
    assert market.at("11:00").bids() == [order]


def test_a_second_loss_has_its_own_ten_minutes(market):
    order = market.buy(1, "100")
    market.disconnect("BUY")
    market.at("10:05").connect("BUY")
    market.disconnect("BUY")
    assert (market.at("10:14").bids(), market.at("10:15").bids()) == ([order], [])


def test_logging_out_leaves_orders_alone(market):
    market.connect("BUY")
    order = market.buy(1, "100")
    market.log_out("BUY")
    assert market.at("11:00").bids() == [order]


@clause("Metal 3.2")
def test_a_firm_can_ask_within_the_ten_minutes_to_keep_its_orders(market):
    kept, late = market.buy(1, "100"), market.sell(1, "101")
    market.disconnect("BUY"), market.disconnect("SELL")
    market.at("10:09").staff(KeepOrders("BUY"))
    with refused("wrong_state"):
        market.at("10:10").staff(KeepOrders("SELL"))
    assert (kept.status, late.state) == ("open", CUT_OFF)


@clause("HKATS 3.1.1(f)")
@pytest.mark.parametrize(("delay_ms", "minutes"), [(0, 0), (60_000, 1), (3_600_000, 10)])
def test_a_user_can_choose_a_shorter_delay_and_cancelling_instead(market, delay_ms, minutes):
    order = market.buy(1, "100")
    market.disconnect("BUY", delay_ms=delay_ms, cancel=True)
    if minutes:
        market.wait(minutes, seconds=-1)
        assert order.status == "open"
        market.wait(seconds=1)
    assert order.state == ("cancelled", "disconnected")


def test_orders_are_withdrawn_even_in_a_phase_that_takes_no_cancellations(index):
    order = index.buy(1, "24000")
    index.at("09:04").disconnect("BUY")
    assert (index.at("09:14").phase(), order.state) == ("open_allocation", CUT_OFF)


def test_reconnecting_does_not_activate_orders(market):
    order = market.buy(1, "100", validity="expiry")
    market.disconnect("BUY", delay_ms=0)
    market.connect("BUY")
    assert (market.at("2027-03-02 09:00").bids(), order.state) == ([], CUT_OFF)


@clause("HKATS 3.1.1(i)")
def test_a_user_who_is_still_cut_off_does_not_get_its_orders_back_in_the_morning(market):
    away, back = (market.buy(1, "100", user=user, validity="expiry") for user in ("ann", "bo"))
    market.at("18:00").disconnect("BUY", "ann"), market.disconnect("BUY", "bo")
    market.at("2027-03-02 08:00").connect("BUY", "bo")
    assert (market.at("09:00").bids(), away.status) == ([back], "inactive")
