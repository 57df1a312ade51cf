"""On 1 March 2027, March's index options have 29 days to run."""

import pytest

from praya.clearing import views
from praya.clearing.books import Books
from praya.clearing.projection import LedgerProjection
from praya.engine import restore, save
from praya.v1.contracts_wire import PositionLimit
from praya.v1.controls_wire import Delta, SetDeltas
from praya.v1.log_wire import RaiseRules, Refused
from praya.v1.market_wire import RIGHT_CALL, ClosingQuotation
from praya.v1.option_prices_wire import CloseObserved, OptionPrice, SetOptionPrices
from praya.v1.staff_wire import AddStrike, Define
from praya.wire import causes
from tests.support import driver
from tests.support.driver import only
from tests.support.market import millionths, refused
from tests.support.options import Priced, assert_no_arbitrage, index_products

CALL, PUT = "HSI24000C7", "HSI24000O7"


@pytest.fixture
def open_market():
    opened = []

    def make(contracts=None, **terms):
        opened.append(Priced(contracts=contracts or index_products(), series=CALL, **terms))
        return opened[-1]

    yield make
    for market in opened:
        market.ledger.db.close()


@pytest.fixture
def market(open_market):
    return open_market()


def close_day(market, day, future, option=None):
    market.at(f"2027-03-{day:02} 16:29")
    trades = [market.deal(1, future, "F1", "F2", series="HSIH7")]
    trades += [market.deal(1, option)] if option else []
    market.at("17:00")
    return trades


def test_a_futures_close_gives_every_option_a_price_and_no_arbitrage(market):
    close_day(market, 1, "24000")
    assert market.option(CALL) == (540, 0.2, 5112)
    assert market.option(PUT) == (540, 0.2, -4888)
    for month in market.driver.engine.shard.markets["HSI-O"].months:
        for is_call in (True, False):
            alike = [each for each in month.series if (each.terms.right == RIGHT_CALL) == is_call]
            closes = {each.terms.strike: each.close for each in alike}
            assert_no_arbitrage(is_call, millionths("24000"), closes)


def test_one_trade_sets_the_volatility_of_other_strikes_months_and_days(market):
    close_day(market, 1, "24000", "675")
    assert market.option(CALL)[:2] == market.option(PUT)[:2] == (675, 0.25)
    assert market.option("HSI25000D7")[1] == 0.25
    close_day(market, 2, "24300")
    assert market.option(CALL)[:2] == (828, 0.25)


def test_a_midpoint_in_the_closing_minutes_is_the_close(market):
    market.deal(1, "400")
    market.buy(1, "590"), market.sell(1, "610")
    close_day(market, 1, "24000")
    assert market.option(CALL)[0] == 600


@pytest.mark.parametrize(("future", "close"), [("24000", 675), ("24300", 840)])
def test_an_earlier_trade_keeps_its_volatility_as_the_future_moves(market, future, close):
    market.deal(1, "24000", series="HSIH7"), market.deal(1, "675")
    close_day(market, 1, future)
    assert market.option(CALL)[:2] == (close, 0.25)


def test_a_month_with_no_future_takes_a_price_between_its_neighbours(open_market):
    contracts = index_products()
    contracts.products[0].months[0].cycle = [3, 6, 9, 12]
    market = open_market(contracts)
    market.previous_close("24000", "HSIH7"), market.previous_close("24300", "HSIM7")
    [april, *_] = views.option_prices(market.ledger, "HSI-O", 202704)
    assert (april.series, april.date) == ("HSI22000D7", 20270226)
    assert april.future == millionths("24100")


def test_a_minis_options_take_the_full_contracts_volatility(open_market):
    market = open_market(index_products("MHI", "MHI-O"))
    close_day(market, 1, "24000", "675")
    assert market.option("MHI25000D7") == market.option("HSI25000D7")


def test_the_days_statement_has_the_models_price_before_the_shard_does(market):
    market.sends_prices = False
    market.deal(2, "540")
    close_day(market, 1, "24000")
    close_day(market, 2, "24300")
    [line] = [each for each in market.statement("BUY").lines if each.kind == "variation"]
    assert (line.price, line.amount) == (millionths("697"), "15700.00")


def test_position_limits_count_the_days_deltas_until_staff_overrule_them(open_market):
    contracts = index_products()
    contracts.position_limits = [PositionLimit("hsi", 10)]
    market = open_market(contracts)
    with refused("position_limit"):
        market.buy(11, "500")
    close_day(market, 1, "24000")
    market.at("17:20").deal(19, "500")
    with refused("position_limit"):
        market.buy(1, "500")
    assert views.holdings(market.ledger, "BUY").limits[0].net == 10
    market.staff(SetDeltas([Delta(CALL, 2500)]))
    market.buy(1, "500")


def test_staffs_close_stands_and_moves_the_other_strikes(market):
    close_day(market, 1, "24000", "540")
    market.previous_close("675")
    assert market.option(CALL)[:2] == market.option(PUT)[:2] == (675, 0.25)
    market.previous_close("24100", "HSIH7")
    assert (market.option(CALL)[0], market.option(PUT)[0]) == (675, 575)
    market.previous_close("1", "HSI22000C7")
    assert market.option("HSI22000C7")[0] == 1


def test_a_strike_that_is_added_has_a_price_at_once(market):
    close_day(market, 1, "24000", "675")
    before = len(market.seen(ClosingQuotation))
    market.staff(AddStrike("HSI-O", 202703, millionths("26200")))
    assert market.option("HSI26200C7")[1] == 0.25
    new = market.seen(ClosingQuotation)[before:]
    assert {x.series: x.corrected for x in new} == {"HSI26200C7": False, "HSI26200O7": False}


@pytest.mark.parametrize("days_later", [0, 2])
@pytest.mark.parametrize("busted", ["future", "option", "future before an earlier trade"])
def test_after_a_bust_prices_are_as_if_the_trade_had_never_been(open_market, busted, days_later):
    markets = with_error, without = open_market(), open_market()
    for market in markets:
        errs = market is with_error
        market.deal(1, "24000", series="HSIH7")
        if errs and busted.endswith("earlier trade"):
            error = market.deal(1, "24500", "X", "Y", series="HSIH7")
        market.deal(1, "675")
        market.at("16:29").deal(1, "24100", series="HSIH7")
        if errs and busted == "future":
            error = market.deal(1, "24400", "X", "Y", series="HSIH7")
        if errs and busted == "option":
            error = market.deal(1, "900", "X", "Y")
        market.at("17:00")
        for day in range(2, 2 + days_later):
            market.at(f"2027-03-{day:02} 17:00")
    assert with_error.options() != without.options()
    with_error.bust(error)
    assert with_error.options() == without.options()
    for market in markets:
        market.at(f"2027-03-{2 + days_later:02} 17:00")
    paid = [
        sum(
            float(amount)
            for day in range(1, 3 + days_later)
            for amount in market.lines("BUY", "variation", day=f"2027-03-{day:02}")
        )
        for market in markets
    ]
    assert paid[0] == paid[1]


def test_a_bust_of_the_only_future_takes_the_models_prices_away(market):
    future, _ = close_day(market, 1, "24000", "675")
    market.bust(future)
    assert (market.options()[CALL], market.options()[PUT]) == ((millionths("675"), None), (0, None))


def test_prices_are_taken_once_through_restarts_and_never_go_back(market):
    market.sends_prices = False
    close_day(market, 1, "24000")
    [first] = market.valuer.due()
    market.previous_close("675")
    [second] = market.valuer.due()
    market.ledger.shards = [Books(market.ledger.db, 0)]
    market.ledger.projections = [LedgerProjection(market.books)]
    assert market.valuer.due() == [second]
    assert only(SetOptionPrices, market.send(second))
    market.driver.engine = restore(save(market.driver.engine))
    assert market.send(second, first) == market.valuer.due() == []
    assert market.option(PUT)[0] == 675


def test_an_expiring_month_leaves_the_rest_their_prices(open_market):
    market = open_market(at="2027-03-25 10:00")
    close_day(market, 25, "24000", "125")
    market.at("2027-03-31 17:00")
    assert CALL not in market.options()
    assert all(close and delta is not None for close, delta in market.options().values())


@pytest.mark.parametrize(
    ("price", "cause"),
    [
        (OptionPrice(PUT, 1_000_000, -1, -5000), f"the volatility of {PUT} is negative"),
        (OptionPrice(PUT, 1_000_000, 1, 5000), "a put from -1 to 0"),
        (OptionPrice(PUT, 1_500_000, 1, -5000), "off tick"),
        (OptionPrice("HSIH7", 1_000_000, 1, 0), "HSIH7 is not one of the options of HSI-O"),
    ],
)
def test_one_bad_price_refuses_them_all(market, price, cause):
    good = OptionPrice(CALL, 1_000_000, 200_000, 5000)
    [event] = market.send(SetOptionPrices("HSI-O", 20270226, 1, [good, price]))
    assert cause in causes.sentence(event.kind.rejection)
    assert market.options()[CALL] == (0, None)


def test_rules_version_2_prices_nothing_and_its_closes_count_once_it_is_raised(
    open_market, monkeypatch
):
    monkeypatch.setattr(driver, "RULES_VERSION", 2)
    market = open_market()
    close_day(market, 1, "24000", "675")
    assert not market.seen(CloseObserved)
    assert market.seen(Define)[0].contracts.products[1].volatility_bp == 0
    assert only(Refused, market.send(SetOptionPrices("HSI-O", 20270301, 1)))
    assert market.options()[PUT] == (0, None)
    market.send(RaiseRules(3))
    assert market.option(PUT)[:2] == (675, 0.25)
