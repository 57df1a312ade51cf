"""StatisticsService."""

import asyncio
from collections.abc import Callable, Sequence
from typing import Final

import grpc

from praya.codec import Message
from praya.market.candles import MINUTES_KEPT, Chart
from praya.market.history import History
from praya.runtime.rpc.handlers import Context, Method
from praya.runtime.rpc.peers import caller_of
from praya.v1 import marketdata_wire as wire
from praya.wire.codes import BAD_SUBSCRIPTION, FORBIDDEN, UNAVAILABLE
from praya.wire.reject import RejectError
from praya_marketdata.calls import HANDLERS, STATISTICS

_DAY_MINUTES: Final = 24 * 60
_CANDLES: Final = 500
_WATCH_S: Final = 0.25


class StatisticsApi:
    def __init__(self, histories: Sequence[History], caught_up: Callable[[], bool]) -> None:
        self._histories = histories
        self._caught_up = caught_up

    def register(self, server: grpc.aio.Server) -> None:
        methods: dict[str, Method] = {
            "ListCandles": self._list_candles,
            "WatchCandles": self._watch_candles,
            "ListScores": self._list_scores,
        }
        HANDLERS.add(server, STATISTICS, methods)

    async def _list_candles(self, data: bytes, _: Context) -> Message:
        asked = wire.ListCandlesRequest.from_bytes(data)
        candles = self._chart(asked.series).candles(*_span(asked.minutes, asked.limit))
        return wire.ListCandlesResponse(candles)

    async def _watch_candles(self, data: bytes, context: Context) -> None:
        asked = wire.WatchCandlesRequest.from_bytes(data)
        minutes, limit = _span(asked.minutes, asked.limit)
        changes = busts = -1
        from_ms = 0
        while True:
            chart = self._chart(asked.series)
            if chart.changes != changes:
                snapshot = chart.busts != busts
                candles = chart.candles(minutes, limit, 0 if snapshot else from_ms)
                changes, busts = chart.changes, chart.busts
                from_ms = candles[-1].start_ms if candles else 0
                await context.write(wire.WatchCandlesResponse(snapshot, candles).to_bytes())
            await asyncio.sleep(_WATCH_S)

    async def _list_scores(self, data: bytes, context: Context) -> Message:
        asked, caller = wire.ListScoresRequest.from_bytes(data), caller_of(context)
        if not caller.is_staff and asked.firm not in ("", caller.firm):
            raise RejectError(FORBIDDEN, "a firm may see only its own scores")
        firm = asked.firm or caller.firm
        scores = [each for history in self._current() for each in history.scores(asked.from_date)]
        scores = [each for each in scores if firm in ("", each.firm)]
        scores.sort(key=lambda each: (each.date, each.firm, each.account, each.product))
        return wire.ListScoresResponse(scores)

    def _chart(self, series: str) -> Chart:
        charts = (history.charts.get(series) for history in self._current())
        return Chart.joined([chart for chart in charts if chart])

    def _current(self) -> Sequence[History]:
        if not self._caught_up():
            raise RejectError(UNAVAILABLE, "statistics are catching up with the log")
        return self._histories


def _span(minutes: int, limit: int) -> tuple[int, int]:
    if minutes < 0 or _DAY_MINUTES % (minutes or 1):
        raise RejectError(BAD_SUBSCRIPTION, f"a candle of {minutes} minutes does not divide a day")
    if not 0 <= limit <= MINUTES_KEPT:
        raise RejectError(BAD_SUBSCRIPTION, f"ask for 1 to {MINUTES_KEPT:,} candles")
    return minutes or 1, limit or _CANDLES
