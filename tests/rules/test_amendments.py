"""Changing, cancelling, inactivating and activating orders."""

import pytest

from praya.v1.orders_wire import REPORT_KIND_STATUS, ListOrders
from tests.support.driver import reports_in
from tests.support.market import AUCTION, Market, clause, refused


@clause("HKATS 3.2.4", "HKATS 3.7.2", "Metal 3.3")
@pytest.mark.parametrize(
    "change",
    [
        {"qty": 3},
        {"validity": "expiry"},
        {"validity": "2027-03-05"},
        {"after_hours": True},
        {"text": "for Lee"},
        {"qty": 4, "price": "199"},
    ],
    ids=str,
)
def test_a_smaller_size_a_new_validity_or_new_text_keeps_the_orders_place(market, change):
    first, second = market.buy(4, "199"), market.buy(4, "199")
    market.amend(first, **change)
    assert market.sell(5, "199").fills == [(first, first.qty), (second, 5 - first.qty)]


@clause("HKATS 3.2.4", "HKATS 3.7.2", "Metal 3.3")
def test_a_larger_order_goes_to_the_back(market):
    first, second = market.buy(4, "199"), market.buy(4, "199")
    market.amend(first, qty=9)
    assert market.sell(5, "199").fills == [(second, 4), (first, 1)]


@clause("HKATS 3.2.4", "HKATS 3.1.1(b)")
def test_a_new_price_goes_to_the_back_even_if_it_is_changed_back(market):
    first, second = market.buy(4, "199"), market.buy(4, "199")
    market.amend(first, price="198")
    market.amend(first, price="199")
    assert market.bids() == [second, first]


@clause("HKATS 3.2.4")
def test_an_order_that_loses_its_place_trades_as_an_incoming_one(market):
    ask, bid = market.sell(1, "200"), market.buy(3, "199")
    assert market.amend(bid, price="201").fills == [(ask, 1)]
    assert (market.trades(), bid.history) == ([(1, "200")], ["accepted", "amended", "traded"])


@clause("HKATS 3.2.4", reading="An amendment's quantity is the new total, fills included.")
def test_an_amended_quantity_includes_what_has_filled(market):
    bid = market.buy(10, "199")
    market.sell(4, "199")
    market.amend(bid, qty=6)
    assert market.sell(9, "199").fills == [(bid, 2)]


@clause("HKATS 3.2.4")
@pytest.mark.parametrize("qty", [4, 3])
def test_a_total_at_or_below_what_has_filled_ends_the_order(market, qty):
    bid = market.buy(10, "199")
    market.sell(4, "199")
    assert market.amend(bid, qty=qty).state == ("cancelled", "reduced")
    assert (bid.filled, market.bids()) == (4, [])


def test_a_total_of_zero_is_refused(market):
    with refused("bad_qty"):
        market.amend(market.buy(10, "199"), qty=0)


def test_an_amendment_leaves_what_it_does_not_name(market):
    bid = market.buy(10, "199", validity="2027-03-05", after_hours=True, text="for Lee")
    market.amend(bid, qty=5)
    assert (bid.price, bid.date, bid.after_hours, bid.text) == ("199", 20270305, True, "for Lee")
    assert (market.amend(bid, text="").text, market.amend(bid, validity="day").date) == ("", 0)


def test_an_amendment_with_one_bad_part_does_none_of_the_rest(market):
    bid = market.buy(10, "199")
    with refused("off_tick"):
        market.amend(bid, qty=5, text="new", price="199.001")
    assert (market.cancel(bid).qty, bid.text) == (10, "")


@clause("HKATS 3.2.4")
@pytest.mark.parametrize("validity", ["fak", "fok"])
def test_no_order_can_become_fill_and_kill_or_fill_or_kill(market, validity):
    with refused("bad_validity"):
        market.amend(market.buy(1, "199"), validity=validity)


@clause("HKATS 3.3.2")
def test_an_amendment_cannot_make_an_auction_order_or_price_an_active_one(index):
    with refused("bad_price"):
        index.amend(index.buy(1, "24000"), price="0")
    with refused("wrong_state"):
        index.amend(index.buy(1, AUCTION), price="24000")


@clause("HKATS 3.2.4")
def test_an_inactive_order_can_be_amended_and_stays_inactive(market):
    market.sell(1, "200")
    bid = market.inactivate(market.buy(1, "199"))
    market.amend(bid, price="201", qty=2)
    assert (bid.status, bid.price, bid.qty, market.trades()) == ("inactive", "201", 2, [])


@clause("HKATS 3.2.1")
def test_active_and_inactive_orders_can_be_cancelled(market):
    active, inactive = market.buy(1, "199"), market.inactivate(market.buy(1, "199"))
    assert (
        market.cancel(active).state == market.cancel(inactive).state == ("cancelled", "requested")
    )
    assert market.bids() == []


@clause("HKATS 3.2.2")
def test_an_inactive_order_does_not_trade(market):
    bid = market.inactivate(market.buy(1, "199"))
    assert (market.sell(1, "199").fills, bid.state) == ([], ("inactive", "requested"))


@clause("HKATS 3.2.3")
def test_an_activated_order_goes_to_the_back(market):
    first, second = market.buy(1, "199"), market.buy(1, "199")
    market.activate(market.inactivate(first))
    assert market.bids() == [second, first]


@clause("HKATS 3.2.3")
def test_an_activated_order_trades_as_an_incoming_one(market):
    bid = market.inactivate(market.buy(1, "199"))
    market.sell(1, "190")
    market.activate(bid)
    assert market.trades() == [(1, "190")]


@clause("HKATS 3.2.3")
def test_an_activated_order_is_checked_again():
    market = Market(max_fluctuation_bp=1000)
    bid = market.inactivate(market.buy(1, "199"))
    market.previous_close("100")
    with refused("price_limit"):
        market.activate(bid)


@clause("HKATS 3.2")
def test_an_instruction_that_does_not_fit_the_orders_state_is_refused(market):
    with refused("wrong_state", "active already"):
        market.activate(market.buy(1, "199"))
    with refused("wrong_state", "inactive already"):
        market.inactivate(market.inactivate(market.buy(1, "199")))


@pytest.mark.parametrize("verb", [Market.amend, Market.cancel, Market.inactivate, Market.activate])
def test_nothing_can_be_done_to_a_finished_order(market, verb):
    filled, cancelled = market.buy(1, "199"), market.cancel(market.buy(1, "199"))
    market.sell(1, "199")
    for order in filled, cancelled:
        with refused("wrong_state", "has ended"):
            verb(market, order)


@clause("HKATS 3.1.1(b)")
def test_any_of_a_firms_users_can_act_on_its_orders(market):
    bid = market.buy(2, "199", user="ann")
    market.amend(bid, qty=1, user="bo")
    assert (market.cancel(bid, user="bo").status, bid.user) == ("cancelled", "ann")


@clause("HKATS 3.5")
def test_a_user_can_cancel_all_its_orders_inactive_ones_too(market):
    own = [market.buy(1, "199", user="ann"), market.inactivate(market.buy(1, "199", user="ann"))]
    others = [market.buy(1, "199", user="bo"), market.buy(1, "199", firm="CCC", user="ann")]
    assert market.cancel_all("BUY", "ann") == 2
    assert ({order.status for order in own}, market.bids()) == ({"cancelled"}, others)


@clause("HKATS 3.5")
def test_a_user_can_cancel_all_its_firms_orders(market):
    market.buy(1, "199", user="ann"), market.buy(1, "199", user="bo")
    other = market.buy(1, "199", firm="CCC")
    assert (market.cancel_all("BUY", "ann", whole_firm=True), market.bids()) == (2, [other])


@clause("HKATS 3.5")
def test_cancelling_all_can_be_kept_to_a_series_or_a_product():
    market = Market("FEM", "FEQ")
    orders = [market.buy(1, "199", series=name) for name in ("FEMH7", "FEMJ7", "FEQH7")]
    assert market.cancel_all("BUY", series="FEMJ7") == market.cancel_all("BUY", series="FEQ") == 1
    assert [order.status for order in orders] == ["open", "cancelled", "cancelled"]


@clause("HKATS 3.5", reading="It is refused only when none of the orders can be cancelled.")
def test_cancelling_all_leaves_orders_whose_market_takes_no_cancellations():
    market = Market("FEM", "HSI")
    ore, future = market.buy(1, "199"), market.buy(1, "24000", series="HSIH7")
    assert market.at("12:10").cancel_all("BUY") == 1
    assert (ore.status, future.status) == ("cancelled", "open")
    with refused("wrong_phase"):
        market.cancel_all("BUY")


@clause("HKATS 3.2", "HKATS 3.10")
def test_a_firm_can_list_its_live_orders_and_no_others(market):
    live = [market.buy(1, "199", user="ann"), market.inactivate(market.buy(1, "198", user="bo"))]
    market.cancel(market.buy(1, "197")), market.sell(1, "200")
    assert market.request(ListOrders(), "BUY").qty == 2
    shown = [report for _, report in reports_in(market.events) if report.kind == REPORT_KIND_STATUS]
    assert shown == [order.reports[-1] for order in live]
