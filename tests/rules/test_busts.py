"""Busts and transfers, as they change a shard's positions and statistics."""

import pytest

from praya.v1.controls_wire import Controls, SetControls, Usage
from praya.v1.log_wire import DayEnded, Trade
from praya.v1.members_wire import ACCOUNT_KIND_CLIENT, USER_TYPE_TRADER, Account, Member, MemberUser
from praya.v1.orders_wire import SIDE_BUY, SIDE_SELL, LegFill
from praya.v1.postings_wire import (
    Bust,
    BustedTrade,
    HeldTrade,
    OpeningPosition,
    Party,
    Print,
    Transfer,
)
from tests.support.dealing import Dealing
from tests.support.driver import changed, few_contracts
from tests.support.market import clause, millionths, refused


@pytest.fixture
def market():
    market = Dealing()
    for price in ("100", "105", "95", "101"):
        market.trade(price, 10)
    return market


def held(market, number, version=0):
    t = market.seen(Trade)[number - 1]
    return HeldTrade(number, version, 20270301, t.series, t.price, t.qty, t.kind, t.buyer, t.seller)


def bust(market, number, before=None, after=None, version=0):
    near = [n and Print(n, held(market, n).price, market.driver.now_ms) for n in (before, after)]
    market.staff(Bust([BustedTrade(held(market, number, version), *near)]))


@clause("Metal 3.8.8")
def test_a_busted_trade_leaves_the_days_statistics_and_both_firms_are_told(market):
    bust(market, 2, 1, 3)
    assert market.figures() == ("101", "101", "95", 30)
    bust(market, 4, 3)
    assert market.figures() == ("95", "100", "95", 20)
    bust(market, 1, after=3)
    assert market.prices().open == millionths("95")
    bust(market, 3)
    assert market.figures() == (None, None, None, 0)
    for firm in ("BUY", "SELL"):
        assert [report.fill.trade for report in market.told(firm, "busted")] == [2, 4, 1, 3]


@clause("Metal 3.8.8")
def test_a_bust_gives_back_the_room_under_the_position_limit(market):
    market.staff(OpeningPosition("BUY", "", "FEMH7", SIDE_BUY, 29_960))
    with refused("position_limit"):
        market.buy(1, "90")
    bust(market, 2, 1, 3)
    with refused("position_limit"):
        market.buy(11, "90")
    assert market.buy(10, "90").status == "open"


def test_a_trade_is_busted_once_and_not_on_an_outdated_view(market):
    bust(market, 3, 2, 4)
    with refused("wrong_state", "has been busted"):
        bust(market, 3, 2, 4)
    with refused("stale"):
        bust(market, 4, 3)
    with refused("stale"):
        bust(market, 1)
    market.at("2027-04-01 10:00")
    with refused("wrong_state", "30 days"):
        bust(market, 2)


def test_a_transfer_moves_one_side_within_the_receivers_limit(market):
    market.staff(OpeningPosition("TAKER", "", "FEMH7", SIDE_BUY, 29_985))
    market.staff(Transfer(held(market, 1), SIDE_BUY, Party("TAKER")))
    with refused("position_limit"):
        market.staff(Transfer(held(market, 2), SIDE_BUY, Party("TAKER")))
    with refused("stale"):
        bust(market, 1, after=2)
    assert len(market.told("BUY", "transferred_out")) == 1
    assert market.told("TAKER", "transferred_in")[0].fill.qty == 10


@clause("Iron ore Position Limits")
def test_a_transfer_cannot_leave_the_giver_past_its_limit(market):
    market.staff(OpeningPosition("SELL", "", "FEMJ7", SIDE_BUY, 30_030))
    market.staff(Transfer(held(market, 1), SIDE_SELL, Party("TAKER")))
    with refused("position_limit", "SELL could be 30010 net long"):
        market.staff(Transfer(held(market, 2), SIDE_SELL, Party("SELL", account="c1")))
    with refused("position_limit", "SELL's position limit does not let it give this trade up"):
        market.staff(Transfer(held(market, 2), SIDE_SELL, Party("TAKER")))


def test_a_strip_that_is_no_longer_listed_is_taken_up_within_the_limit_of_its_legs(market):
    strip = held(market, 1)
    strip.series = "FEMG7/H7/J7"
    strip.legs = [LegFill(1, leg, SIDE_BUY, strip.price, 10) for leg in ("FEMG7", "FEMH7", "FEMJ7")]
    market.staff(OpeningPosition("TAKER", "", "FEMH7", SIDE_BUY, 29_981))
    with refused("position_limit", "30001 net long"):
        market.staff(Transfer(strip, SIDE_BUY, Party("TAKER")))


def test_a_product_that_never_closes_holds_up_the_day_only_when_it_is_alone():
    for codes, ended in ((["FEM", "SAMPLE"], [DayEnded(20270301)]), (["SAMPLE"], [])):
        market = Dealing(contracts=few_contracts(*codes), series="SAMPLE")
        market.trade("100")
        market.at("17:15").trade("100")
        assert market.seen(DayEnded) == ended
        assert market.seen(Trade)[-1].clearing_date == (20270302 if ended else 20270301)


def test_an_after_hours_trade_clears_on_the_next_business_day():
    market = Dealing(at="2027-03-05 16:29")
    market.trade("100")
    assert market.seen(DayEnded) == []
    market.at("17:15").trade("100")
    assert [trade.clearing_date for trade in market.seen(Trade)] == [20270305, 20270308]
    market.at("2027-03-08 10:00")
    assert market.seen(DayEnded) == [DayEnded(20270305)]


def put_in_group(market, firm, group):
    user = MemberUser(firm, USER_TYPE_TRADER, group=group)
    market.staff(Member(firm, firm, ["FEM"], [Account("c1", ACCOUNT_KIND_CLIENT)], [user]))
    market.staff(SetControls(Controls(firm, group, 1)))


def bought(market, firm):
    return {each.group: each.bought for each in market.seen(Usage) if each.firm == firm}


def test_a_trade_leaves_the_group_that_counted_it_though_its_user_has_moved():
    market = Dealing()
    for firm in ("BUY", "SELL", "TAKER"):
        put_in_group(market, firm, "first")
    for qty in (1, 2, 4):
        market.trade("100", qty)
    put_in_group(market, "BUY", "second")
    market.trade("100", 8)
    put_in_group(market, "BUY", "third")
    bust(market, 1, after=2)
    market.staff(Transfer(held(market, 2), SIDE_BUY, Party("BUY", "BUY", "c1")))
    market.staff(Transfer(held(market, 3), SIDE_BUY, Party("TAKER", "TAKER")))
    bust(market, 4, before=3)
    assert bought(market, "BUY") == {"first": 2, "second": 0}
    assert bought(market, "TAKER") == {"first": 4}

    put_in_group(market, "TAKER", "second")
    market.staff(Transfer(held(market, 2, 1), SIDE_BUY, Party("TAKER", "TAKER")))
    put_in_group(market, "TAKER", "third")
    taken = [changed(held(market, n, 4 - n), buyer=Party("TAKER", "TAKER")) for n in (2, 3)]
    assert bought(market, "TAKER") == {"first": 4, "second": 2}
    market.staff(Bust([BustedTrade(each) for each in taken]))
    assert bought(market, "TAKER") == {"first": 0, "second": 0}
