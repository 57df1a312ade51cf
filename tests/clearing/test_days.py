"""The register, and each day's variation, fees and margin. Every figure is worked by hand."""

import pytest

from praya.clearing import views
from praya.clearing.books import Books
from praya.v1.clearing_entry_wire import AgreeFee, MoveCollateral
from praya.v1.contracts_wire import MonthRun
from praya.v1.controls_wire import Delta, SetDeltas
from praya.v1.log_wire import Trade
from praya.v1.orders_wire import REASON_ON_BEHALF, SIDE_BUY, SIDE_SELL, Block, BlockSide
from praya.v1.postings_wire import OpeningPosition
from praya.v1.staff_wire import Act, CancelFor, RuleBlock
from praya.wire.reject import RejectError
from tests.support.clearing import member
from tests.support.dealing import index_options
from tests.support.market import clause, millionths


@clause("HKATS 1.2", "HKATS 1.3", "Iron ore Contracted Price")
def test_each_side_is_registered_at_once_at_its_price_and_names_no_counterparty(market):
    market.deal(4, "101.25", bought_for="c1")
    [bought], [sold] = market.cleared("BUY"), market.cleared("SELL")
    assert (bought.trade, bought.side, bought.qty, bought.account) == ("T0-1", SIDE_BUY, 4, "c1")
    assert (sold.trade, sold.side, sold.price) == ("T0-1", SIDE_SELL, millionths("101.25"))
    assert "SELL" not in repr(bought)
    assert market.positions() == {
        ("BUY", "c1", "FEMJ7"): (4, 0),
        ("SELL", "house", "FEMJ7"): (0, 4),
    }


@clause("Iron ore Contracted Value", "Iron ore Settlement Currency")
def test_variation_is_the_change_in_price_times_100_tonnes_in_us_dollars(market):
    market.deal(4, "101.25")
    market.end_day(FEMJ7="102.00")
    assert (market.lines("BUY", "variation"), market.lines("SELL", "variation")) == (
        ["300.00"],
        ["-300.00"],
    )
    market.at("2027-03-02 10:00")
    market.deal(1, "103.00", buyer="SELL", seller="BUY")
    market.end_day("2027-03-02", FEMJ7="101.50")
    # One sold 1.00 above yesterday's close, and three held through a fall of 0.50.
    [total] = market.statement("BUY").totals
    assert (total.currency, total.variation, total.charges) == ("USD", "-50.00", "-1.07")
    assert (total.net, total.margin) == ("-51.07", "3000.00")


def test_a_trade_after_hours_clears_on_the_next_business_day(open_market):
    market = open_market("FEM", series="FEMJ7", at="2027-03-05 10:00")
    market.end_day(FEMJ7="100")
    market.at("23:00")
    market.deal(2, "99")
    [trade] = market.cleared("BUY")
    assert (trade.trade_date, trade.clearing_date) == (20270305, 20270308)
    assert market.lines("BUY", "variation", "fees") == []
    market.end_day("2027-03-08")
    assert market.lines("BUY", "variation", "fees") == ["200.00", "-2.00"]


def test_a_trade_after_hours_waits_even_if_another_product_has_not_yet_closed(open_market):
    market = open_market("FEM", "SAMPLE", series="FEMJ7")
    market.deal(5, "100")
    market.end_day(FEMJ7="101")
    market.at("18:00")
    market.deal(7, "103", buyer="SELL", seller="BUY")
    market.at("2027-03-02 07:00")
    [line] = [each for each in market.statement("BUY").lines if each.kind == "variation"]
    assert (line.long, line.short, line.amount) == (5, 0, "500.00")
    market.at("2027-03-03 07:00")
    assert market.lines("BUY", "variation", "fees", "margin") == ["2000.00", "1400.00", "-7.00"]


def test_a_series_with_no_closing_quotation_is_marked_when_it_first_has_one(market):
    market.staff(OpeningPosition("OLD", "", "FEMJ7", SIDE_BUY, 3))
    market.end_day()
    assert market.lines("OLD", "variation") == ["0.00"]
    market.at("2027-03-02 10:00").deal(1, "100")
    market.end_day("2027-03-02", FEMJ7="104")
    assert (market.lines("BUY", "variation"), market.lines("OLD", "variation")) == (
        ["400.00"],
        ["0.00"],
    )
    market.end_day("2027-03-03", FEMJ7="105")
    assert market.lines("OLD", "variation") == ["300.00"]


def test_money_past_64_bits_is_exact(market):
    market.deal(1000, "10000000")
    for _ in range(9):
        market.deal(1000, "10000000")
    market.end_day(FEMJ7="0.02")
    assert market.lines("SELL", "variation") == ["9999999980000.00"]


@clause("Iron ore Trading Fee", "Iron ore Levies")
def test_each_side_pays_a_dollar_and_the_levy_or_a_market_makers_agreed_fee(market):
    market.post(AgreeFee("BUY", "FEM", millionths("0.25")))
    market.deal(10, "100", bought_for="mm1")
    market.deal(2, "100")
    market.post(AgreeFee("BUY", "FEM", None))
    market.deal(1, "100", bought_for="mm1")
    market.end_day()
    assert market.lines("BUY", "fees", "levies") == ["-2.00", "-0.14", "-3.50", "-0.77"]
    assert market.lines("SELL", "fees", "levies") == ["-13.00", "-0.91"]
    with pytest.raises(RejectError, match=r"from 0 to the market makers' own, 1\.00"):
        market.post(AgreeFee("BUY", "FEM", millionths("1.01")))


@clause("HKATS 7.3")
def test_acting_for_a_firm_costs_one_fee_however_often_it_is_sent(market):
    act = Act("same", "staff", "asked", action=CancelFor("BUY", reason=REASON_ON_BEHALF))
    market.buy(1, "100")
    market.staff(act.action, preview=True)
    market.send(act, act)
    market.end_day()
    [line] = market.statement("BUY").lines
    assert (line.kind, line.currency, line.amount) == ("on-behalf", "HKD", "-100.00")


@clause("HKATS 5.2", reading="An omnibus account is held gross, and gets no spread rate.")
def test_a_spread_bears_the_spread_rate_except_in_an_omnibus_account(market):
    market.staff(member("BUY", ["FEM"], c1="client", all="omnibus"))
    market.staff(member("SELL", ["FEM"]))
    for account in ("c1", "all"):
        market.deal(5, "100", bought_for=account)
        market.deal(3, "100", "SELL", "BUY", sold_for=account, series="FEMK7")
    market.deal(2, "100", "SELL", "BUY", sold_for="all")
    market.buy(1, "100", "SELL")
    market.sell(1, "100", "BUY", account="all", closing=True)
    assert market.positions()["BUY", "all", "FEMJ7"] == (4, 2)
    market.end_day()
    # Nine outright; then three spreads and two outright.
    assert market.lines("BUY", "margin") == ["9000.00", "2900.00"]
    interest = {each.series: each.contracts for each in views.open_interest(market.ledger, 0)}
    assert interest == {"FEMJ7": 9, "FEMK7": 6}


@clause("HKATS 5.2")
def test_the_least_margins_for_clients_are_published(market):
    [margin] = views.client_margins(market.ledger)
    assert (margin.clearing, margin.initial, margin.maintenance) == (
        "1000.00",
        "1330.00",
        "1064.00",
    )
    # 80% of 399 is 319.20.
    assert (margin.spread_initial, margin.spread_maintenance) == ("399.00", "320.00")


@clause("HKATS 5.1")
def test_a_clearer_is_called_for_its_firms_margin_less_its_collateral(market):
    for each in (member("GCP", ["FEM"]), member("BUY", ["FEM"], "GCP"), member("SELL", ["FEM"])):
        market.staff(each)
    market.deal(4, "100")
    market.deal(1, "100", buyer="GCP")
    market.post(MoveCollateral("GCP", "USD", millionths("3500")))
    market.end_day()
    market.post(MoveCollateral("GCP", "USD", millionths("2000")))
    assert market.calls("2027-03-01") == {("GCP", "USD"): "1500.00", ("SELL", "USD"): "5000.00"}
    assert market.calls()["GCP", "USD"] == "0.00"
    for firm, currency, amount, saying in [
        ("GCP", "USD", "-5500.01", r"only USD 5500\.00"),
        ("BUY", "USD", "1", "for GCP to lodge"),
        ("GCP", "EUR", "1", "not one of USD"),
        ("NOBODY", "USD", "1", "no firm"),
    ]:
        with pytest.raises(RejectError, match=saying):
            market.post(MoveCollateral(firm, currency, millionths(amount)))


def block(market, price, name):
    for firm, other, side in (("BUY", "SELL", SIDE_BUY), ("SELL", "BUY", SIDE_SELL)):
        sides = [BlockSide(name, "FEMJ7", side, 50, millionths(price))]
        market.request(Block(name, other, sides), firm)


@clause(
    "Rule 815A(5)", reading="A block's loser puts up a loss of a quarter of the margin or more."
)
def test_a_block_far_from_the_market_bears_a_special_margin_for_its_day(market):
    market.previous_close("100")
    block(market, "102.49", "near")
    assert market.calls() == {("BUY", "USD"): "50000.00", ("SELL", "USD"): "50000.00"}
    block(market, "102.50", "far")
    market.staff(RuleBlock("BUY", "SELL", "ruled", "FEMJ7", millionths("90"), millionths("700")))
    block(market, "90", "ruled")
    market.end_day()
    assert market.lines("BUY", "special-margin") == ["13200.00"]
    assert market.lines("SELL", "special-margin") == ["50700.00"]
    market.end_day("2027-03-02")
    assert market.lines("BUY", "special-margin") == []


def test_a_strip_is_one_trade_that_clears_as_legs_at_its_price(open_market):
    market = open_market("HB3", months=[MonthRun(4, [3, 6, 9, 12])])
    trade = market.deal(2, "96.50", series="HB3H7/M7/U7/Z7")
    assert len(market.seen(Trade)) == 1
    assert [(each.series, each.qty, each.price) for each in market.cleared("BUY")] == [
        (f"HB3{month}7", 2, millionths("96.50")) for month in "HMUZ"
    ]
    market.move("correct", "BUY", trade, account="c1")
    assert market.positions()["BUY", "c1", "HB3Z7"] == (2, 0)
    market.bust(trade)
    assert market.positions() == {}


def test_positions_show_their_profit_and_the_room_under_the_limit(market):
    market.deal(4, "100", bought_for="mm")
    market.deal(1, "102", series="FEMK7")
    market.deal(1, "101.50", buyer="OTHER")
    holdings = views.holdings(market.ledger, "BUY")
    assert [(each.series, each.profit) for each in holdings.positions] == [
        ("FEMK7", "0.00"),
        ("FEMJ7", "600.00"),
    ]
    [room] = holdings.limits
    assert (room.client, room.net, room.to_buy, room.to_sell) == ("", 5, 29_995, 30_005)


def test_the_room_under_a_limit_counts_an_option_by_its_delta(open_market):
    market = open_market(contracts=index_options(), series="HSI24000O7")
    market.deal(40, "100")
    assert views.holdings(market.ledger, "BUY").limits[0].net == -40
    market.staff(SetDeltas([Delta("HSI24000O7", -2500), Delta("ELSEWHERE", 1)]))
    for books in (market.ledger.shards[0], Books(market.ledger.db, 0)):
        market.ledger.shards[0] = books
        [room] = views.holdings(market.ledger, "BUY").limits
        assert (room.net, room.to_sell) == (-10, room.size - 10)


@pytest.mark.parametrize("first", [SIDE_BUY, SIDE_SELL])
@pytest.mark.parametrize("closing", [SIDE_BUY, SIDE_SELL])
def test_an_omnibus_account_that_trades_with_itself_is_held_alike_in_shard_and_ledger(
    market, first, closing
):
    market.staff(member("BUY", ["FEM"], pool="omnibus"))
    for side in (first, SIDE_BUY + SIDE_SELL - first):
        market.enter(side, 50, "100", "BUY", account="pool", closing=side == closing)
    account = market.driver.engine.shard.firms["BUY"].accounts["pool"]
    in_shard = [(each.long, each.short) for _, each in account.held()]
    assert in_shard == list(market.positions().values()) == [(50, 50)] * (closing == SIDE_BUY)
