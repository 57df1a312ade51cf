"""One series' candles, by exchange time. They are kept by the minute, and joined when asked for."""

from bisect import bisect_right
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Final, final

from praya.v1.log_wire import Trade
from praya.v1.marketdata_state_wire import SavedCandle
from praya.v1.marketdata_wire import Candle
from praya.v1.orders_wire import TRADE_KIND_BLOCK, TRADE_KIND_LEG
from praya.v1.postings_wire import BustedTrade, HeldTrade
from praya.wire.units import DAY_MS, MINUTE_MS, midnight_ms, to_date

MINUTES_KEPT: Final = 10_000
_HONG_KONG_MS: Final = 8 * 60 * MINUTE_MS


def sets_price(kind: int) -> bool:
    """As in the day's statistics (815A(5), Metal Procedures 3.4.4)."""
    return kind not in (TRADE_KIND_BLOCK, TRADE_KIND_LEG)


@final
class _Minute:
    def __init__(self, saved: SavedCandle) -> None:
        self.figures = saved
        self.counts: dict[int, int] = dict(zip(saved.prices, saved.counts, strict=True))

    def save(self) -> SavedCandle:
        self.figures.prices, self.figures.counts = list(self.counts), list(self.counts.values())
        return self.figures


@final
class Chart:
    def __init__(self, saved: list[SavedCandle]) -> None:
        # How often it has changed, and how many of those changes were busts.
        self.changes = 0
        self.busts = 0
        self._minutes = [_Minute(each) for each in saved]

    @property
    def latest_ms(self) -> int:
        return self._minutes[-1].figures.start_ms if self._minutes else 0

    def add(self, trade: Trade, time_ms: int, day: int = 0) -> None:
        """`day` is the latest business day to have started. Before any has, it is the next."""
        start_ms = time_ms - time_ms % MINUTE_MS
        if start_ms != self.latest_ms:
            first = SavedCandle(start_ms, first_trade=trade.number, date=day or trade.clearing_date)
            self._minutes.append(_Minute(first))
            del self._minutes[:-MINUTES_KEPT]
        figures, counts = self._minutes[-1].figures, self._minutes[-1].counts
        figures.volume += trade.qty
        figures.trades += 1
        if sets_price(trade.kind):
            if not counts:
                figures.open_trade, figures.open = trade.number, trade.price
            figures.close_trade, figures.close = trade.number, trade.price
            counts[trade.price] = counts.get(trade.price, 0) + 1
        self.changes += 1

    def bust(self, busted: BustedTrade, own: Callable[[int], int] = int) -> None:
        """`own` gives the chart's number for a trade that the bust names."""
        trade = busted.trade or HeldTrade()
        number = own(trade.number)
        index = bisect_right([each.figures.first_trade for each in self._minutes], number)
        if not index:
            return  # It is older than any candle that is kept.
        figures, counts = self._minutes[index - 1].figures, self._minutes[index - 1].counts
        figures.volume -= trade.qty
        figures.trades -= 1
        if sets_price(trade.kind) and trade.price in counts:
            counts[trade.price] -= 1
            if not counts[trade.price]:
                del counts[trade.price]
            # While the minute has another price, the trade's neighbour is in the minute too.
            if number == figures.open_trade and busted.after is not None:
                figures.open_trade, figures.open = own(busted.after.number), busted.after.price
            if number == figures.close_trade and busted.before is not None:
                figures.close_trade, figures.close = own(busted.before.number), busted.before.price
        self.changes += 1
        self.busts += 1

    def candles(self, minutes: int, limit: int, from_ms: int = 0) -> list[Candle]:
        """The latest, oldest first, and none that starts before `from_ms`."""
        found: list[Candle] = []
        for minute in reversed(self._minutes):
            figures, counts = minute.figures, minute.counts
            start_ms = _start_of(figures, minutes * MINUTE_MS)
            if figures.trades <= 0:
                continue
            if not found or found[-1].start_ms != start_ms:
                if len(found) == limit or start_ms < from_ms:
                    break
                found.append(Candle(start_ms))
            candle = found[-1]
            candle.volume += figures.volume
            candle.trades += figures.trades
            if counts:
                high, low = max(counts), min(counts)
                if candle.high is None or candle.low is None:
                    candle.close = figures.close
                else:
                    high, low = max(high, candle.high), min(low, candle.low)
                candle.open, candle.high, candle.low = figures.open, high, low
        return found[::-1]

    @staticmethod
    def joined(charts: Sequence["Chart"]) -> "Chart":
        """A series' charts on each shard that it has traded on, as one that is only for reading."""
        if len(charts) == 1:
            return charts[0]
        whole = Chart([])
        whole.changes = sum(each.changes for each in charts)
        whole.busts = sum(each.busts for each in charts)
        minutes = [minute for each in charts for minute in each._minutes]
        whole._minutes = sorted(minutes, key=lambda minute: minute.figures.start_ms)
        return whole

    def save(self) -> list[SavedCandle]:
        return [each.save() for each in self._minutes]


def _start_of(minute: SavedCandle, length_ms: int) -> int:
    """A daily candle is the trading day's, which passes midnight. Shorter ones go by the clock."""
    if length_ms == DAY_MS:
        return _midnight_ms(minute.date)
    return minute.start_ms - (minute.start_ms + _HONG_KONG_MS) % length_ms


@lru_cache(maxsize=64)
def _midnight_ms(date: int) -> int:
    return midnight_ms(to_date(date))
