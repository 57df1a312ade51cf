"""Final prices, cash settlement, exercise and delivery. Every figure is worked by hand."""

from datetime import date, timedelta

import pytest

from praya.v1.clearing_entry_wire import SetFinalPrice
from praya.v1.contracts_wire import StrikeRange
from praya.wire.reject import RejectError
from tests.support.driver import few_contracts
from tests.support.market import clause, millionths

# Singapore's weekday holidays in the first quarter of 2027.
HOLIDAYS = {"2027-01-01", "2027-02-08", "2027-03-10", "2027-03-26"}


def month_of(number, value, **others):
    """A value for each day on which one is due; `d3="1"` is the third's."""
    days = [date(2027, number, 1) + timedelta(days=n) for n in range(31)]
    return {
        str(day): others.get(f"d{day.day}", value)
        for day in days
        if day.month == number and day.weekday() < 5 and str(day) not in HOLIDAYS
    }


@pytest.fixture
def expiring(open_market):
    """BUY holds 3 of March and 2 of the quarter, both last marked at 100. Trading has ended."""
    market = open_market("FEM", "FEQ", at="2027-03-31 10:00", series="FEMH7")
    market.deal(3, "99")
    market.deal(2, "99", series="FEQH7")
    market.end_day(FEMH7="100", FEQH7="100")
    market.at("19:00")
    return market


@clause("Iron ore Final Settlement Price")
@pytest.mark.parametrize(("last", "price"), [("100.105", "100.01"), ("100.104", "100.00")])
def test_the_final_price_is_the_months_mean_index_and_a_half_cent_rounds_up(expiring, last, price):
    values = month_of(3, "100", d31=last)
    assert len(values) == 21
    expiring.index("FEM", values)
    assert expiring.expiry("FEMH7").price == millionths(price)


@clause(
    "Iron ore Final Settlement Price",
    reading="A quarter averages the three rounded monthly prices, and rounds again.",
)
def test_a_quarter_averages_its_three_months_final_prices(expiring):
    # Unrounded, their mean would be 100.0033.
    for number, value in ((1, "100.005"), (2, "100.005"), (3, "100")):
        expiring.index("FEQ", month_of(number, value))
    assert expiring.expiry("FEQH7").price == millionths("100.01")


@clause("Iron ore Settlement Method", "Iron ore Cash Settlement Value")
def test_the_difference_is_paid_in_cash_and_the_position_ends(expiring):
    expiring.index("FEM", month_of(3, "102.50"))
    assert [key[2] for key in expiring.positions()] == ["FEQH7", "FEQH7"]
    expiring.end_day("2027-04-01")
    [line] = [each for each in expiring.statement("SELL").lines if each.series == "FEMH7"]
    assert (line.kind, line.short, line.amount, line.due_date) == ("final", 3, "-750.00", 20270402)


def test_a_missing_value_holds_settlement_until_it_comes_or_is_ruled_out(expiring):
    values = month_of(3, "101")
    del values["2027-03-17"]
    expiring.index("FEM", values)
    expiring.end_day("2027-04-06")
    held = expiring.expiry("FEMH7")
    assert (held.price, held.held_for) == (0, "FEM's index of 2027-03-17")
    assert expiring.lines("BUY", "margin") == ["3000.00", "2000.00"]
    expiring.index("FEM", {"2027-03-17": "0"})
    settled = expiring.expiry("FEMH7")
    assert (settled.price, settled.settlement_day) == (millionths("101"), 20270406)


def test_a_corrected_price_pays_the_difference_and_reaches_the_quarter(expiring):
    for number in (1, 2, 3):
        expiring.index("FEM", month_of(number, "100"))
    expiring.end_day("2027-04-01")
    expiring.post(SetFinalPrice("FEMH7", millionths("103")))
    expiring.end_day("2027-04-02")
    assert expiring.lines("BUY", "final") == ["900.00", "200.00"]
    expiring.post(SetFinalPrice("FEMH7", 0))
    expiring.index("FEM", {"2027-03-01": "121"})
    assert expiring.expiry("FEMH7").price == millionths("101")
    expiring.end_day("2027-04-06")
    # Back to 100 and on to 101; the quarter back to 100 and on to 100.33.
    assert expiring.lines("BUY", "final") == ["-900.00", "300.00", "-200.00", "66.00"]


def test_a_bust_after_settlement_returns_all_that_the_trade_brought(expiring):
    expiring.index("FEM", month_of(3, "102.50"))
    expiring.end_day("2027-04-01")
    expiring.bust("T0-1")
    expiring.end_day("2027-04-02")
    assert expiring.lines("BUY", "final", "fees") == ["-1050.00", "3.00"]


def test_prices_and_values_that_cannot_be_are_refused(expiring):
    with pytest.raises(RejectError, match="FEMJ7 has not stopped trading"):
        expiring.post(SetFinalPrice("FEMJ7", 1))
    with pytest.raises(RejectError, match="no index value for 2027-04-01"):
        expiring.index("FEM", {"2027-03-30": "1", "2027-04-01": "1"})
    with pytest.raises(RejectError, match="-1 is not above 0"):
        expiring.index("FEM", {"2027-03-30": "-1"})


def test_options_in_the_money_are_exercised_at_the_futures_final_price(open_market):
    contracts = few_contracts("HSI", "HSI-O")
    contracts.products[1].strikes = [StrikeRange(*map(millionths, ("24000", "24200", "200")))]
    market = open_market(contracts=contracts, at="2027-03-30 10:00")
    market.deal(2, "150", series="HSI24000C7")
    market.deal(1, "40", series="HSI24000O7")
    market.at("16:10")
    market.index("HSI", {"2027-03-30": "24180.9"})
    market.at("17:00")
    lines = [each for each in market.statement("BUY").lines if each.due_date]
    assert [(each.kind, each.price, each.amount) for each in lines] == [
        ("exercise", millionths("180"), "3000.00"),
        ("final", 0, "-2000.00"),
    ]
    assert market.positions() == {}


@pytest.mark.parametrize("named", ["HSI", "MHI-O"])
def test_an_option_follows_a_future_that_takes_its_price_from_another(open_market, named):
    contracts = few_contracts("HSI", "MHI", "MHI-O")
    contracts.products[2].strikes = [StrikeRange(*map(millionths, ("24000", "24200", "200")))]
    contracts.products[2].final_price = None
    market = open_market(contracts=contracts, at="2027-03-30 10:00")
    market.deal(2, "150", series="MHI24000C7")
    market.at("16:10")
    market.index(named, {"2027-03-30": "24180.9"})
    market.at("17:00")
    assert market.lines("BUY", "exercise") == ["600.00"]
    market.post(SetFinalPrice("MHIH7", millionths("24190")))
    market.end_day("2027-03-31")
    assert market.lines("BUY", "exercise") == ["200.00"]


def test_gold_is_delivered_at_the_mean_of_its_last_half_hour(open_market):
    market = open_market("GDU", at="2027-03-15 15:59", series="GDUH7")
    market.deal(1, "80")
    market.at("16:00")
    market.deal(3, "90")
    market.bust(market.deal(5, "95"))
    market.deal(1, "90.02")
    market.at("17:00")
    assert market.expiry("GDUH7").price == millionths("90.01")
    [take] = [each for each in market.statement("BUY").lines if each.kind == "delivery"]
    assert (take.long, take.short, take.amount, take.due_date) == (5, 0, "-450050.00", 20270317)
    assert market.lines("BUY", "final") == ["10030.00"]
    market.post(SetFinalPrice("GDUH7", millionths("90")))
    market.end_day("2027-03-16")
    assert market.lines("SELL", "final", "delivery") == ["50.00", "-450050.00", "450000.00"]
