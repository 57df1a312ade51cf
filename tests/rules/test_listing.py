"""Series list, roll and expire."""

import pytest

from praya.v1.staff_wire import AddMonth, AddStrike
from tests.support.market import Market, clause, millionths, refused


@clause("Iron ore Contract Months", reading="The new far month lists on the next trading day.")
def test_months_roll_by_themselves():
    market = Market(at="2027-03-31 18:29")
    assert market.listed() == ["FEMH7", "FEMJ7", "FEMK7"]
    assert market.at("18:30").listed() == ["FEMJ7", "FEMK7"]
    with refused("unknown_series"):
        market.buy(1, "100", series="FEMH7")
    assert market.at("2027-04-01 09:00").listed() == ["FEMJ7", "FEMK7", "FEMM7"]
    market.trade("100", series="FEMM7")


@clause(
    "Iron ore Trading Hours on Last Trading Day",
    reading="The last day's hours apply to the expiring series alone.",
)
def test_other_months_trade_on_after_one_expires():
    market = Market(at="2027-03-31 10:00", series="FEMJ7")
    market.at("18:30").trade("100")
    assert (market.phase(), market.phase(expiring_month=202703)) == ("open", "closed")


@clause("Iron ore Trading Hours on Last Trading Day")
def test_before_the_new_year_the_expiring_month_stops_at_half_past_twelve():
    market = Market(at="2028-12-29 12:29")
    expiring, other = market.buy(1, "100"), market.buy(1, "100", series="FEMF9")
    market.at("12:30")
    assert (expiring.state, other.status) == (("cancelled", "series_expired"), "open")
    assert market.at("16:29").phase() == "open"


@clause("Iron ore Last Trading Day", reading="A quarter is one contract, named by its last month.")
def test_a_quarter_expires_with_its_last_month():
    market = Market("FEQ", "FEM", at="2027-03-31 18:29")
    assert (market.listed()[0], market.at("18:30").listed()[0]) == ("FEQH7", "FEQM7")


@clause("Iron ore Contract Months")
def test_staff_can_add_a_month_during_the_day(market):
    market.staff(AddMonth("FEM", 202712))
    market.trade("100", series="FEMZ7")
    assert market.at("2027-03-02 09:00").listed() == ["FEMH7", "FEMJ7", "FEMK7", "FEMZ7"]


@pytest.mark.parametrize("month", [202703, 202702, 202713, 0, 203704])
def test_a_month_that_is_listed_past_or_impossible_cannot_be_added(market, month):
    with refused("bad_command"):
        market.staff(AddMonth("FEM", month))


def test_staff_can_add_a_strike_during_the_day():
    market = Market("HKB-O")
    before = market.listed()
    market.staff(AddStrike("HKB-O", 202703, millionths("140")))
    assert [name for name in market.listed() if name not in before] == ["HKB140C7", "HKB140O7"]
    market.trade("1.5", series="HKB140O7")


def test_an_unlisted_product_has_no_series_until_staff_add_one():
    market = Market("HTF")
    assert market.listed() == []
    market.staff(AddMonth("HTF", 202706))
    market.trade("100.002", series="HTFM7")
