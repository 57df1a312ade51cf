"""The volatility control mechanism."""

import pytest

from tests.support.market import Market, clause, refused

STOPPED = ("cancelled", "volatility")


@pytest.fixture
def market():
    """The last trade of five minutes ago was at 20000, so the band is 19000 to 21000."""
    market = Market("HSI")
    market.trade("20000")
    market.wait(minutes=5)
    return market


def triggers(market, price, **terms):
    """Whether an attempt to trade at `price` starts a cooling-off period."""
    ask = market.sell(1, price, **terms)
    stopped = market.buy(1, price, **terms).state == STOPPED
    if ask.status == "open":
        market.cancel(ask)
    return stopped


@clause(
    "Practice Volatility control", reading="Limits round inward, as in the bands of 8 October 2024."
)
@pytest.mark.parametrize(
    ("reference", "band"),
    [("5321", ("5055", "5587")), ("4865", ("4622", "5108")), ("4900", ("4655", "5145"))],
)
def test_an_attempt_to_trade_over_5_percent_away_starts_a_cooling_off_period(reference, band):
    market = Market("HSI")
    market.trade(reference)
    market.wait(minutes=5)
    market.trade(band[0]), market.trade(band[1])
    assert market.limits() is None
    assert triggers(market, str(int(band[1]) + 1))
    assert market.limits() == band
    assert f"from {band[0]} to {band[1]}" in market.messages()[-1]


@clause("Practice Volatility control")
def test_the_triggering_order_keeps_its_fills_inside_the_band_and_loses_the_rest(market):
    inside, outside = market.sell(1, "21000"), market.sell(1, "21001")
    bid = market.buy(5, "22000")
    assert (bid.fills, bid.state, market.asks()) == ([(inside, 1)], STOPPED, [outside])


@clause("Practice Volatility control")
def test_resting_orders_beyond_the_breached_limit_are_cancelled(market):
    beyond, at_the_limit = market.buy(1, "21001"), market.buy(1, "21000")
    assert market.sell(1, "20000").state == beyond.state == STOPPED
    assert market.bids() == [at_the_limit]


def test_a_fall_cancels_the_asks_below_the_band(market):
    beyond, at_the_limit = market.sell(1, "18999"), market.sell(1, "19000")
    assert market.buy(1, "20000").state == beyond.state == STOPPED
    assert market.asks() == [at_the_limit]


@clause("Practice Volatility control")
def test_trading_goes_on_inside_the_band_for_five_minutes(market):
    assert triggers(market, "21001")
    market.at("10:09:59.999").trade("21000")
    with refused("price_limit"):
        market.buy(1, "21001")
    with refused("price_limit"):
        market.sell(1, "18999")
    assert (market.at("10:10").limits(), market.buy(1, "21001").status) == (None, "open")


def test_a_session_can_have_any_number_of_cooling_off_periods(market):
    for _ in range(3):
        assert triggers(market, "21001")
        market.wait(minutes=5)


@clause(
    "Practice Volatility control",
    reading="The reference is the last trade at least five minutes old, or else the session's "
    "first.",
)
@pytest.mark.parametrize(("moment", "stopped"), [("10:09:59.999", True), ("10:10", False)])
def test_the_band_follows_the_price_of_five_minutes_ago(market, moment, stopped):
    market.trade("21000")
    assert triggers(market.at(moment), "22000") is stopped


def test_the_afternoon_starts_afresh_from_its_own_first_trade(market):
    market.at("13:20").trade("30000")
    market.trade("31000")
    assert triggers(market, "31501")
    assert market.limits() == ("28500", "31500")


@clause("Practice Volatility control")
@pytest.mark.parametrize(
    ("first", "moment", "watched"),
    [
        ("2027-03-01 09:15", "09:29:59.999", False),
        ("2027-03-01 09:15", "09:30", True),
        ("2027-03-01 09:15", "11:59", True),
        ("2027-03-01 13:00", "13:14:59.999", False),
        ("2027-03-01 13:00", "13:15", True),
        ("2027-03-01 13:00", "16:09:59.999", True),
        ("2027-03-01 13:00", "16:10", False),
        ("2027-03-01 17:15", "20:00", False),
        ("2027-02-05 09:15", "12:09:59.999", True),
        ("2027-02-05 09:15", "12:10", False),
    ],
)
def test_the_first_15_minutes_the_days_last_20_and_after_hours_are_not_watched(
    first, moment, watched
):
    market = Market("HSI", at=first)
    market.trade("20000")
    assert triggers(market.at(moment), "25000") is watched


@clause("Practice Volatility control")
@pytest.mark.parametrize(
    ("product", "series", "watched"),
    [("HSI", "HSIJ7", True), ("HSI", "HSIK7", False), ("FEM", "FEMH7", False)],
)
def test_only_the_two_nearest_months_of_index_futures_are_watched(product, series, watched):
    market = Market(product, series=series)
    market.trade("20000")
    assert triggers(market, "25000") is watched


def test_the_expiring_month_is_the_spot_month_for_the_whole_of_its_last_day():
    market = Market("HSI", at="2027-03-30 15:00", series="HSIK7")
    market.at("16:01").trade("20000")
    assert not triggers(market, "25000")


def test_a_cooling_off_period_ends_with_its_session(market):
    assert triggers(market.at("11:58"), "21001")
    assert market.at("12:00").limits() is None


@clause("HKATS 3.3.1(a)")
def test_a_killed_fill_or_kill_order_starts_no_cooling_off_period(market):
    asks = [market.sell(1, "21000"), market.sell(1, "21001")]
    assert market.buy(2, "22000", validity="fok").state == ("cancelled", "killed")
    assert (market.asks(), market.limits()) == (asks, None)
