"""What a participant may do in each phase."""

import pytest

from praya.v1.market_wire import AuctionMinutes, Hours, HoursChange
from praya.v1.orders_wire import REASON_MISCONDUCT
from praya.v1.staff_wire import CancelFor, Suspend
from tests.support.market import AUCTION, Market, RefusedError, clause, refused

ACTIONS = {
    "limit": lambda market, *_: market.buy(1, "24000"),
    "auction": lambda market, *_: market.buy(1, AUCTION),
    "fak": lambda market, *_: market.buy(1, "24000", validity="fak"),
    "fok": lambda market, *_: market.buy(1, "24000", validity="fok"),
    "activate": lambda market, _, inactive: market.activate(inactive),
    "reprice": lambda market, order, _: market.amend(order, price="23999"),
    "enlarge": lambda market, order, _: market.amend(order, qty=9),
    "reduce": lambda market, order, _: market.amend(order, qty=1),
    "validity": lambda market, order, _: market.amend(order, validity="2027-03-09"),
    "text": lambda market, order, _: market.amend(order, text="for Lee"),
    "inactivate": lambda market, order, _: market.inactivate(order),
    "cancel": lambda market, order, _: market.cancel(order),
}
WITHDRAW = {"reduce", "validity", "text", "inactivate", "cancel"}


def allowed(product, moment, suspended=False):
    """What can be done at `moment` on Tuesday, with orders from Monday."""
    market = Market(product)
    order, inactive = (market.buy(5, "24000", validity="expiry", after_hours=True) for _ in "12")
    market.inactivate(inactive)
    if suspended:
        market.inactivate(order)
        market.staff(Suspend(product))
    market.at(f"2027-03-02 {moment}")
    done = set()
    for name, action in ACTIONS.items():
        try:
            action(market, order, inactive)
            done.add(name)
        except RefusedError as error:
            assert error.code == "wrong_phase" or (suspended and name == "inactivate")
    return done


@clause("Metal 3.1", "Metal 3.3", "HKATS 1.4")
@pytest.mark.parametrize(
    ("product", "moment"),
    [("FEM", "01:00"), ("FEM", "08:29:59.999"), ("FEM", "16:30"), ("HSI", "12:00")],
)
def test_a_closed_market_takes_nothing(product, moment):
    assert allowed(product, moment) == set()


@clause("Metal 3.3", "HKATS 3.2.4", reading="The 30 minutes come before the T+1 session too.")
@pytest.mark.parametrize(
    ("product", "moment"),
    [("FEM", "08:30"), ("FEM", "08:59:59.999"), ("FEM", "16:45"), ("HSI", "16:45")],
)
def test_for_30_minutes_before_a_session_orders_can_be_withdrawn_but_not_improved(product, moment):
    assert allowed(product, moment) == WITHDRAW


@clause("Metal 3.1", "Metal 3.7.3", "HKATS 3.3.2")
@pytest.mark.parametrize("moment", ["08:45", "09:10:59.999", "12:30"])
def test_the_pre_opening_session_takes_all_but_fill_and_kill_and_fill_or_kill(moment):
    assert allowed("HSI", moment) == set(ACTIONS) - {"fak", "fok"}


@clause("Metal 3.1", "Metal 3.7.3")
@pytest.mark.parametrize("moment", ["09:11", "09:12:59.999", "12:56"])
def test_the_pre_open_allocation_session_takes_only_new_auction_orders(moment):
    assert allowed("HSI", moment) == {"auction"}


@clause("Metal 3.7.3")
@pytest.mark.parametrize("moment", ["09:13", "09:14:59.999", "12:58"])
def test_the_open_allocation_session_takes_nothing(moment):
    assert allowed("HSI", moment) == set()


@clause(
    "Metal 3.1",
    "HKATS 3.1",
    "HKATS 3.3",
    reading="A phase includes its first instant and not its last.",
)
@pytest.mark.parametrize(
    ("product", "moment"),
    [("FEM", "00:59:59.999"), ("FEM", "09:00"), ("FEM", "16:29:59.999"), ("HSI", "09:15")],
)
def test_an_open_market_takes_all_but_auction_orders(product, moment):
    assert allowed(product, moment) == set(ACTIONS) - {"auction"}


@clause("Metal 3.2")
def test_a_suspended_market_lets_inactive_orders_be_withdrawn_and_takes_nothing_else():
    assert allowed("FEM", "10:00", suspended=True) == WITHDRAW - {"inactivate"}


def test_an_auction_order_cannot_be_activated_in_the_pre_open_allocation_session(index):
    order = index.inactivate(index.buy(1, AUCTION))
    with refused("wrong_phase"):
        index.at("09:11").activate(order)


@clause("HKATS 3.1.1(d)")
@pytest.mark.parametrize("moment", ["09:11", "09:13", "09:15", "12:00"])
def test_staff_can_cancel_in_any_phase(index, moment):
    order = index.buy(1, "24000")
    index.at(moment).staff(CancelFor("BUY", reason=REASON_MISCONDUCT))
    assert order.state == ("cancelled", "misconduct")


@clause("Iron ore Trading Hours", "Iron ore Pre-Market Opening Period")
def test_iron_ore_trades_by_day_and_past_midnight_but_not_at_weekends():
    market = Market(at="2027-03-05 08:00")
    moments = ["08:30", "09:00", "16:30", "16:45", "17:15", "2027-03-06 00:59", "01:00", "10:00"]
    phases = "pre_session open closed pre_session open open closed closed"
    assert [market.at(moment).phase() for moment in moments] == phases.split()


@clause("Iron ore Trading Hours")
def test_an_eve_ends_at_half_past_twelve_with_no_after_hours_session():
    market = Market(at="2027-02-05 12:29")
    order = market.buy(1, "100", after_hours=True)
    assert (market.at("12:30").phase(), order.state) == ("closed", ("cancelled", "expired"))
    assert market.at("17:15").phase() == "closed"


@clause("Metal 3.7.1", "HKATS 3.16")
def test_any_product_can_be_given_an_auction():
    market = Market("FEM", at="2027-03-01 08:30", auction=AuctionMinutes(20, 5, 5))
    market.buy(1, "101"), market.sell(1, "101")
    assert (market.at("08:59:59").trades(), market.at("09:00").trades()) == ([], [(1, "101")])


@clause("Metal 3.7.2")
def test_staff_can_change_the_auctions_sessions_for_one_day(index):
    index.staff(HoursChange("HSI", 20270301, auction=AuctionMinutes(20, 10, 10)))
    assert (index.at("08:55").phase(), index.at("09:05").phase()) == (
        "pre_open_allocation",
        "open_allocation",
    )
    assert index.at("2027-03-02 09:05").phase() == "pre_opening"


@clause("HKATS 1.4")
def test_staff_can_change_a_days_hours(market):
    order = market.buy(1, "100")
    market.staff(HoursChange("FEM", 20270301, day=[Hours(9 * 60, 14 * 60)]))
    market.staff(HoursChange("FEM", 20270301, no_after_hours=True))
    assert (market.at("13:59").phase(), market.at("14:00").phase()) == ("open", "closed")
    assert order.state == ("cancelled", "expired")


def test_a_session_that_has_ended_cannot_be_reopened(market):
    with refused("bad_command", "cannot be reopened"):
        market.at("16:35").staff(HoursChange("FEM", 20270301, day=[Hours(9 * 60, 17 * 60)]))
