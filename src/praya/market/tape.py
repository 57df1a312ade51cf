"""Keeps the day's latest trades and bulletins, from a shard's events."""

from collections import defaultdict, deque
from typing import final

from praya.market.channel import KEPT
from praya.v1.log_wire import DayStarted, Event, Trade
from praya.v1.market_wire import MarketMessage, QuoteRequested
from praya.v1.marketdata_state_wire import TapeState
from praya.v1.marketdata_wire import Bulletin, TickerEntry
from praya.v1.orders_wire import TRADE_KIND_BOOK, TRADE_KIND_IMPLIED
from praya.v1.postings_wire import Bust, HeldTrade
from praya.wire.ids import at_home


@final
class Tape:
    def __init__(self, shard: int, saved: bytes = b"") -> None:
        # What has come since somebody last emptied these.
        self.new_entries: list[TickerEntry] = []
        self.new_bulletins: list[Bulletin] = []
        self._shard = shard
        # By series, by product, and all under "". Each entry has its place among all.
        self._entries: dict[str, deque[tuple[int, TickerEntry]]]
        self._entries = defaultdict(lambda: deque(maxlen=KEPT))
        self._entry_count = 0
        # Kept apart, so that a flood of quote requests cannot push out a message.
        self._messages: deque[Bulletin] = deque(maxlen=KEPT)
        self._requests: deque[Bulletin] = deque(maxlen=KEPT)
        state = TapeState.from_bytes(saved)
        self._bulletin_count: int = state.bulletin_count
        for entry in state.entries:
            self._keep(entry)
        for bulletin in state.bulletins:
            self._post(bulletin)

    def take(self, event: Event, products: dict[str, str]) -> None:
        """`products` has the product of each series that the event may name."""
        kind = event.kind
        if isinstance(kind, Trade):
            entry = self._entry(kind.number, kind.series, kind.kind, event.time_ms, products)
            entry.price, entry.qty, entry.aggressor = kind.price, kind.qty, kind.aggressor
        elif isinstance(kind, Bust):
            for each in kind.trades:
                trade = each.trade or HeldTrade()
                entry = self._entry(trade.number, trade.series, trade.kind, event.time_ms, products)
                entry.price, entry.qty, entry.busted = trade.price, trade.qty, True
        elif isinstance(kind, (MarketMessage, QuoteRequested)):
            self._bulletin_count += 1
            bulletin = Bulletin(self._shard, self._bulletin_count, event.time_ms, kind)
            self._post(bulletin)
            self.new_bulletins.append(bulletin)
        elif isinstance(kind, DayStarted):
            self._entries.clear()
            self._messages.clear()
            self._requests.clear()

    def entries(self, target: str) -> list[TickerEntry]:
        return [entry for _, entry in self._entries.get(target, ())]

    def bulletins(self) -> list[Bulletin]:
        return sorted([*self._messages, *self._requests], key=lambda each: each.number)

    def qty_of(self, series: str, trade: int) -> int:
        """0 if it is no longer among the latest."""
        return next((each.qty for each in self.entries(series) if each.trade == trade), 0)

    def save(self) -> bytes:
        entries = {place: entry for kept in self._entries.values() for place, entry in kept}
        in_order = [entries[place] for place in sorted(entries)]
        return TapeState(in_order, self.bulletins(), self._bulletin_count).to_bytes()

    def _entry(
        self, trade: int, series: str, kind: int, time_ms: int, products: dict[str, str]
    ) -> TickerEntry:
        shard, trade = at_home(self._shard, trade)
        entry = TickerEntry(shard, trade, series, products.get(series, ""), time_ms=time_ms)
        entry.kind = TRADE_KIND_BOOK if kind == TRADE_KIND_IMPLIED else kind
        self._keep(entry)
        self.new_entries.append(entry)
        return entry

    def _keep(self, entry: TickerEntry) -> None:
        self._entry_count += 1
        placed = self._entry_count, entry
        self._entries[""].append(placed)
        self._entries[entry.series].append(placed)
        if entry.product and entry.product != entry.series:
            self._entries[entry.product].append(placed)

    def _post(self, bulletin: Bulletin) -> None:
        is_message = isinstance(bulletin.kind, MarketMessage)
        (self._messages if is_message else self._requests).append(bulletin)
