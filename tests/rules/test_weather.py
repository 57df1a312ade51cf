"""What a signal does to a market and its orders. The tables' rows are tested with the contracts."""

import pytest

from praya.v1.contracts_wire import WEATHER_POLICY_TRADE_THROUGH
from tests.support.driver import few_contracts
from tests.support.market import AUCTION, Market, clause, refused


@clause(
    "Metal 4.1(a)(iii)",
    reading="A weather stop is an early close, not a suspension: orders follow their validity.",
)
@pytest.mark.parametrize("storm", ["typhoon", "extreme"])
def test_an_afternoon_storm_ends_the_trading_day_after_15_minutes(market, storm):
    day, lasting = market.buy(1, "99", after_hours=True), market.buy(1, "99", validity="expiry")
    market.at("14:00").weather(storm)
    market.at("14:14:59.999").trade("100")
    assert (market.at("14:15").phase(), market.close()) == ("closed", "100")
    assert (day.state, lasting.history) == (("cancelled", "expired"), ["accepted"])
    market.weather(storm, on=False)
    assert market.at("17:15").phase() == "closed"


@clause("Metal 4.1(a)(ii)")
def test_orders_keep_their_places_through_a_morning_storm_that_passes(market):
    orders = [market.buy(1, "100"), market.buy(1, "100")]
    market.weather("typhoon")
    assert market.at("10:15").phase() == "closed"
    market.at("12:00").weather("typhoon", on=False)
    assert (market.at("13:30").phase(), market.at("14:00").phase()) == ("pre_session", "open")
    assert market.bids() == orders


@clause("Metal 4.1(a)(ii)")
def test_rest_of_day_orders_end_once_it_is_too_late_to_resume(market):
    order = market.buy(1, "100")
    market.at("10:14").weather("typhoon")
    market.at("10:28").trade("101")
    assert market.at("12:00").bids() == [order]
    assert (market.at("12:01").bids(), market.close()) == ([], "101")


@clause("Metal 4.1(a)(i)")
def test_orders_come_back_for_a_late_start_and_its_auction(index):
    order = index.buy(1, "24000", validity="expiry")
    index.at("2027-03-02 05:00").weather("typhoon")
    index.at("08:10").weather("typhoon", on=False)
    assert index.at("09:59").bids() == []
    index.at("10:00").sell(1, "24000")
    assert (index.at("10:29").trades(), index.at("10:30").trades()) == ([], [(1, "24000")])
    assert order.status == "filled"


@clause("Metal 4.1(a)(i)", reading="An auction that a signal interrupts is held at the late start.")
def test_a_signal_during_the_auction_puts_it_off(index):
    index.buy(1, "24000"), index.sell(1, "24000"), index.buy(1, AUCTION)
    index.weather("typhoon")
    assert (index.phase(), index.indicative()) == ("closed", None)
    index.at("09:00").weather("typhoon", on=False)
    assert (index.at("10:30").indicative(), index.trades()) == ((1, "24000"), [])
    assert index.at("11:00").trades() == [(1, "24000")]


def test_a_signal_stays_in_force_for_days_until_it_is_lowered(market):
    order = market.buy(1, "100", validity="expiry")
    market.at("18:00").weather("typhoon")
    assert market.at("2027-03-04 14:00").phase() == "closed"
    market.weather("typhoon", on=False)
    assert market.at("2027-03-05 09:00").bids() == [order]


@clause("Metal 4.1(a)(iv)")
def test_a_storm_between_the_sessions_ends_the_trading_day(market):
    order = market.buy(1, "100", after_hours=True)
    market.at("17:00").weather("typhoon")
    assert (order.state, market.at("17:15").phase()) == (("cancelled", "expired"), "closed")


@clause("Metal 4.1", reading="No expiry is put off.")
def test_a_series_expires_on_a_day_lost_to_the_weather():
    market = Market(at="2027-03-30 10:00")
    order = market.buy(1, "100", validity="expiry")
    market.at("2027-03-31 05:00").weather("typhoon")
    assert market.at("12:01").listed() == ["FEMJ7", "FEMK7"]
    assert order.state == ("cancelled", "series_expired")


@clause("Metal 4.1(b)(ii)")
def test_trading_goes_on_through_a_rainstorm(market):
    market.weather("rainstorm")
    market.at("16:00").trade("100")
    assert market.messages() == ["The Black Rainstorm Warning is now in force."]


@clause(
    "Metal 4.1",
    reading="The tables are the default. Trading through, as HKEX has since 23 September 2024, is "
    "a setting.",
)
def test_an_exchange_that_trades_through_severe_weather_ignores_signals():
    contracts = few_contracts("FEM")
    contracts.weather = WEATHER_POLICY_TRADE_THROUGH
    market = Market(contracts=contracts)
    market.weather("typhoon")
    assert [market.at(each).phase() for each in ("11:00", "2027-03-02 09:00")] == ["open", "open"]


def test_a_signal_cannot_be_raised_twice_or_lowered_when_it_is_not_up(market):
    market.weather("typhoon")
    with refused("wrong_state", "already in force"):
        market.weather("typhoon")
    with refused("wrong_state", "not in force"):
        market.weather("rainstorm", on=False)
