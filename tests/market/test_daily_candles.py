"""A daily candle is a trading day's, with the night that follows it."""

import pytest

from praya.market.history import History
from praya.v1.marketdata_state_wire import HistoryState
from tests.support.driver import ms
from tests.support.market import Market, millionths

pytestmark = pytest.mark.usefixtures("watched")


def days(history, series, **limits):
    candles = history.charts[series].candles(1440, **{"limit": 9} | limits)
    return [(each.start_ms, each.open, each.close, each.volume) for each in candles]


def day(date, first, last, volume):
    return ms(f"{date} 00:00"), millionths(first), millionths(last), volume


def as_the_first_release_saved(history):
    state = HistoryState.from_bytes(history.save())
    for chart in state.charts:
        for candle in chart.candles:
            candle.date = 0
    return History(state.to_bytes())


def test_friday_night_past_midnight_is_in_fridays_candle():
    market = Market("FEM", series="FEMJ7", at="2027-03-05 23:30")
    market.trade("100")
    market.at("2027-03-06 00:30").trade("101", 2)
    market.at("2027-03-08 09:00").trade("102")
    market.at("2027-03-09 00:30").trade("103")
    history = market.driver.history
    expected = [day("2027-03-05", "100", "101", 3), day("2027-03-08", "102", "103", 2)]
    for each in (history, History(history.save()), as_the_first_release_saved(history)):
        assert days(each, "FEMJ7") == expected
    assert days(history, "FEMJ7", limit=1) == expected[1:]
    assert days(history, "FEMJ7", from_ms=expected[1][0]) == expected[1:]
    assert history.charts["FEMJ7"].candles(60, 9)[1].start_ms == ms("2027-03-06 00:00")


def test_a_series_that_never_closes_has_its_holidays_in_the_last_trading_day():
    market = Market("SAMPLE", series="SAMPLE", at="2027-03-25 12:00")
    # Thursday, Good Friday, Sunday, and either side of the turn after Easter Monday.
    for price, moment in enumerate(("25 12:00", "26 12:00", "28 12:00", "30 05:59", "30 06:00")):
        market.at(f"2027-03-{moment}").trade(str(100 + price))
    history = market.driver.history
    expected = [day("2027-03-25", "100", "103", 4), day("2027-03-30", "104", "104", 1)]
    assert (
        days(history, "SAMPLE") == days(as_the_first_release_saved(history), "SAMPLE") == expected
    )
