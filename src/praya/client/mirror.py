"""A subscriber's copy of the feeds, in the wire's own units."""

from typing import final

from praya.v1 import marketdata_wire as wire
from praya.v1.orders_wire import SIDE_BUY


class GapError(Exception):
    """An increment does not follow the last update. Subscribe again, with `Mirror.request`."""


@final
class OrderBook:
    def __init__(self) -> None:
        # Oldest first, which at any one price is the order of the queue.
        self._orders: dict[int, wire.PublicOrder] = {}

    def apply(self, changes: wire.OrderDepth) -> None:
        for order in changes.orders:
            if order.qty:
                self._orders[order.id] = order
            else:
                del self._orders[order.id]

    def queue(self, side: int) -> list[wire.PublicOrder]:
        """In priority: Auction Orders, and then by price and time."""
        sign = -1 if side == SIDE_BUY else 1
        orders = [order for order in self._orders.values() if order.side == side]
        return sorted(
            orders, key=lambda order: (order.price is not None, sign * (order.price or 0))
        )


@final
class Mirror:
    """Give `apply` every update. Prices, depths and books are by series."""

    def __init__(self, feeds: list[tuple[int, str]]) -> None:
        self.prices: dict[str, wire.Prices] = {}
        self.depths: dict[str, wire.Depth] = {}
        self.books: dict[str, OrderBook] = {}
        self._points = {key: wire.Subscription(key[0], key[1]) for key in feeds}
        # The series that each feed of prices has given.
        self._listed: dict[str, set[str]] = {}

    @property
    def whole(self) -> bool:
        """Whether every feed has had its first snapshot."""
        return all(point.epoch for point in self._points.values())

    def request(self) -> wire.SubscribeRequest:
        """Subscribes to the feeds, each from where it has got to."""
        return wire.SubscribeRequest(list(self._points.values()))

    def drop(self, target: str) -> None:
        """Empties the feeds of a series that is no longer listed, and asks for them no more."""
        self._points = {key: point for key, point in self._points.items() if key[1] != target}
        self._price(target, wire.PriceList(), True)
        if target in self.depths:
            self.depths[target] = wire.Depth()
        if target in self.books:
            self.books[target] = OrderBook()

    def apply(self, update: wire.Update) -> None:
        point, kind = self._points[update.feed, update.target], update.kind
        follows = update.epoch == point.epoch and update.sequence == point.sequence + 1
        if not update.snapshot and not follows:
            raise GapError(f"update {update.sequence} came after {point.sequence}")
        point.epoch, point.sequence = update.epoch, update.sequence
        if isinstance(kind, wire.Depth):
            self.depths[update.target] = kind
        elif isinstance(kind, wire.OrderDepth):
            if update.snapshot:
                self.books[update.target] = OrderBook()
            self.books[update.target].apply(kind)
        elif isinstance(kind, wire.PriceList):
            self._price(update.target, kind, update.snapshot)

    def _price(self, target: str, news: wire.PriceList, snapshot: bool) -> None:
        listed = self._listed.setdefault(target, set())
        given = {each.series: each for each in news.series}
        for name in listed - set(given) if snapshot else set(news.delisted):
            listed.discard(name)
            self.prices.pop(name, None)
        listed.update(given)
        self.prices.update(given)
