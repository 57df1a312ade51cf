"""How much history market data keeps."""

from praya.market.candles import Chart
from praya.market.history import History
from praya.v1.log_wire import DayStarted, Event, EventRecord, Events, Trade
from praya.v1.marketdata_state_wire import HistoryState
from praya.v1.marketdata_wire import MakerScore
from praya.wire.units import MINUTE_MS
from tests.support.driver import ms


def test_a_chart_keeps_its_last_ten_thousand_minutes():
    chart = Chart([])
    for number in range(1, 10_002):
        chart.add(Trade(number, "S", 1, 1), number * MINUTE_MS)
    starts = [candle.start_ms // MINUTE_MS for candle in chart.candles(1, 20_000)]
    assert starts == list(range(2, 10_002))


def test_scores_are_kept_for_sixty_two_days():
    saved = HistoryState.from_bytes(History().save())
    saved.scores = [MakerScore(date=20270227), MakerScore(date=20270228)]
    history = History(saved.to_bytes())
    now_ms = ms("2027-05-01 06:00")
    events = Events([Event(now_ms, DayStarted())]).to_bytes()
    history.take(EventRecord(time_ms=now_ms, events=events))
    assert [score.date for score in history.scores(20270101)] == [20270228]
