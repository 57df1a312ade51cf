"""What a report says beyond the order's terms: who acted, the average price, and which order."""

from fractions import Fraction
from math import floor

import pytest

from praya.engine import RULES_VERSION, restore, save
from praya.engine.matching.trades import add_to_average
from praya.engine.state.market import Order
from praya.v1 import orders_wire as o
from praya.v1.log_wire import RaiseRules, Trade
from praya.v1.postings_wire import Actor, Bust, BustedTrade, HeldTrade, Party, Transfer
from praya.v1.staff_wire import Act, AmendFor, CancelFor, Suspend
from tests.support import driver
from tests.support.dealing import Dealing, quote_of
from tests.support.driver import only, reports_in
from tests.support.market import clause, millionths, word_for


@pytest.fixture
def market():
    return Dealing()


@pytest.fixture
def old_market(monkeypatch):
    monkeypatch.setattr(driver, "RULES_VERSION", 1)
    return Dealing()


def by(report):
    return report.actor or word_for("ACTOR_KIND", report.actor_kind)


def acts(order):
    return [f"{kind} {by(each)}" for kind, each in zip(order.history, order.reports, strict=True)]


def held(market, number=1):
    t = market.seen(Trade)[number - 1]
    return HeldTrade(number, 0, 20270301, t.series, t.price, t.qty, t.kind, t.buyer, t.seller)


@clause("HKATS 3.1.1(b)")
def test_each_report_names_who_acted_and_still_who_entered_the_order(market):
    order = market.buy(5, "100", user="ann")
    market.amend(order, "abe", qty=4)
    market.inactivate(order, "amy")
    market.activate(order, "art")
    market.sell(1, "100")
    market.staff(AmendFor("BUY", o.Amend(order.ref, 3)))
    market.cancel_all("BUY", "ava", whole_firm=True)
    assert acts(order) == [
        *("accepted ann", "amended abe", "inactivated amy", "activated art"),
        *("traded exchange", "amended staff", "cancelled ava"),
    ]
    assert {each.user for each in order.reports} == {"ann"}


def test_what_a_rule_does_in_the_course_of_an_instruction_is_the_exchanges_act(market):
    market.register("same", "cancel_oldest", "BUY", "SELL")
    resting, expiring = market.sell(1, "100", smp="same"), market.sell(1, "110")
    killed = market.buy(1, "100", user="ann", smp="same", validity="fak")
    market.at("2027-03-02 10:00")
    assert acts(killed) == ["accepted ann", "cancelled exchange"]
    assert acts(resting)[1:] == ["cancelled exchange"]
    assert {by(each) for each in expiring.reports[1:]} == {"exchange"}


def test_a_quote_names_whoever_quotes_or_pulls_it(market):
    market.register_maker()
    for user in "ann", "abe":
        market.request(quote_of(market.series, (5, "99")), "MM", user)
    market.request(o.CancelQuotes(), "MM", "amy")
    assert acts(market.quoted()[0]) == ["accepted ann", "amended abe", "cancelled amy"]


def test_a_firm_is_told_no_name_but_its_own_users(market):
    orders = [market.buy(1, "100") for _ in range(3)]
    for order, actor in zip(orders, [Actor("BUY", "rae"), Actor("BIG", "rex")], strict=False):
        cancel = CancelFor("BUY", order.ref, reason=o.REASON_ON_BEHALF)
        market.send(Act("", "someone", "a test", by=actor, action=cancel))
    market.staff(Suspend(market.series))
    assert [(word_for("ACTOR_KIND", each.actor_kind), each.actor) for each in orders] == [
        *[("user", "rae"), ("other_firm", "BIG"), ("staff", "")]
    ]


def test_the_average_price_is_of_all_the_fills_through_amendments_and_days(market):
    market.sell(3, "90")
    order = market.buy(6, "95", validity="expiry")
    market.at("2027-03-02 10:00")
    market.amend(order, price="80")
    market.sell(2, "80")
    market.request(o.ListOrders(order.ref))
    averages = [each.average_price for each in order.reports]
    assert list(dict.fromkeys(averages)) == [None, millionths("90"), millionths("86")]
    assert order.history[-1] == "status"


def test_a_spreads_average_may_be_nothing_or_less():
    market = Dealing(closes={"FEMH7": "100", "FEMJ7": "100"}, series="FEMH7/J7")
    for price in "-0.02", "0", "0.01":
        market.sell(2 if price == "0.01" else 1, price)
    order = market.buy(4, "0.01")
    assert [each.average_price for each in order.reports] == [None, -20_000, -10_000, 0]


def test_the_average_is_exact_when_the_fills_are_worth_more_than_64_bits(market):
    shard = market.driver.engine.shard
    sender = shard.live(shard.firms[market.buy(1, "100").firm]).oldest_first()[0].sender
    order, worth = Order(sender, b"", shard.series[market.series], o.SIDE_BUY, 0, 0), 0
    for price, qty in [
        (10**15, 10**6),
        (1, 10**6 + 1),
        (-(10**15), 7),
        (3, 1),
        (10**15 - 1, 10**9),
    ]:
        order.filled += qty
        add_to_average(order, price, qty)
        worth += price * qty
        assert order.average == floor(Fraction(worth, order.filled) + Fraction(1, 2))
        assert order.average * order.filled + order.remainder == worth


def test_version_1_says_none_of_this_and_an_order_that_it_filled_never_has_an_average(old_market):
    market = old_market
    older, untouched = market.buy(5, "90"), market.buy(2, "80")
    market.sell(3, "90")
    assert {(by(each), each.average_price) for _, each in reports_in(market.events)} == {
        (None, None)
    }
    assert market.seen(Trade)[0].buyer.order_id == 0
    market.send(RaiseRules(RULES_VERSION))
    market.driver.engine = restore(save(market.driver.engine))
    market.sell(4, "80")
    assert (older.filled, older.average_price, by(older)) == (5, None, "exchange")
    assert untouched.average_price == millionths("80")


def test_a_bust_names_the_order_that_traded_and_not_the_one_that_has_its_ref_now(market):
    market.sell(3, "100")
    market.buy(3, "100", ref="1")
    market.at("2027-03-02 10:00")
    market.sell(9, "100", "BUY", ref="1", series="FEMJ7")
    market.staff(Bust([BustedTrade(held(market))]))
    [report] = market.told("BUY", "busted")
    assert (report.trade_order_id, report.qty, report.status, by(report)) == (1, 0, 0, "staff")


def test_a_bust_says_how_its_order_stands_while_that_is_live(market):
    market.sell(3, "90")
    market.buy(5, "95")
    market.staff(Bust([BustedTrade(held(market))]))
    [report] = market.told("BUY", "busted")
    assert (report.status, report.qty, report.filled) == (o.STATUS_OPEN, 5, 3)
    assert (report.price, report.average_price) == (millionths("95"), millionths("90"))


def take_up(market):
    transfer = Transfer(held(market), o.SIDE_BUY, Party("TAKER", "tom"))
    transfer.given_by = Actor("BUY", "olive")
    return market.send(Act("", "TAKER/tom", "a test", by=Actor("TAKER", "tom"), action=transfer))


def test_a_give_up_names_to_each_firm_its_own_user_who_agreed_to_it(market):
    market.trade("100")
    told = [(firm, by(each), each.trade_order_id) for firm, each in reports_in(take_up(market))]
    assert told == [("BUY", "olive", 1), ("TAKER", "tom", 0)]


def test_version_1_passes_over_who_gave_a_trade_up_as_its_release_did(old_market):
    old_market.trade("100")
    old_market.seen(Trade)[0].buyer.order_id = 1
    events = take_up(old_market)
    [transfer] = only(Transfer, events)
    assert (transfer.given_by, transfer.trade.buyer.order_id) == (None, 0)
    assert {(by(each), each.trade_order_id) for _, each in reports_in(events)} == {(None, 0)}
