"""An engine's books as the public sees them: baits among the orders, and nobody's name."""

from typing import Final, final

from praya.engine.state import baits
from praya.engine.state.market import BookSide, TradedSeries
from praya.v1.marketdata_wire import Depth, PriceLevel, PublicOrder
from praya.v1.orders_wire import SIDE_BUY, SIDE_SELL

LEVELS: Final = 5

# A place in a queue: the two numbers that rank it, which no other has, and its quantity.
Place = tuple[int, int, int]


def depth(series: TradedSeries) -> Depth:
    """HKATS 3.1.2."""
    bids, asks = levels(series, SIDE_BUY, LEVELS), levels(series, SIDE_SELL, LEVELS)
    return Depth(bids, asks, series.bids.auction.qty, series.asks.auction.qty)


def levels(series: TradedSeries, side: int, count: int) -> list[PriceLevel]:
    """The best prices on one side. The work does not grow with the book behind them."""
    book = series.side(side)
    totals: dict[int, int] = {}
    level = book.best
    while level is not None and len(totals) < count:
        totals[level.price] = level.qty
        level = book.behind(level)
    for price, places in _baits(series, side, count).items():
        totals[price] = totals.get(price, 0) + sum(place[2] for place in places)
    best = sorted(totals, reverse=side == SIDE_BUY)[:count]
    return [PriceLevel(price, totals[price]) for price in best]


def _baits(series: TradedSeries, side: int, count: int | None) -> dict[int, list[Place]]:
    """By price: all of them, or those at each source's best few prices."""
    found: dict[int, list[Place]] = {}
    for source in series.sources(side):
        level = None if source.top is None else source.top.level
        taken = 0
        while level is not None and taken != count:
            places: list[Place] = []
            order = level.first
            while order is not None and (qty := baits.share(source, order)):
                made, tie = baits.rank(source, order)
                places.append((made, tie, qty))
                order = order.behind
            if places:
                found.setdefault(baits.price_of(source, level.price, source.base), []).extend(
                    places
                )
            # Baits are given out in priority, so none comes after an order that has none.
            level = source.orders.behind(level) if order is None else None
            taken += 1
    return found


@final
class PublicBook:
    """Tells one series' book order by order, under ids of its own: the engine's count every order
    of the shard, those that never rested too. Only one may follow a series at a time."""

    def __init__(self) -> None:
        self._ids = 0
        self._sides = [_PublicSide(SIDE_BUY), _PublicSide(SIDE_SELL)]

    def changes(self, series: TradedSeries | None) -> list[PublicOrder]:
        """What brings the book as last told up to date. With None it empties, and lets go."""
        changes: list[PublicOrder] = []
        for side in self._sides:
            for price in side.changed_prices(series):
                self._retell(side, price, changes)
        return changes

    def _retell(self, side: "_PublicSide", price: int | None, changes: list[PublicOrder]) -> None:
        old = side.told.pop(price, {})
        new: dict[tuple[int, int], PublicOrder] = {}
        news: list[PublicOrder] = []
        latest = 0
        for made, tie, qty in side.queue(price):
            order = old.get((made, tie))
            # A reader can only add at the back, so all that is behind a newcomer comes anew.
            if order is None or order.id < latest:
                self._ids += 1
                order = PublicOrder(self._ids, side.side, price, qty)
                news.append(order)
            else:
                del old[made, tie]
                if order.qty != qty:
                    order = PublicOrder(order.id, side.side, price, qty)
                    news.append(order)
            new[made, tie] = order
            latest = order.id
        changes.extend([PublicOrder(gone.id, side.side, price, 0) for gone in old.values()])
        changes.extend(news)
        if new:
            side.told[price] = new


@final
class _PublicSide:
    def __init__(self, side: int) -> None:
        self.side = side
        # By price, None for Auction Orders, and then by rank.
        self.told: dict[int | None, dict[tuple[int, int], PublicOrder]] = {}
        self._book: BookSide | None = None
        self._baits: dict[int, list[Place]] = {}

    def changed_prices(self, series: TradedSeries | None) -> list[int | None]:
        """In order of price, so that the order of the news says nothing of which are baits."""
        book = None if series is None else series.side(self.side)
        prices: set[int] = set()
        if book is not self._book:
            if self._book is not None:
                self._book.journal = None
            prices.update([price for price in self.told if price is not None])
            prices.update([] if book is None else [level.price for level in book.levels()])
        elif book is not None and book.journal is not None:
            prices.update([level.price for level in book.journal])
        if book is not None:
            book.journal = set()
        shown = {} if series is None else _baits(series, self.side, None)
        prices.update([p for p in [*shown, *self._baits] if shown.get(p) != self._baits.get(p)])
        self._book, self._baits = book, shown
        return [None, *sorted(prices)]

    def queue(self, price: int | None) -> list[Place]:
        book = self._book
        if book is None:
            return []
        level = book.auction if price is None else book.at(price)
        orders = [] if level is None else level.orders()
        places: list[Place] = [(order.rank, 0, order.open_qty) for order in orders]
        shown = None if price is None else self._baits.get(price)
        return places if shown is None else sorted(places + shown)
