"""One feed's updates, each encoded once for all its readers, and what a snapshot of it holds."""

from collections import deque
from collections.abc import Callable
from itertools import islice
from typing import Final

from praya.v1 import marketdata_wire as wire
from praya.v1.market_wire import MarketMessage

KEPT: Final = 500
BACKLOG_UPDATES_MAX: Final = 1500
BACKLOG_BYTES_MAX: Final = 1024 * 1024

Content = (
    wire.PriceList
    | wire.Depth
    | wire.OrderDepth
    | wire.Ticker
    | wire.Bulletins
    | wire.ExchangeClock
)


class FeedChannel:
    """A reader is only a place in the sequence, so one that stalls costs no memory."""

    def __init__(self, feed: int, target: str) -> None:
        self.feed = feed
        self.target = target
        self.epoch = 0
        """0 until the first snapshot."""
        self.sequence = 0
        self.readers: dict[Callable[[FeedChannel], None], None] = {}
        """Each is called after every update."""
        self._time_ms = 0
        self._picture: _Picture | None = None
        self._snapshot: bytes | None = None
        self._snapshot_at = 0
        self._backlog: deque[bytes] = deque()
        self._backlog_bytes = 0

    def push(self, update: wire.Update) -> None:
        """Takes a snapshot, or the increment that follows the last update."""
        if update.kind is None:
            raise ValueError("an update has no content")
        data = wire.SubscribeResponse([update]).to_bytes()
        follows = (update.epoch, update.sequence) == (self.epoch, self.sequence + 1)
        if update.snapshot:
            self._picture = _Picture(update.kind)
            self._snapshot, self._snapshot_at = data, update.sequence
            if follows and isinstance(update.kind, wire.Ticker | wire.Bulletins):
                self._remember(data)  # A new day's does not make up for the old day's last news.
            else:
                self._backlog.clear()
                self._backlog_bytes = 0
        elif self._picture and follows:
            self._picture.apply(update.kind)
            self._remember(data)
            # A whole book is dear to encode, so one serves while the backlog reaches back to it.
            reached = update.sequence - self._snapshot_at <= len(self._backlog)
            if not (reached and isinstance(update.kind, wire.OrderDepth)):
                self._snapshot = None
        else:
            raise ValueError(f"update {update.sequence} came after {self.sequence}")
        self.epoch, self.sequence, self._time_ms = update.epoch, update.sequence, update.time_ms
        self.wake()

    def wake(self) -> None:
        for reader in self.readers:
            reader(self)

    def since(self, epoch: int, sequence: int) -> bytes:
        """A SubscribeResponse that brings a reader up to date. Several can be joined into one."""
        if epoch == self.epoch and 0 <= self.sequence - sequence <= len(self._backlog):
            return self._after(sequence)
        if self._snapshot is None and self._picture:
            whole = self._picture.whole()
            place = self.feed, self.target, self.epoch, self.sequence
            update = wire.Update(*place, True, self._time_ms, whole)
            self._snapshot = wire.SubscribeResponse([update]).to_bytes()
            self._snapshot_at = self.sequence
        return (self._snapshot or b"") + self._after(self._snapshot_at)

    def _after(self, sequence: int) -> bytes:
        # From the newest end, as most readers lack only the last few of a long backlog.
        return b"".join(list(islice(reversed(self._backlog), self.sequence - sequence))[::-1])

    def _remember(self, data: bytes) -> None:
        backlog = self._backlog
        backlog.append(data)
        self._backlog_bytes += len(data)
        while len(backlog) > BACKLOG_UPDATES_MAX or (
            self._backlog_bytes > BACKLOG_BYTES_MAX and len(backlog) > 1
        ):
            self._backlog_bytes -= len(backlog.popleft())


class _Picture:
    """A snapshot, with the increments since."""

    def __init__(self, snapshot: Content) -> None:
        self._first = snapshot
        self._prices: dict[str, wire.Prices] = {}
        self._orders: dict[int, wire.PublicOrder] = {}
        self._entries: deque[wire.TickerEntry] = deque(maxlen=KEPT)
        self._bulletins: dict[tuple[int, bool], deque[wire.Bulletin]] = {}
        self.apply(snapshot)

    def apply(self, news: Content) -> None:
        if isinstance(news, wire.PriceList):
            for name in news.delisted:
                del self._prices[name]
            self._prices.update({each.series: each for each in news.series})
        elif isinstance(news, wire.OrderDepth):
            for order in news.orders:
                if order.qty:
                    self._orders[order.id] = order
                else:
                    del self._orders[order.id]
        elif isinstance(news, wire.Ticker):
            self._entries.extend(news.entries)
        elif isinstance(news, wire.Bulletins):
            for each in news.bulletins:
                key = each.shard, isinstance(each.kind, MarketMessage)
                self._bulletins.setdefault(key, deque(maxlen=KEPT)).append(each)

    def whole(self) -> Content:
        if isinstance(self._first, wire.PriceList):
            return wire.PriceList(list(self._prices.values()))
        if isinstance(self._first, wire.OrderDepth):
            return wire.OrderDepth(list(self._orders.values()))
        if isinstance(self._first, wire.Ticker):
            return wire.Ticker(list(self._entries))
        if isinstance(self._first, wire.Bulletins):
            return in_order([each for kept in self._bulletins.values() for each in kept])
        return self._first


def in_order(bulletins: list[wire.Bulletin]) -> wire.Bulletins:
    return wire.Bulletins(
        sorted(bulletins, key=lambda each: (each.time_ms, each.shard, each.number))
    )
