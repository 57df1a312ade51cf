"""Self-match prevention."""

import pytest

from praya.v1.staff_wire import RevokeSmp
from tests.support.market import clause, refused

SELF_MATCHED = ("cancelled", "self_match")


@pytest.fixture
def market(market):
    market.register("new", "cancel_newest", "BUY", "SELL")
    market.register("old", "cancel_oldest", "BUY", "SELL")
    return market


@clause(
    "HKATS 3.1.1(e)",
    reading="Two orders self-match when they carry the same id, whatever their firms. The whole "
    "rest of the losing order goes, and earlier fills stand.",
)
def test_cancel_newest_ends_the_incoming_order(market):
    ahead, own, behind = (market.sell(1, "100", smp=smp) for smp in ("", "new", ""))
    bid = market.buy(3, "100", smp="new")
    assert (bid.fills, bid.state, market.asks()) == ([(ahead, 1)], SELF_MATCHED, [own, behind])


@clause("HKATS 3.1.1(e)")
def test_cancel_oldest_ends_the_resting_order_and_matching_goes_on(market):
    own, behind = market.sell(9, "100", smp="old"), market.sell(1, "100")
    bid = market.buy(3, "100", smp="old")
    assert (own.state, bid.fills, market.bids()) == (SELF_MATCHED, [(behind, 1)], [bid])


@pytest.mark.parametrize("ids", [("", ""), ("new", ""), ("", "old"), ("new", "old")])
def test_a_firm_trades_with_itself_unless_the_ids_are_the_same(market, ids):
    ask = market.sell(1, "100", firm="BUY", smp=ids[0])
    assert market.buy(1, "100", smp=ids[1]).fills == [(ask, 1)]


def test_an_order_that_would_not_have_been_reached_is_left_alone(market):
    ahead, own = market.sell(1, "100"), market.sell(1, "100", smp="old")
    assert (market.buy(1, "100", smp="old").fills, own.status) == ([(ahead, 1)], "open")


@clause("HKATS 3.3.1(a)")
@pytest.mark.parametrize(("smp", "qty"), [("new", 2), ("old", 3)])
def test_a_killed_fill_or_kill_order_cancels_nothing_by_self_match(market, smp, qty):
    asks = [market.sell(1, "100"), market.sell(5, "100", smp=smp), market.sell(1, "100")]
    assert market.buy(qty, "100", smp=smp, validity="fok").state == ("cancelled", "killed")
    assert (market.asks(), market.trades()) == (asks, [])


def test_fill_or_kill_fills_past_the_oldest_order_that_it_cancels(market):
    own, behind = market.sell(5, "100", smp="old"), market.sell(2, "100")
    assert market.buy(2, "100", smp="old", validity="fok").fills == [(behind, 2)]
    assert own.state == SELF_MATCHED


@clause("HKATS 3.1.1(e)")
def test_self_match_prevention_does_not_act_in_the_auction(index):
    index.register("new", "cancel_newest", "BUY", "SELL")
    index.buy(1, "24000", smp="new"), index.sell(1, "24000", smp="new")
    assert index.at("09:15").trades() == [(1, "24000")]


def test_an_id_has_one_instruction(market):
    with refused("wrong_state", "the other instruction"):
        market.register("new", "cancel_oldest", "CCC")


@clause("HKATS 3.1.1(e)")
def test_an_id_that_is_not_registered_for_the_firm_is_refused(market):
    with refused("unknown_smp", "'new' is not registered for CCC"):
        market.buy(1, "100", firm="CCC", smp="new")


@clause("HKATS 3.1.1(e)")
def test_revoking_an_id_cancels_only_that_firms_orders_that_carry_it(market):
    going = [market.buy(1, "99", smp="new"), market.inactivate(market.buy(1, "99", smp="new"))]
    staying = [market.buy(1, "99", smp="old"), market.sell(1, "100", smp="new")]
    market.staff(RevokeSmp("BUY", "new"))
    assert {order.state for order in going} == {("cancelled", "smp_revoked")}
    assert {order.status for order in staying} == {"open"}
    with refused("unknown_smp"):
        market.buy(1, "99", smp="new")
