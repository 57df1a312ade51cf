"""Prices, books, trades and candles, for a firm or staff. See docs/reference/market-data.md.

async for market in MarketData(client).watch(depth=["FEMJ7"], ticker=["FEM"]):
    print(market.depth("FEMJ7").bids, market.trades)
"""

import contextlib
from collections.abc import AsyncGenerator, Callable, Iterable
from datetime import date, datetime
from typing import Final, Protocol

from praya.client.catching_up import in_turns
from praya.client.enums import Side
from praya.client.errors import ClientError
from praya.client.market_views import Bulletin, Candle, Depth, Prices, PublicOrder, Trade
from praya.client.mirror import GapError, Mirror
from praya.codec import Message
from praya.v1 import marketdata_wire as wire
from praya.wire.codes import UNKNOWN_SERIES
from praya.wire.units import from_date, to_datetime

SUBSCRIBE: Final = "praya.v1.MarketDataService/Subscribe"
_STATISTICS: Final = "praya.v1.StatisticsService"
# Comfortably more than the snapshots hold, which is all that can come twice.
_REMEMBERED_MAX: Final = 100_000


class Transport(Protocol):
    """A `Client`, which need not be connected, or a `StaffClient`."""

    async def call(self, method: str, request: Message) -> bytes: ...

    def follow(
        self, method: str, request: Callable[[], Message]
    ) -> AsyncGenerator[bytes, None]: ...


class Market:
    """The local copy of what is subscribed. It changes only between the turns of `watch`."""

    def __init__(self, feeds: list[tuple[int, str]]) -> None:
        self.mirror = Mirror(feeds)
        """The same, in the wire's units."""
        self.updates: list[wire.Update] = []
        """Those of this turn."""
        self.missed_trades = False
        """Whether this turn's `trades` may not follow straight on from the last turn's."""
        self._time_ms = 0
        self._entries: list[wire.TickerEntry] = []
        self._bulletins: list[wire.Bulletin] = []
        self._seen: dict[tuple[object, ...], None] = {}
        self._tickers: set[str] = set()

    @property
    def time(self) -> datetime:
        """The exchange's clock at the latest update."""
        return to_datetime(self._time_ms)

    @property
    def series(self) -> list[str]:
        """Those that have `prices`."""
        return list(self.mirror.prices)

    @property
    def trades(self) -> list[Trade]:
        """The trades and busts that are new in this turn. The first has the day's latest."""
        return [Trade.from_wire(entry) for entry in self._entries]

    @property
    def bulletins(self) -> list[Bulletin]:
        """Likewise, market messages and quote requests."""
        return [Bulletin.from_wire(bulletin) for bulletin in self._bulletins]

    def prices(self, series: str) -> Prices:
        return Prices.from_wire(self.mirror.prices[series])

    def depth(self, series: str) -> Depth:
        return Depth.from_wire(self.mirror.depths[series])

    def orders(self, series: str, side: Side) -> list[PublicOrder]:
        """One side of the book, in priority."""
        return [PublicOrder.from_wire(each) for each in self.mirror.books[series].queue(side)]

    def take(self, response: bytes) -> None:
        """Applies an encoded SubscribeResponse. Raises GapError."""
        for update in wire.SubscribeResponse.from_bytes(response).updates:
            self.mirror.apply(update)
            self.updates.append(update)
            self._time_ms = max(self._time_ms, update.time_ms)
            if isinstance(kind := update.kind, wire.Ticker):
                new = [e for e in kind.entries if self._is_new(e.shard, e.trade, e.busted)]
                if update.snapshot and update.target in self._tickers and new:
                    self.missed_trades |= len(new) == len(kind.entries)
                self._tickers.add(update.target)
                self._entries += new
            elif isinstance(kind, wire.Bulletins):
                self._bulletins += [b for b in kind.bulletins if self._is_new(b.shard, b.number)]

    def end_turn(self) -> None:
        self.updates, self._entries, self._bulletins = [], [], []
        self.missed_trades = False
        if len(self._seen) > 2 * _REMEMBERED_MAX:
            self._seen = dict.fromkeys(list(self._seen)[-_REMEMBERED_MAX:])

    def _is_new(self, *name: object) -> bool:
        new = name not in self._seen
        self._seen[name] = None
        return new


class MarketData:
    """A refusal raises ClientError."""

    def __init__(self, client: Transport) -> None:
        self._client = client

    async def watch(
        self,
        *,
        prices: Iterable[str] = (),
        depth: Iterable[str] = (),
        orders: Iterable[str] = (),
        ticker: Iterable[str] = (),
        bulletins: bool = False,
        clock: bool = False,
    ) -> AsyncGenerator[Market, None]:
        """Gives the same `Market` once it is whole, and after each change, until the client closes.

        Each argument lists series. `prices` and `ticker` take products too, and `ticker` takes ""
        for the whole exchange. A lost line or a gap is mended unseen. After a long turn, the next
        has all the changes that came meanwhile.
        """
        asked = {
            wire.FEED_PRICES: prices,
            wire.FEED_DEPTH: depth,
            wire.FEED_ORDERS: orders,
            wire.FEED_TICKER: ticker,
            wire.FEED_BULLETINS: [""] if bulletins else [],
            wire.FEED_CLOCK: [""] if clock else [],
        }
        market = Market(
            [
                (feed, target)
                for feed, targets in asked.items()
                for target in ([targets] if isinstance(targets, str) else targets)
            ]
        )
        while True:
            responses = self._client.follow(SUBSCRIBE, market.mirror.request)
            turns = in_turns(responses, market.take)
            try:
                async with contextlib.aclosing(responses), contextlib.aclosing(turns):
                    async for _ in turns:
                        if market.mirror.whole:
                            yield market
                            market.end_turn()
                return
            except GapError:
                continue
            except ClientError as error:
                was_listed = error.code == UNKNOWN_SERIES and market.mirror.whole
                if not was_listed or not await self._drop_delisted(market.mirror):
                    raise
            yield market
            market.end_turn()

    async def _drop_delisted(self, mirror: Mirror) -> bool:
        """Whether some targets have gone, and something is left to subscribe to."""
        targets = {each.target for each in mirror.request().subscriptions}
        gone = set()
        for target in sorted(targets - {""}):
            try:
                await self.prices(target)
            except ClientError as error:
                if error.code != UNKNOWN_SERIES:
                    raise
                gone.add(target)
                mirror.drop(target)
        return bool(gone) and gone != targets

    async def prices(self, target: str) -> list[Prices]:
        """Those of a series, or of all a product's, as they are now."""
        async with contextlib.aclosing(self.watch(prices=[target])) as turns:
            async for market in turns:
                return [market.prices(name) for name in market.series]
        return []

    async def candles(self, series: str, minutes: int = 1, limit: int = 500) -> list[Candle]:
        request = wire.ListCandlesRequest(series, minutes, limit)
        data = await self._client.call(f"{_STATISTICS}/ListCandles", request)
        return [Candle.from_wire(c) for c in wire.ListCandlesResponse.from_bytes(data).candles]

    async def watch_candles(
        self, series: str, minutes: int = 1, limit: int = 500
    ) -> AsyncGenerator[list[Candle], None]:
        """The latest candles, oldest first, each time that they change."""
        request = wire.WatchCandlesRequest(series, minutes, limit)
        responses = self._client.follow(f"{_STATISTICS}/WatchCandles", lambda: request)
        candles: list[Candle] = []
        async with contextlib.aclosing(responses):
            async for data in responses:
                response = wire.WatchCandlesResponse.from_bytes(data)
                news = [Candle.from_wire(candle) for candle in response.candles]
                kept = [] if response.snapshot else candles
                candles = list({c.start: c for c in kept + news}.values())[-limit:]
                yield candles

    async def scores(self, firm: str = "", since: date | None = None) -> list[wire.MakerScore]:
        """Market makers' performance today so far, or on each trading day from `since`."""
        request = wire.ListScoresRequest(firm, from_date(since) if since else 0)
        data = await self._client.call(f"{_STATISTICS}/ListScores", request)
        return wire.ListScoresResponse.from_bytes(data).scores
