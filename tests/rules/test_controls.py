"""Members' terms and risk controls, as a shard holds orders to them."""

import pytest

from praya.v1 import members_wire as m
from praya.v1.controls_wire import (
    Controls,
    ExpectRisk,
    LargePosition,
    RiskBeat,
    SetControls,
    SizeLimit,
    Usage,
)
from praya.v1.log_wire import Trade
from praya.v1.orders_wire import ListOrders
from tests.support.dealing import Dealing
from tests.support.driver import changed
from tests.support.market import clause, refused

BUY = m.Member(
    "BUY",
    "BUY",
    ["FEM"],
    [
        m.Account("ada", m.ACCOUNT_KIND_CLIENT),
        m.Account("pool", m.ACCOUNT_KIND_OMNIBUS),
        m.Account("mm", m.ACCOUNT_KIND_MARKET_MAKER),
    ],
    [
        m.MemberUser("BUY", m.USER_TYPE_TRADER),
        m.MemberUser("desk", m.USER_TYPE_MARKET_MAKER, "ada", "clients"),
        m.MemberUser("vi", m.USER_TYPE_VIEWER),
    ],
)
SELL = m.Member("SELL", "BUY", ["FEM"], [], [m.MemberUser("SELL", m.USER_TYPE_TRADER)])


@pytest.fixture
def market():
    market = Dealing("FEM", "FEQ", closes={"FEMH7": "100"})
    market.staff(BUY)
    market.staff(SELL)
    return market


def control(market, version=1, cancel_orders=False, **terms):
    controls = Controls("BUY", "default", version, **terms)
    return market.staff(SetControls(controls, version - 1, cancel_orders))


@clause("HKATS 2.2")
def test_once_one_firm_is_admitted_no_stranger_trades(market):
    with refused("not_a_member", "OTHER"):
        market.buy(1, "100", firm="OTHER")
    with refused("not_a_member", "BUY's 'eve'"):
        market.buy(1, "100", user="eve")
    with refused("bad_block", "no firm 'OTHER'"):
        market.block("buy 50 FEMH7 at 100", counterparty="OTHER")


@clause("HKATS 2.4")
def test_a_users_type_limits_what_it_may_ask_of_the_market(market):
    order = market.buy(1, "100")
    with refused("not_allowed"):
        market.cancel(order, user="vi")
    assert market.request(ListOrders(), user="vi").qty == 1
    market.register_maker("BUY")
    with refused("not_allowed", "may quote"):
        market.quote((1, "99"), firm="BUY")


@clause("Metal 2.1")
def test_a_firm_trades_only_the_products_that_it_is_approved_for(market):
    with refused("no_privilege", "BUY may not trade FEQ"):
        market.buy(1, "100", series="FEQH7")
    order = market.buy(1, "100")
    assert market.staff(changed(BUY, products=["FEQ"]), preview=True).order_count == 1
    assert order.status == "open"
    market.staff(changed(BUY, products=["FEQ"]))
    assert order.state == ("cancelled", "access_revoked")


def test_an_order_is_for_one_of_the_firms_accounts_and_by_default_the_users_own(market):
    with refused("unknown_account"):
        market.buy(1, "100", account="bob")
    assert market.buy(1, "100", user="desk").account == "ada"
    assert market.buy(1, "100", user="desk", account="house").account == ""
    market.sell(1, "100")
    with refused("wrong_state", "'ada' still has positions"):
        market.staff(changed(BUY, accounts=[], users=[]))


@clause("HKATS 4.5")
def test_a_market_maker_is_registered_only_with_a_market_maker_account(market):
    with refused("bad_command", "market maker account named 'ada'"):
        market.register_maker("BUY", "ada")


def test_an_omnibus_account_is_held_gross(market):
    market.sell(500, "101")
    market.buy(500, "101", account="pool")
    market.buy(300, "99", firm="SELL")
    market.sell(200, "99", firm="BUY", account="pool")
    assert market.sell(100, "99", firm="BUY", account="pool", closing=True).closing
    reported = [(p.long, p.short, p.large) for p in market.seen(LargePosition) if p.client]
    assert reported == [(500, 0, True), (500, 200, True), (400, 200, False)]
    assert market.seen(Trade)[-1].seller.closing


@clause("HKATS 3.0")
def test_a_limit_group_has_its_own_largest_order_and_block(market):
    order = market.buy(20, "99")
    control(market, sizes=[SizeLimit("", 5, 60), SizeLimit("FEM", 10)])
    with refused("size_limit", "largest, 10"):
        market.buy(11, "99")
    with refused("size_limit", "largest, 60"):
        market.block("buy 61 FEMH7 at 99")
    assert market.amend(order, qty=15).qty == 15
    assert market.buy(11, "99", user="desk").status == "open"


@clause("HKATS 3.0")
def test_a_blocked_group_can_only_cancel_and_reduce(market):
    order, idle = market.buy(5, "99"), market.inactivate(market.buy(5, "99"))
    control(market, blocked="stopped")
    for user in ("BUY", "desk"):
        with refused("blocked", "stopped"):
            market.amend(order, user, price="98")
        with refused("blocked"):
            market.activate(idle, user)
    with refused("blocked"):
        market.buy(1, "99")
    assert market.cancel(market.amend(order, qty=4)).status == "cancelled"
    control(market, 2)
    assert market.activate(idle).status == "open"


@clause("HKATS 3.0")
def test_a_kill_cancels_in_any_phase_and_a_stale_command_cannot_undo_it(market):
    order, others = market.buy(5, "99", validity="expiry"), market.buy(5, "99", user="desk")
    market.at("16:35")
    control(market, cancel_orders=True, blocked="killed")
    assert (order.state, others.status) == (("cancelled", "risk"), "inactive")
    with refused("stale", "version 1"):
        control(market)


@clause("HKATS 3.0")
def test_a_group_whose_limits_are_not_leased_yet_waits_for_the_risk_service(market):
    order = market.buy(5, "99")
    control(market)
    market.staff(ExpectRisk(2000))
    market.send(RiskBeat(market.driver.log_ms))
    market.driver.log_ms += 2000
    market.buy(1, "99")
    market.driver.log_ms += 1
    with refused("risk_unavailable"):
        market.buy(1, "99")
    market.amend(order, qty=4)
    assert market.sell(1, "101").status == "open"
    market.send(RiskBeat(market.driver.log_ms))
    assert market.amend(order, qty=6).qty == 6


def test_a_watched_groups_totals_follow_each_change(market):
    def usage():
        last = market.seen(Usage)[-1]
        return last.open_buys, last.open_sells, last.bought, last.sold, last.orders

    market.buy(5, "99")
    assert market.seen(Usage) == []
    control(market)
    assert usage() == (5, 0, 0, 0, 1)
    market.buy(3, "1", series="FEMH7/J7")
    assert usage() == (8, 3, 0, 0, 2)
    market.sell(2, "99")
    assert usage() == (6, 3, 2, 0, 2)
    market.at("2027-03-02 06:00")
    assert usage() == (0, 0, 0, 0, 2)
