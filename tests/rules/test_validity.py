"""How long an order lasts: the T+1 session, the end of the day, and expiry."""

import pytest

from praya.v1.staff_wire import Resume, Suspend
from tests.support.driver import definition, few_contracts
from tests.support.market import Market, clause, refused

EXPIRED = ("cancelled", "expired")


@clause("HKATS 3.3.1(c)", reading="A trading day is a T session and the T+1 session after it.")
def test_rest_of_day_orders_end_with_the_after_hours_session(market):
    orders = [market.buy(1, "100", after_hours=True), market.buy(1, "100")]
    orders.append(market.inactivate(market.buy(1, "100")))
    market.at("2027-03-02 00:59:59.999")
    assert [order.status for order in orders] == ["open", "inactive", "inactive"]
    market.at("01:00")
    assert {order.state for order in orders} == {EXPIRED}


def test_rest_of_day_orders_last_through_the_lunch_break():
    market = Market("HSI")
    order = market.buy(1, "24000")
    assert market.at("13:00").sell(1, "24000").fills == [(order, 1)]


@clause(
    "HKATS 3.3.1(d)",
    reading="It lasts to the end of the last trading day on or before its date, T+1 included.",
)
@pytest.mark.parametrize(
    ("until", "last_night"),
    [("2027-03-01", "2027-03-02"), ("2027-03-03", "2027-03-04"), ("2027-03-07", "2027-03-06")],
)
def test_a_specified_time_order_lasts_until_its_date(market, until, last_night):
    order = market.buy(1, "100", validity=until, after_hours=True)
    assert market.at(f"{last_night} 00:59:59.999").bids() == [order]
    assert (market.at("01:00").bids(), order.state) == ([], EXPIRED)


@clause("HKATS 3.3.1(d)")
def test_a_date_before_the_trading_day_is_refused(market):
    assert market.at("2027-03-02 00:30").buy(1, "100", validity="2027-03-01").status == "open"
    with refused("bad_validity", "2027-03-01 is before this trading day, 2027-03-02"):
        market.at("09:00").buy(1, "100", validity="2027-03-01")


def test_an_order_does_not_outlive_a_date_that_becomes_a_holiday(market):
    order = market.buy(1, "100", validity="2027-03-02")
    contracts = few_contracts("FEM")
    hong_kong = next(each for each in contracts.calendars if each.name == "hong-kong")
    hong_kong.holidays = sorted([*hong_kong.holidays, 20270302])
    market.staff(definition(contracts))
    assert (market.at("2027-03-03 09:00").bids(), order.state) == ([], EXPIRED)


def test_an_order_does_not_outlive_a_date_given_after_the_days_end(market):
    order = market.inactivate(market.buy(1, "100", validity="expiry"))
    market.staff(Suspend("FEM"))
    market.at("2027-03-02 02:00").amend(order, validity="2027-03-01")
    market.at("09:00")
    assert order.state == EXPIRED


@clause("HKATS 3.3.1(e)", "HKATS 3.1.1(e)", "Iron ore Trading Hours on Last Trading Day")
def test_every_order_ends_when_its_series_expires():
    market = Market(at="2027-03-30 10:00")
    validities = ["expiry", "2027-12-31"]
    orders = [market.buy(1, "100", validity=each, after_hours=True) for each in validities]
    orders.append(market.buy(1, "100", validity="expiry"))
    market.at("2027-03-31 18:29:59.999")
    assert [order.status for order in orders] == ["open", "open", "inactive"]
    market.at("18:30")
    assert {order.state for order in orders} == {("cancelled", "series_expired")}


@clause("HKATS 3.3.1(e)")
def test_until_expiry_is_good_till_cancelled_where_nothing_expires():
    market = Market("SAMPLE")
    lasting, day = market.buy(1, "100", validity="expiry"), market.buy(1, "100")
    assert (market.at("2027-04-15 10:00").bids(), day.state) == ([lasting], EXPIRED)


@clause("HKATS 3.1.1(i)")
def test_the_end_of_the_day_session_inactivates_orders_not_marked_for_after_hours(market):
    unmarked, marked = market.buy(1, "100"), market.buy(1, "100", after_hours=True)
    assert market.at("16:29:59.999").bids() == [unmarked, marked]
    assert (market.at("16:30").bids(), unmarked.state) == ([marked], ("inactive", "session_end"))


@clause("HKATS 3.1.1(i)")
def test_an_order_entered_or_activated_after_hours_trades_whatever_its_mark(market):
    activated = market.buy(1, "100")
    market.at("17:15").activate(activated)
    entered = market.buy(1, "100")
    assert market.sell(2, "100").fills == [(activated, 1), (entered, 1)]


@clause("HKATS 3.1.1(i)")
def test_with_no_after_hours_session_orders_stay_active_overnight():
    market = Market("HB1")
    order = market.buy(1, "96", validity="expiry")
    assert (market.at("2027-03-02 09:00").bids(), order.history) == ([order], ["accepted"])


@clause(
    "HKATS 3.1.1(i)",
    reading="They come back at the pre-opening, or at the open where there is no auction, as "
    "incoming orders.",
)
def test_inactivated_orders_come_back_in_their_old_order_behind_those_that_stayed(market):
    second, first = (market.buy(1, "100", firm, validity="expiry") for firm in ("AAA", "ZZZ"))
    market.amend(second, qty=2)
    stayed = market.buy(1, "100", validity="expiry", after_hours=True)
    assert market.at("2027-03-02 08:59:59.999").bids() == [stayed]
    assert market.at("09:00").bids() == [stayed, first, second]
    assert first.state == ("open", "session_start")


def test_an_order_that_comes_back_trades_at_the_resting_price(market):
    market.buy(1, "100", validity="expiry")
    market.at("17:15").sell(1, "98", validity="expiry")
    assert market.at("2027-03-02 09:00").trades() == [(1, "98")]


def test_orders_come_back_in_time_for_the_auction(index):
    order = index.buy(1, "24000", validity="expiry")
    assert index.at("2027-03-02 08:44:59.999").bids() == []
    assert index.at("08:45").bids() == [order]


@clause("HKATS 3.1.1(i)", reading="An order amended while it waits keeps its turn to come back.")
def test_an_order_amended_overnight_still_comes_back(market):
    first, second = (market.buy(1, "100", validity="expiry") for _ in "12")
    market.at("18:00").amend(first, qty=5)
    assert market.at("2027-03-02 09:00").bids() == [first, second]


@clause("HKATS 3.1.1(i)")
def test_orders_inactivated_in_any_other_way_do_not_come_back(market):
    by_day, by_night = (market.buy(1, "100", validity="expiry") for _ in "12")
    market.inactivate(by_day)
    market.at("17:15").inactivate(market.activate(by_night))
    assert market.at("2027-03-02 09:00").bids() == []


@clause("HKATS 3.1.1(i)")
def test_an_order_that_fails_its_checks_stays_inactive():
    market = Market(max_fluctuation_bp=1000)
    high, low = (market.buy(1, price, validity="expiry") for price in ("120", "100"))
    market.at("17:00").previous_close("100")
    assert (market.at("2027-03-02 09:00").bids(), high.status) == ([low], "inactive")


def test_orders_do_not_come_back_to_a_suspended_series(market):
    order = market.buy(1, "100", validity="expiry")
    market.at("17:00").staff(Suspend("FEM"))
    market.at("2027-03-02 09:30").staff(Resume("FEM", 0))
    assert (market.at("2027-03-03 09:00").bids(), order.status) == ([], "inactive")
