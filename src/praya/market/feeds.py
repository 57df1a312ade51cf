"""Turns what has changed in the replicas into updates, for the feeds that have readers."""

from abc import ABC, abstractmethod
from collections.abc import Sequence

from praya.engine.state.market import TradedSeries
from praya.market import books
from praya.market.channel import KEPT, Content, FeedChannel, in_order
from praya.market.replica import MarketReplica
from praya.v1 import marketdata_wire as wire
from praya.wire.codes import UNKNOWN_SERIES
from praya.wire.reject import RejectError


class News:
    """What has happened on one shard since the last round."""

    def __init__(self, replica: MarketReplica) -> None:
        tape = replica.tape
        self.series = replica.take_changes()
        self.entries, self.bulletins = tape.new_entries, tape.new_bulletins
        tape.new_entries, tape.new_bulletins = [], []
        self._by_target: dict[str, list[wire.TickerEntry]] | None = None

    def touches(self, name: str) -> bool:
        return self.series is None or name in self.series

    def trades_in(self, target: str) -> list[wire.TickerEntry]:
        if not target:
            return self.entries
        if self._by_target is None:
            self._by_target = {}
            for entry in self.entries:
                for key in {entry.series, entry.product}:
                    self._by_target.setdefault(key, []).append(entry)
        return self._by_target.get(target, [])


class Feed(ABC):
    def __init__(
        self, replicas: Sequence[MarketReplica], shard: int, channel: FeedChannel, epoch: int
    ):
        self.replicas = replicas
        self.shard = shard
        self.target = channel.target
        self._channel = channel
        self._epoch = epoch

    @abstractmethod
    def begin(self) -> None:
        """Sends the first snapshot."""

    @abstractmethod
    def go_on(self, news: Sequence[News], second: bool) -> None: ...

    def end(self) -> None:  # noqa: B027 - most have nothing to let go of
        pass

    @property
    def series(self) -> TradedSeries | None:
        return self.replicas[self.shard].shard.series.get(self.target)

    def send(self, content: Content, snapshot: bool) -> None:
        time_ms = self.replicas[self.shard].shard.clock.now_ms
        place = self._channel.feed, self.target, self._epoch, self._channel.sequence + 1
        self._channel.push(wire.Update(*place, snapshot, time_ms, content))


class PricesFeed(Feed):
    def begin(self) -> None:
        self._told = self._all()
        self.send(wire.PriceList(list(self._told.values())), True)

    def go_on(self, news: Sequence[News], second: bool) -> None:
        replica, told, names = self.replicas[self.shard], self._told, news[self.shard].series
        if names is None:
            now = self._all()
        else:
            listed = replica.shard.series
            now = {name: replica.prices(listed[name]) for name in sorted(told.keys() & names)}
        changed = [each for name, each in now.items() if each != told.get(name)]
        gone = [name for name in told if name not in now] if names is None else []
        self._told = now if names is None else told | now if changed else told
        if changed or gone:
            # When every line has changed, the update may as well spare a slow reader the rest.
            whole = len(changed) == len(self._told)
            lines = list(self._told.values()) if whole else changed
            self.send(wire.PriceList(lines, [] if whole else gone), whole)

    def _all(self) -> dict[str, wire.Prices]:
        replica, series = self.replicas[self.shard], self.series
        market = replica.shard.markets.get(self.target)
        listed = market.all_series() if market else [series] if series else []
        return {each.name: replica.prices(each) for each in listed}


class DepthFeed(Feed):
    def begin(self) -> None:
        self._told = self._depth()
        self.send(self._told, True)

    def go_on(self, news: Sequence[News], second: bool) -> None:
        if news[self.shard].touches(self.target) and (now := self._depth()) != self._told:
            self._told = now
            self.send(now, True)

    def _depth(self) -> wire.Depth:
        return wire.Depth() if self.series is None else books.depth(self.series)


class OrdersFeed(Feed):
    def begin(self) -> None:
        self._book = books.PublicBook()
        self.send(wire.OrderDepth(self._book.changes(self.series)), True)

    def go_on(self, news: Sequence[News], second: bool) -> None:
        if news[self.shard].touches(self.target) and (changes := self._book.changes(self.series)):
            self.send(wire.OrderDepth(changes), False)

    def end(self) -> None:
        self._book.changes(None)


class DayFeed(Feed):
    """One whose snapshot starts afresh with each trading day."""

    def begin(self) -> None:
        self._dates = self._trading_dates()
        self.send(self.whole(), True)

    def go_on(self, news: Sequence[News], second: bool) -> None:
        if content := self.latest(news):
            self.send(content, False)
        if self._dates != self._trading_dates():
            self.begin()

    @abstractmethod
    def whole(self) -> Content: ...

    @abstractmethod
    def latest(self, news: Sequence[News]) -> Content | None: ...

    def _trading_dates(self) -> list[int]:
        return [replica.shard.trading_date for replica in self.replicas]


class TickerFeed(DayFeed):
    def whole(self) -> Content:
        entries = [entry for each in self.replicas for entry in each.tape.entries(self.target)]
        return wire.Ticker(sorted(entries, key=lambda entry: entry.time_ms)[-KEPT:])

    def latest(self, news: Sequence[News]) -> Content | None:
        entries = [entry for each in news for entry in each.trades_in(self.target)]
        return wire.Ticker(sorted(entries, key=lambda entry: entry.time_ms)) if entries else None


class BulletinsFeed(DayFeed):
    def whole(self) -> Content:
        return in_order([bulletin for each in self.replicas for bulletin in each.tape.bulletins()])

    def latest(self, news: Sequence[News]) -> Content | None:
        bulletins = [bulletin for each in news for bulletin in each.bulletins]
        return in_order(bulletins) if bulletins else None


class ClockFeed(Feed):
    def begin(self) -> None:
        shard = self.replicas[0].shard
        self.send(wire.ExchangeClock(shard.clock.speed, shard.trading_date), True)

    def go_on(self, news: Sequence[News], second: bool) -> None:
        if second:
            self.begin()


_KINDS: dict[int, type[Feed]] = {
    wire.FEED_PRICES: PricesFeed,
    wire.FEED_DEPTH: DepthFeed,
    wire.FEED_ORDERS: OrdersFeed,
    wire.FEED_TICKER: TickerFeed,
    wire.FEED_BULLETINS: BulletinsFeed,
    wire.FEED_CLOCK: ClockFeed,
}


class Feeds:
    """`replicas` has one for each shard. Any of them may be replaced between calls."""

    def __init__(self, replicas: Sequence[MarketReplica]) -> None:
        self._replicas = replicas
        self._feeds: dict[FeedChannel, Feed] = {}

    def open(self, channel: FeedChannel, epoch: int) -> None:
        """Raises RejectError."""
        shard = self._shard_of(channel)
        if channel.feed == wire.FEED_PRICES:
            self._replicas[shard].count_interest()
        elif channel.feed in (wire.FEED_TICKER, wire.FEED_BULLETINS):
            self.publish()  # What is in its snapshot must not come again as news.
        feed = self._feeds[channel] = _KINDS[channel.feed](self._replicas, shard, channel, epoch)
        feed.begin()

    def close(self, channel: FeedChannel) -> None:
        self._feeds.pop(channel).end()

    def publish(self, second: bool = False) -> None:
        """Sends what has changed. `second` is true once a second, for what is sent no oftener."""
        if second:
            for shard in {f.shard for f in self._feeds.values() if isinstance(f, PricesFeed)}:
                self._replicas[shard].count_interest()
        news = [News(replica) for replica in self._replicas]
        may_have_moved = any(each.series is None for each in news)
        for feed in self._feeds.values():
            if not (may_have_moved and self._follow_move(feed)):
                feed.go_on(news, second)

    def _follow_move(self, feed: Feed) -> bool:
        """Says whether its target is now on another shard, from which it has begun again."""
        if isinstance(feed, DayFeed):
            return False  # It reads every shard.
        homes = [
            number
            for number, replica in enumerate(self._replicas)
            if feed.target in replica.shard.series or feed.target in replica.shard.markets
        ]
        if not homes or feed.shard in homes:
            return False
        feed.end()
        feed.shard = homes[0]
        self._replicas[feed.shard].count_interest()
        feed.begin()
        return True

    def _shard_of(self, channel: FeedChannel) -> int:
        target, by_series = channel.target, channel.feed in (wire.FEED_DEPTH, wire.FEED_ORDERS)
        if not target:
            return 0
        for number, replica in enumerate(self._replicas):
            market = replica.shard.markets.get(target)
            if target in replica.shard.series or (market and not by_series):
                return number
            if market:
                such = "".join(f", such as {each.name}" for each in market.singles()[:1])
                raise RejectError(UNKNOWN_SERIES, f"{target} is a product; name a series{such}")
        raise RejectError(UNKNOWN_SERIES, f"no product or series {target!r} is listed")
