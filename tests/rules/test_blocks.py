"""Block trades."""

import pytest

from praya.v1.log_wire import Trade
from praya.v1.market_wire import Listing
from praya.v1.orders_wire import SIDE_SELL, TRADE_KIND_BLOCK
from praya.v1.staff_wire import Suspend
from tests.support.clearing import member
from tests.support.dealing import Dealing, next_months
from tests.support.market import Market, clause, millionths, refused

BOUGHT, SOLD = "buy 50 FEMH7 at 100", "sell 50 FEMH7 at 100"
LAPSED = ("cancelled", "lapsed")
THRESHOLDS = {
    "HSI HHI HSI-O HHI-O TCH HKB TCH-O HKB-O": 100,
    "HB1 HB3": 80,
    "EF3": 200,
    "GDU GDR": 30,
    "HTF CUS MCS CUS-O FEM FEQ": 50,
    "LUA LUZ LUC LUN LUS LUP LRA LRZ LRC LRN LRS LRP": 50,
}


@pytest.fixture
def market():
    return Dealing(closes={"FEMH7": "100", "FEMJ7": "101"})


@clause("Rule 815A(1)")
def test_only_designated_contracts_have_block_trades(market):
    with refused("bad_block", "no block trades"):
        Dealing("HSI", "MHI").cross(1000, "24000", "MHIH7")
    with refused("bad_block", "enter its legs as one deal"):
        market.cross(50, "1", "FEMH7/J7")


@clause("Rule 815A(2)")
@pytest.mark.parametrize(("products", "least"), THRESHOLDS.items())
def test_a_block_meets_the_minimum_volume_of_its_product(products, least):
    codes = products.split()
    market = Dealing(*codes, twin=False, unlisted=False, months=next_months(1))
    for listing in market.seen(Listing):
        series = listing.series[0].name
        market.previous_close("100", series)
        with refused("below_threshold", str(least)):
            market.cross(least - 1, "100", series)
        market.cross(least, "100", series)
    assert market.trades() == [(least, "100")] * len(codes)


@clause("Rule 815A(2)")
def test_a_block_may_be_larger_than_an_order():
    market = Dealing("HB1", closes={"HB1H7": "100"})
    with refused("bad_qty"):
        market.cross(100_001, "100")
    assert market.cross(100_000, "100")[0].status == "filled"


@clause("Rule 815A(2)(c)", reading="The leg that meets it comes first, or in the same request.")
def test_one_leg_of_a_deal_must_meet_the_minimum_volume(market):
    with refused("below_threshold"):
        market.block("buy 49 FEMH7 at 100", "sell 49 FEMJ7 at 101")
    market.block(BOUGHT)
    with refused("below_threshold"):
        market.block("sell 1 FEMJ7 at 101", deal="another")
    market.block("sell 1 FEMJ7 at 101")
    market.agree("buy 1 FEMJ7 at 101", SOLD)
    assert sorted(market.trades()) == [(1, "101"), (50, "100")]


@clause("Rule 815A(3)")
def test_a_block_is_entered_only_while_its_series_is_open(market):
    with refused("wrong_phase"):
        Dealing("HSI", at="2027-03-01 08:50", closes={"HSIH7": "24000"}).cross(100, "24000")
    with refused("wrong_phase"):
        market.at("17:00").cross(50, "100")
    assert market.at("17:15").cross(50, "100")[0].status == "filled"


@clause("Rule 815A(3)(a)", "HKATS 3.14")
def test_one_firm_enters_both_sides_between_its_accounts(market):
    market.block(BOUGHT, counterparty="BUY", account="client")
    market.block(SOLD, counterparty="BUY")
    [trade] = market.seen(Trade)
    parties = [(each.firm, each.account) for each in (trade.buyer, trade.seller)]
    assert (trade.kind, parties) == (TRADE_KIND_BLOCK, [("BUY", "client"), ("BUY", "")])


@clause(
    "Rule 815A(3)(a)",
    "HKATS 3.14",
    reading="The two accounts must differ, and must not both be house accounts.",
)
@pytest.mark.parametrize(
    ("buyer", "seller"), [("house", "house"), ("house", "desk"), ("pool", "pool")]
)
def test_a_firm_has_no_block_with_itself_in_one_request_or_two(market, buyer, seller):
    market.staff(member("BUY", ["FEM"], desk="house", pool="omnibus"))
    bought, sold = f"{BOUGHT} for {buyer}", f"{SOLD} for {seller}"
    with refused("bad_block", f"account '{buyer}' cannot buy FEMH7 from '{seller}'"):
        market.block(bought, sold, counterparty="BUY")
    market.block(sold, counterparty="BUY")
    with refused("bad_block"):
        market.block(bought, counterparty="BUY")


def test_a_leg_with_itself_excuses_no_small_leg(market):
    market.previous_close("100", "FEMJ7")
    small = ["buy 1 FEMJ7 at 100 for client", "sell 1 FEMJ7 at 100"]
    with refused("bad_block"):
        market.block(BOUGHT, SOLD, *small, counterparty="BUY")
    market.block(BOUGHT, *small, counterparty="BUY")
    with refused("bad_block"):
        market.block(SOLD, counterparty="BUY")
    assert market.trades() == []


def test_two_accounts_cannot_pass_a_block_there_and_back(market):
    with refused("bad_block"):
        market.block(BOUGHT, f"{SOLD} for client", f"{BOUGHT} for client", SOLD, counterparty="BUY")


def test_a_waiting_side_does_not_trade_outside_limits_that_have_moved():
    market = Dealing(closes={"FEMH7": "100", "FEMJ7": "100"}, max_fluctuation_bp=1000)
    market.block(BOUGHT, "sell 50 FEMJ7 at 100"), market.agree(SOLD)
    market.previous_close("90")
    with refused("price_limit", "above FEMH7's upper limit"):
        market.agree("buy 50 FEMJ7 at 100")


@clause("Rule 815A(3)(b)")
def test_two_firms_each_enter_a_side_and_the_second_is_told_that_one_awaits(market):
    [buyer] = market.block(BOUGHT, account="secret")
    [offer] = market.told("SELL", "block_offered")
    assert (offer.series, offer.side, offer.qty) == ("FEMH7", SIDE_SELL, 50)
    assert (offer.price, offer.ref, offer.account) == (millionths("100"), "", "")
    assert (offer.block.deal, offer.block.counterparty) == ("deal", "BUY")
    assert market.agree(SOLD)[0].fills == [(buyer, 50)]


@clause("Rule 815A(3)(b)")
@pytest.mark.parametrize(
    ("side", "terms"),
    [
        ("sell 51 FEMH7 at 100", {}),
        ("sell 50 FEMH7 at 99.99", {}),
        ("sell 50 FEMJ7 at 100", {}),
        (BOUGHT, {}),
        (SOLD, {"deal": "another"}),
        (SOLD, {"firm": "THIRD"}),
        (SOLD, {"firm": "BUY", "counterparty": "SELL"}),
    ],
)
def test_the_two_entries_must_agree_exactly(market, side, terms):
    market.block(BOUGHT)
    assert (market.agree(side, **terms)[0].status, market.trades()) == ("open", [])


@clause("Rule 815A(3)(b)")
def test_a_mistaken_side_is_cancelled_and_entered_again(market):
    [buyer], [wrong] = market.block(BOUGHT), market.agree("sell 55 FEMH7 at 100")
    with refused("wrong_state", "only be cancelled"):
        market.amend(wrong, qty=50)
    with refused("wrong_state", "only be cancelled"):
        market.inactivate(wrong)
    market.cancel(wrong)
    assert [each.qty for each in market.told("BUY", "block_withdrawn")] == [55]
    assert market.agree(SOLD)[0].fills == [(buyer, 50)]


@clause("Rule 815A(3)(b)", reading="The prescribed time is ten minutes, or to the session's end.")
@pytest.mark.parametrize(
    ("entered", "last", "lapses"),
    [("10:00", "10:09:59.999", "10:10"), ("16:25", "16:29:59.999", "16:30")],
)
def test_a_side_that_is_not_matched_in_time_is_cancelled(market, entered, last, lapses):
    [side] = market.at(entered).block(BOUGHT)
    market.at(last)
    assert side.status == "open"
    market.at(lapses)
    assert (side.state, len(market.told("SELL", "block_withdrawn"))) == (LAPSED, 1)


@clause("Rule 815A(3)(b)")
def test_a_waiting_side_is_in_no_book(market):
    market.block(BOUGHT)
    assert (market.sell(1, "99").filled, market.depth()) == (0, ([], ["1 at 99"]))


@clause("Rule 815A(2)(c)")
def test_the_legs_of_a_deal_trade_together(market):
    market.block(BOUGHT, "sell 60 FEMJ7 at 101"), market.agree(SOLD)
    assert market.trades() == []
    market.agree("buy 60 FEMJ7 at 101")
    assert market.trades() == [(50, "100"), (60, "101")]


@clause("Rule 815A(2)(c)")
@pytest.mark.parametrize(
    "end",
    [
        Market.cancel,
        lambda market, _: market.at("10:10"),
        lambda market, _: market.staff(Suspend("FEMH7")),
    ],
)
def test_when_one_leg_of_a_deal_goes_the_rest_go_too(market, end):
    [large] = market.block(BOUGHT)
    [small] = market.at("10:05").block("sell 1 FEMJ7 at 101")
    end(market, large)
    assert (large.status, small.state) == ("cancelled", ("cancelled", "deal_broken"))


@clause("Rule 815A(2)(c)")
def test_one_refused_leg_refuses_the_whole_request(market):
    with refused("needs_ruling"):
        market.block(BOUGHT, "sell 50 FEMJ7 at 120")
    assert market.agree(SOLD)[0].status == "open"


def show(market, traded, bid, ask):
    for price in traded:
        market.trade(price)
    for enter, price in [(market.buy, bid), (market.sell, ask)]:
        if price:
            enter(1, price)


def beyond(low, high):
    return f"{low - 0.01:.2f}", f"{high + 0.01:.2f}"


@clause("Rule 815A(5)(a)", reading="Any two of the four give a range, with its ends included.")
@pytest.mark.parametrize(
    ("traded", "bid", "ask", "low", "high"),
    [
        (["90", "110"], None, None, 90, 110),
        ([], "99", "101", 99, 101),
        (["100"], "99", None, 99, 100),
        (["100"], None, "100", 100, 100),
        (["98", "100"], "101", "102", 98, 102),
    ],
)
def test_its_price_is_within_the_high_low_bid_and_ask(market, traded, bid, ask, low, high):
    show(market, traded, bid, ask)
    for price in beyond(low, high):
        with refused("out_of_range", f"{low}.00 to {high}.00"):
            market.cross(50, price)
    assert [market.cross(50, price)[0].status for price in (low, high)] == ["filled", "filled"]


@clause("Rule 815A(5)(a)")
def test_a_bait_is_a_prevailing_price_and_each_side_is_checked_as_it_is_entered(market):
    market.block(BOUGHT)
    market.sell(1, "103"), market.buy(1, "102", series="FEMJ7")
    market.sell(1, "1", series="FEMH7/J7")
    with refused("out_of_range", "101.00 to 103.00"):
        market.agree(SOLD)


@clause(
    "Rule 815A(5)(e)",
    reading="Within the product's range of the one price, else of the previous close, is fair.",
)
@pytest.mark.parametrize(
    ("traded", "bid", "ask", "low", "high"),
    [
        ([], None, None, 96, 104),
        (["50", "50"], None, None, 48, 52),
        ([], "50", None, 48, 52),
        ([], None, "200", 192, 208),
    ],
)
def test_without_a_range_its_price_is_fair_and_reasonable(market, traded, bid, ask, low, high):
    show(market, traded, bid, ask)
    for price in beyond(low, high):
        with refused("needs_ruling"):
            market.cross(50, price)
    assert [market.cross(50, price)[0].status for price in (low, high)] == ["filled", "filled"]


@clause("Rule 815A(5)(e)", reading="A ruling is for one price in one deal, once, that day.")
def test_staff_rule_a_price_fair_and_may_call_a_special_margin(market):
    market.rule_fair("120", margin="25000", counterparty="SELL")
    for price, deal in [("120.01", "deal"), ("120", "another")]:
        with refused("needs_ruling"):
            market.block(f"buy 50 FEMH7 at {price}", deal=deal)
    sides = market.block("buy 50 FEMH7 at 120") + market.agree("sell 50 FEMH7 at 120")
    [trade] = market.seen(Trade)
    assert {each.special_margin for each in (trade, *(s.fill for s in sides))} == {25_000_000_000}
    assert trade.market_price == millionths("100")
    with refused("needs_ruling"):
        market.block("buy 50 FEMH7 at 120")


@clause("Rule 815A(5)(e)")
def test_a_series_with_no_price_needs_a_ruling_made_that_day():
    market = Dealing()
    market.rule_fair("100")
    with refused("needs_ruling", "no price yet"):
        market.at("2027-03-02 10:00").cross(50, "100")
    market.rule_fair("100")
    assert market.cross(50, "100")[0].status == "filled"


@clause("Rule 815A(5)(e)")
def test_a_ruling_does_not_widen_a_range_that_the_market_gives(market):
    market.buy(1, "99"), market.sell(1, "101"), market.rule_fair("102")
    with refused("out_of_range"):
        market.cross(50, "102")


@clause("Rule 815A(5)")
def test_a_block_counts_in_volume_and_sets_no_price(market):
    market.at("16:29").trade("99")
    market.cross(50, "102")
    assert market.figures() == ("99", "99", "99", 51)
    assert market.at("16:30").close() == "99"


@clause("Rule 815A(2)(c)", reading="The legs are different series on one underlying.")
def test_a_large_side_excuses_only_a_leg_of_the_same_strategy():
    market = Dealing("FEM", "GDU", closes={"FEMH7": "100", "GDUH7": "100"})
    for small in ("buy 1 FEMH7 at 101", "sell 1 GDUH7 at 100"):
        with refused("below_threshold", "unless it is a leg"):
            market.block(BOUGHT, small)
