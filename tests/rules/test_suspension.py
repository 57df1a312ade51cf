"""Suspensions, and what staff do to orders."""

import pytest

from praya.v1.market_wire import MarketMessage
from praya.v1.orders_wire import REASON_KILLED, REASON_MISCONDUCT, REASON_ON_BEHALF, Amend
from praya.v1.staff_wire import AmendFor, CancelDayOrders, CancelFor, Resume, Suspend
from tests.support.market import Market, clause, millionths, refused


@clause("Metal 3.2", "HKATS 3.1.1(g)", reading="Inactive orders are not in the book, so they stay.")
def test_a_suspension_cancels_the_active_orders_of_the_series(market):
    active, inactive = market.buy(1, "100"), market.inactivate(market.buy(1, "100"))
    other = market.buy(1, "100", series="FEMJ7")
    market.staff(Suspend("FEMH7"))
    assert active.state == ("cancelled", "suspended")
    assert (inactive.status, other.status) == ("inactive", "open")


@clause("Metal 3.2")
def test_a_suspension_and_its_end_are_announced(market):
    market.staff(Suspend("FEMH7"))
    market.staff(Resume("FEMH7"))
    assert market.messages() == [
        "Trading in FEMH7 is suspended.",
        "Trading in FEMH7 resumes at 10:10:00 on 2027-03-01.",
    ]


@clause("Metal 3.2", reading="Trading resumes without an auction.")
@pytest.mark.parametrize(("notice_ms", "seconds"), [(None, 600), (30_000, 30)])
def test_trading_resumes_ten_minutes_after_notice_or_sooner_if_staff_say_so(notice_ms, seconds):
    market = Market("HSI")
    market.staff(Suspend("HSI"))
    market.staff(Resume("HSI", notice_ms))
    market.wait(seconds=seconds - 0.001)
    with refused("wrong_phase", "HSIH7 is suspended"):
        market.buy(1, "24000")
    market.wait(seconds=0.001)
    market.trade("24000")


def test_a_second_suspension_calls_off_the_resumption(market):
    for act in Suspend("FEM"), Resume("FEM"), Suspend("FEMH7"):
        market.staff(act)
    market.at("11:00").trade("100", series="FEMJ7")
    with refused("wrong_phase", "suspended"):
        market.buy(1, "100")


def test_a_products_suspension_lasts_and_covers_months_listed_later():
    market = Market(at="2027-03-31 10:00")
    market.staff(Suspend("FEM"))
    with refused("wrong_phase", "suspended"):
        market.at("2027-04-01 10:00").buy(1, "100", series="FEMM7")


def test_a_resumption_does_not_open_a_closed_market(market):
    market.at("16:25").staff(Suspend("FEM"))
    market.staff(Resume("FEM"))
    with refused("wrong_phase", "closed"):
        market.at("16:35").buy(1, "100")


def test_only_what_is_suspended_can_be_resumed(market):
    with refused("wrong_state", "FEM is not suspended"):
        market.staff(Resume("FEM"))


@clause("HKATS 3.1.1(c)", reading="Staff can make only a change that the firm itself could.")
def test_staff_can_amend_an_order_for_its_firm(market):
    ask, bid = market.sell(1, "101"), market.buy(2, "100")
    market.staff(AmendFor("BUY", Amend(bid.ref, price=millionths("101"))))
    assert (bid.fills, bid.reports[1].reason) == ([(ask, 1)], REASON_ON_BEHALF)
    with refused("wrong_phase"):
        market.at("16:50").staff(AmendFor("BUY", Amend(bid.ref, qty=9)))


@clause("HKATS 3.1.1(c)", "HKATS 7.3", "Metal 3.2")
def test_staff_can_cancel_one_order_or_all_for_a_firm_that_asks(market):
    first, second = market.buy(1, "100"), market.buy(1, "100")
    market.staff(CancelFor("BUY", first.ref, reason=REASON_ON_BEHALF))
    assert (first.state, second.status) == (("cancelled", "on_behalf"), "open")
    market.staff(CancelFor("BUY", reason=REASON_ON_BEHALF))
    assert second.state == first.state


@clause("HKATS 3.1.1(d)")
def test_staff_can_cancel_a_users_orders_for_suspected_misconduct(market):
    suspect = market.buy(1, "100", user="ann")
    spared = [market.buy(1, "100", user="bo"), market.buy(1, "100", firm="CCC", user="ann")]
    assert market.staff(CancelFor("BUY", user="ann", reason=REASON_MISCONDUCT)).order_count == 1
    assert (suspect.state, market.bids()) == (("cancelled", "misconduct"), spared)


def test_staff_must_give_one_of_their_own_reasons(market):
    with refused("bad_command"):
        market.staff(CancelFor("BUY", reason=REASON_KILLED))


@clause("HKATS 3.1.1(h)")
def test_staff_can_cancel_every_rest_of_day_order(market):
    going = [market.sell(1, "101", series="FEMJ7"), market.inactivate(market.buy(1, "100"))]
    staying = [market.buy(1, "100", validity=each) for each in ("expiry", "2027-03-01")]
    market.staff(CancelDayOrders())
    assert {order.state for order in going} == {("cancelled", "market_conditions")}
    assert market.bids() == staying


@clause("HKATS 3.11")
def test_staff_can_send_the_market_a_message(market):
    market.staff(MarketMessage("Margins rise at noon."))
    assert market.messages() == ["Margins rise at noon."]
    for text in " ", "x" * 2001:
        with refused("bad_text"):
            market.staff(MarketMessage(text))
