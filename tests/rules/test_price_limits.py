"""Maximum fluctuation, and the limit in the T+1 session."""

import pytest

from praya.v1.market_wire import PriceLimits
from praya.v1.staff_wire import AddMonth
from tests.support.driver import definition, few_contracts
from tests.support.market import Market, clause, millionths, refused


@pytest.fixture
def limited():
    market = Market(max_fluctuation_bp=1000)
    market.previous_close("100.05")
    return market


@clause(
    "Iron ore Maximum Fluctuation",
    reading="It is a setting, measured from the last closing quotation and rounded inward.",
)
def test_a_bid_above_the_limit_or_an_ask_below_it_is_refused(limited):
    assert limited.limits() == ("90.05", "110.05")
    with refused("price_limit", "110.06 is above FEMH7's upper limit, 110.05"):
        limited.buy(1, "110.06")
    with refused("price_limit", "90.04 is below FEMH7's lower limit, 90.05"):
        limited.sell(1, "90.04")
    limited.trade("110.05"), limited.trade("90.05")


@clause("Iron ore Maximum Fluctuation")
def test_a_low_bid_or_a_high_ask_is_accepted(limited):
    assert limited.buy(1, "1").status == limited.sell(1, "999").status == "open"


def test_an_amendment_cannot_pass_the_limit(limited):
    with refused("price_limit"):
        limited.amend(limited.buy(1, "100"), price="110.06")


def test_an_order_that_the_limit_has_passed_can_be_reduced_but_not_enlarged(limited):
    order = limited.buy(5, "110")
    limited.previous_close("90")
    assert limited.amend(order, qty=4).status == "inactive"
    with refused("price_limit"):
        limited.amend(order, qty=5)


def test_the_limit_moves_with_the_closing_quotation_as_soon_as_the_day_session_ends(limited):
    limited.at("16:29").trade("110")
    assert limited.at("16:30").limits() == ("99", "121")


def test_there_is_no_limit_without_a_closing_quotation():
    market = Market(max_fluctuation_bp=1000)
    assert (market.limits(), market.buy(1, "9999").status) == (None, "open")


def test_a_new_limit_takes_effect_next_day_even_where_the_market_never_closes():
    market = Market("SAMPLE")
    market.previous_close("100")
    market.staff(definition(few_contracts("SAMPLE", max_fluctuation_bp=1000)))
    assert market.limits() == ("0", "200")
    assert market.at("2027-03-02 06:00").limits() == ("90", "110")


@clause(
    "Practice After-hours price limit",
    reading="One band serves every month: 5% either side of the spot month's last trade in the T "
    "session, or of its closing quotation if it did not trade.",
)
def test_index_futures_keep_within_5_percent_after_hours(index):
    index.at("15:00").trade("20000")
    index.at("17:15")
    assert index.limits("HSIH7") == index.limits("HSIJ7") == ("19000", "21000")
    with refused("price_limit"):
        index.buy(1, "21001")
    with refused("price_limit"):
        index.sell(1, "18999", series="HSIJ7")
    index.trade("21000")
    assert index.at("2027-03-02 08:45").limits() is None


def test_with_no_day_trade_the_after_hours_limit_is_from_the_closing_quotation(index):
    index.previous_close("20000")
    assert index.at("17:15").limits() == ("19000", "21000")


def test_after_an_expiry_the_after_hours_limit_is_from_the_next_month():
    market = Market("HSI", at="2027-03-30 15:00")
    market.trade("10000", series="HSIH7"), market.trade("20000", series="HSIJ7")
    assert market.at("17:15").limits("HSIK7") == ("19000", "21000")


def test_a_month_added_after_hours_has_the_limit_too(index):
    index.previous_close("20000")
    index.at("18:00").staff(AddMonth("HSI", 202712))
    assert index.limits("HSIZ7") == ("19000", "21000")


def test_yesterdays_after_hours_limit_is_never_published_again(index):
    index.at("16:29").trade("20000")
    index.at("2027-03-02 16:29").trade("22000")
    earlier = len(index.seen(PriceLimits))
    published = index.at("17:15").seen(PriceLimits)[earlier:]
    assert {each.ceiling for each in published} == {millionths("23100")}
