"""Builds candles and market makers' scores from a shard's events."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Final

from praya.contracts.calendars import HONG_KONG, Calendars
from praya.contracts.timetable import day_at
from praya.makers import Score, Scorer
from praya.market.candles import Chart
from praya.v1.contracts_wire import Contracts
from praya.v1.log_wire import DayStarted, EventRecord, Events, Trade
from praya.v1.marketdata_state_wire import HistoryState, SavedChart
from praya.v1.marketdata_wire import MakerScore
from praya.v1.postings_wire import Bust, BustedTrade, HeldTrade
from praya.v1.staff_wire import Define
from praya.wire.ids import at_home
from praya.wire.units import DAY_MS, from_date, to_datetime

# So that the whole of last month can still be judged at the end of this one.
DAYS_KEPT: Final = 62


class History:
    """Give `take` each link of one shard, once and in order. It reads no clock but theirs."""

    def __init__(self, saved: bytes = b"") -> None:
        state = HistoryState.from_bytes(saved)
        _date_old_candles(state)
        self.charts = {each.series: Chart(each.candles) for each in state.charts}
        self._contracts = state.contracts or Contracts()
        self._scorer = Scorer(self._contracts, state.scorer)
        self._past = state.scores
        self._time_ms = 0

    def take(self, link: EventRecord, shards: Sequence["History"] = ()) -> None:
        """`shards` has every shard's history, for a bust of a trade that another one made."""
        for event in Events.from_bytes(link.events).events:
            kind = event.kind
            if isinstance(kind, Trade):
                if kind.series not in self.charts:
                    self.charts[kind.series] = Chart([])
                self.charts[kind.series].add(kind, event.time_ms, self._scorer.date)
                continue
            if isinstance(kind, Bust):
                for each in kind.trades:
                    self._bust(each, shards)
            elif isinstance(kind, Define):
                self._contracts = kind.contracts or Contracts()
                self._scorer = Scorer(self._contracts, self._scorer.save())
            elif isinstance(kind, DayStarted):
                self._forget(event.time_ms - DAYS_KEPT * DAY_MS)
            self._past += map(_on_the_wire, self._scorer.take(event))
        # The rest of a command's events may be earlier than the end of its first link.
        if not link.more:
            self._time_ms = link.time_ms

    def scores(self, from_date: int = 0) -> list[MakerScore]:
        """Today's so far, after those of each earlier trading day from the date, if any."""
        past = [each for each in self._past if each.date >= from_date] if from_date else []
        today = map(_on_the_wire, self._scorer.scores(self._time_ms))
        return [*past, *(each for each in today if each.date >= from_date)]

    def save(self) -> bytes:
        charts = [SavedChart(name, chart.save()) for name, chart in self.charts.items()]
        return HistoryState(charts, self._contracts, self._scorer.save(), self._past).to_bytes()

    def _bust(self, busted: BustedTrade, shards: Sequence["History"]) -> None:
        trade = busted.trade or HeldTrade()
        home, _ = at_home(-1, trade.number)
        if chart := (self if home < 0 else shards[home]).charts.get(trade.series):
            chart.bust(busted, lambda number: at_home(home, number)[1])

    def _forget(self, before_ms: int) -> None:
        oldest = from_date(to_datetime(before_ms).date())
        self._past = [each for each in self._past if each.date >= oldest]
        self.charts = {name: c for name, c in self.charts.items() if c.latest_ms >= before_ms}


def _date_old_candles(state: HistoryState) -> None:
    """Release 0.1.0 saved each minute without its trading day."""
    calendars = Calendars(state.contracts or Contracts())
    for chart in state.charts:
        for each in chart.candles:
            if not each.date:
                day = calendars.nearest(day_at(each.start_ms), -1, [HONG_KONG])
                each.date = from_date(day)


def _on_the_wire(score: Score) -> MakerScore:
    return MakerScore(**asdict(score), met=score.met)
