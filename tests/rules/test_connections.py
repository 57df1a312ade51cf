"""Lost connections."""

from functools import partial

import pytest

from praya.engine.state.groups import DEFAULT_GROUP
from praya.v1.controls_wire import Controls, SetControls
from praya.v1.log_wire import CONNECTION_UP, Heartbeat, Presence
from praya.v1.staff_wire import KeepOrders
from tests.support.dealing import Dealing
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


def drop(market, **choices):
    market.disconnect("BUY", delay_ms=0, **choices)


def drop_and_return(market):
    drop(market), market.connect("BUY")


def let_the_lease_end(market):
    market.send(Heartbeat("gateway", 1, 99, [Presence("BUY", "BUY", CONNECTION_UP, 0)]))
    market.driver.log_ms += 10
    market.wait(seconds=1)


def mass_cancel(market, blocked=""):
    market.staff(SetControls(Controls("BUY", DEFAULT_GROUP, 1, blocked=blocked), 0, True))


@clause(
    "Metal 3.7.3",
    "HKATS 3.1.1(f)",
    reading="A lost connection or a risk manager's mass cancel withdraws nothing while cancelling "
    "is forbidden. What is left of the orders goes as soon as it is allowed.",
)
@pytest.mark.parametrize("moment", ["09:11", "09:14:58"])
@pytest.mark.parametrize(
    ("way", "fate"),
    [
        (drop, CUT_OFF),
        (partial(drop, cancel=True), ("cancelled", "disconnected")),
        (drop_and_return, CUT_OFF),
        (let_the_lease_end, CUT_OFF),
        (mass_cancel, ("cancelled", "risk")),
    ],
)
def test_orders_stay_for_the_auction_once_it_takes_no_cancellations(way, fate, moment):
    market = Dealing("HSI", at="2027-03-01 08:50")
    order = market.buy(5, "24000")
    market.sell(3, "24000")
    way(market.at(moment))
    assert market.at("09:14:59.999").bids() == [order]
    assert (market.at("09:15").trades(), order.state) == ([(3, "24000")], fate)


@clause("Metal 3.7.3")
def test_a_lost_makers_quote_stays_for_the_auction_too():
    market = Dealing("HSI", at="2027-03-01 08:50")
    market.register_maker()
    bid, ask = market.quote((5, "24000"), (5, "24010"))
    market.sell(3, "24000")
    market.at("09:14").disconnect("MM")
    assert market.at("09:15").trades() == [(3, "24000")]
    assert bid.state == ask.state == ("cancelled", "disconnected")


def test_a_lost_users_spread_order_goes_before_its_bait_can_trade():
    market = Dealing("HSI", closes={"HSIH7": "24000"})
    spread = market.buy(1, "10", series="HSIH7/J7")
    market.at("12:50").buy(1, "24000", "OTHER"), market.sell(1, "24000", series="HSIJ7")
    drop(market.at("12:59"))
    assert (market.at("13:00").trades(), spread.state) == ([], CUT_OFF)


def test_in_a_closed_market_they_go_as_it_starts_to_take_cancellations(index):
    order = index.buy(1, "24000")
    drop(index.at("12:05"))
    assert (index.at("12:29").bids(), index.at("12:30").bids()) == ([order], [])


def test_the_kill_switch_waits_for_no_phase(index):
    order = index.buy(1, "24000")
    mass_cancel(index.at("09:14"), blocked="killed")
    assert order.state == ("cancelled", "risk")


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
