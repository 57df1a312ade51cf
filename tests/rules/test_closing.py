"""The closing quotation."""

import pytest

from tests.support.market import Market, clause, refused


def quote(market, bid, ask, **terms):
    return market.buy(1, bid, **terms), market.sell(1, ask, **terms)


@clause(
    "Practice Closing quotation",
    reading="It is taken from the last two minutes of the T session (15 for options).",
)
@pytest.mark.parametrize(("moment", "close"), [("16:28", "101"), ("16:27:59.999", "102")])
def test_it_is_the_last_trade_of_the_closing_minutes(market, moment, close):
    market.at(moment).trade("100"), market.trade("101")
    quote(market, "100", "104")
    assert (market.at("16:29:59.999").close(), market.at("16:30").close()) == (None, close)


@clause("Practice Closing quotation")
@pytest.mark.parametrize(("last", "close"), [("99", "100"), ("101", "101"), ("103", "102")])
def test_the_last_trade_is_held_within_the_last_bid_and_ask(market, last, close):
    market.at("16:29").trade(last)
    quote(market, "100", "102")
    assert market.at("16:30").close() == close


@clause("Practice Closing quotation", reading="Half a tick rounds up.")
@pytest.mark.parametrize(("ask", "close"), [("100.02", "100.01"), ("100.03", "100.02")])
def test_with_no_trade_it_is_the_midpoint(market, ask, close):
    quote(market, "100", ask)
    assert market.at("16:30").close() == close


@pytest.mark.parametrize(("gone", "close"), [("16:29", "101"), ("16:27", None)])
def test_a_bid_and_ask_count_if_they_stood_together_in_the_closing_minutes(market, gone, close):
    bid, _ = quote(market, "100", "102")
    market.at(gone).cancel(bid)
    assert market.at("16:30").close() == close


@clause(
    "Practice Closing quotation", reading="Too wide is over both 10% of the midpoint and ten ticks."
)
@pytest.mark.parametrize(
    ("bid", "ask", "close"), [("95", "105", "100"), ("94.99", "105", None), ("0.05", "0.15", "0.1")]
)
def test_a_bid_and_ask_too_wide_apart_give_no_midpoint(market, bid, ask, close):
    quote(market, bid, ask)
    assert market.at("16:30").close() == close


@clause("Practice Closing quotation")
def test_a_quiet_month_keeps_its_distance_from_the_spot_month(market):
    market.previous_close("100", "FEMH7"), market.previous_close("97", "FEMJ7")
    market.at("16:29").trade("102")
    assert (market.at("16:30").close("FEMJ7"), market.close("FEMK7")) == ("99", None)


@clause(
    "Practice Closing quotation",
    reading="Where those minutes give no price, it is the series' last trade of the T session.",
)
@pytest.mark.parametrize("previous", ["100", None])
def test_a_series_that_traded_earlier_takes_its_last_trade(market, previous):
    if previous:
        market.previous_close(previous)
    market.trade("120"), market.at("16:27:59").trade("110")
    quote(market, "90", "130")
    assert market.at("16:30").close() == "110"


def test_a_months_own_trade_comes_before_its_distance_from_the_spot_month(market):
    for series in ("FEMH7", "FEMJ7", "FEMK7"):
        market.previous_close("100", series)
    market.trade("103", series="FEMH7"), market.trade("110", series="FEMJ7")
    assert (market.at("16:30").close("FEMJ7"), market.close("FEMK7")) == ("110", "103")


@clause("Practice Closing quotation")
def test_only_an_untraded_series_keeps_the_previous_quotation(market):
    market.at("16:29").trade("100")
    market.at("18:00").trade("120")
    assert market.at("2027-03-02 16:30").close() == "100"


@clause("Practice Closing quotation")
def test_mini_index_futures_take_the_quotation_of_the_full_contract():
    market = Market("HSI", "MHI", at="2027-03-01 16:29")
    market.trade("24000", series="HSIH7"), market.trade("24100", series="MHIH7")
    assert market.at("16:30").close("MHIH7") == "24000"


def test_a_mini_takes_it_on_its_last_day_too():
    market = Market("HSI", "MHI", at="2027-03-30 15:59")
    market.trade("24000", series="HSIH7"), market.trade("24100", series="MHIH7")
    assert market.at("16:00").close("MHIH7") == "24000"


def test_a_mini_has_its_own_until_the_full_contract_has_one():
    market = Market("HSI", "MHI")
    market.previous_close("24000", "HSIJ7")
    market.trade("24100", series="MHIH7"), market.trade("24100", series="MHIJ7")
    assert (market.at("16:30").close("MHIH7"), market.close("MHIJ7")) == ("24100", "24000")


def test_an_options_closing_minutes_are_fifteen():
    market = Market("HKB-O", at="2027-03-01 15:45")
    market.trade("2.5")
    quote(market, "2.5", "2.6")
    assert market.at("16:00").close() == "2.5"


def test_neither_the_lunch_break_nor_the_after_hours_session_sets_it(index):
    index.at("11:59").trade("24000")
    assert index.at("16:29").close() is None
    index.trade("24100")
    index.at("2027-03-02 02:59").trade("24200")
    assert index.at("09:00").close() == "24100"


@clause("Practice Closing quotation")
def test_staff_can_set_it_to_any_valid_price(market):
    market.at("16:29").trade("100")
    market.at("16:31").previous_close("100.5")
    assert market.close() == "100.5"
    with refused("off_tick"):
        market.previous_close("100.505")
