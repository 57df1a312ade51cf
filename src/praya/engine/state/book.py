"""Queues of orders, by price and then time (HKATS 3.7.2). It knows no other rule."""

from typing import Final, final

from librt.vecs import vec
from mypy_extensions import i64

from praya.engine.state.ladder import Ladder, PriceLevel
from praya.engine.state.order import Order, by_rank

_IDLE_LEVELS_MIN: Final = 256
_RECENT_LEVELS: Final = 509


@final
class BookSide:
    """The bids or the asks of one series."""

    def __init__(self, sign: i64) -> None:
        # 1 for bids and -1 for asks, so a better price always has a larger `sign * price`.
        self.sign = sign
        self.best: PriceLevel | None = None
        self.auction = PriceLevel(0)
        # All that its orders have left to trade, and how many times it has changed.
        self.qty: i64 = 0
        self.changes: i64 = 0
        # A level that empties behind the best stays, as its price will soon be used again, until
        # the idle ones are half of all.
        self._ladder = Ladder(sign)
        self._idle: i64 = 0
        # Some of those levels, by price modulo a prime, to save most searches.
        self._recent = vec[PriceLevel | None]()
        # The queues that have changed, while market data keeps a journal of them.
        self.journal: set[PriceLevel] | None = None

    def add(self, order: Order) -> None:
        """Puts an order at the back of its queue."""
        level = self.auction if order.auction else self._level_at(order.price)
        last = level.last
        if last is None:
            level.first = order
        else:
            last.behind = order
            order.ahead = last
        level.last = order
        level.qty += order.open_qty
        order.level = level
        self.qty += order.open_qty
        self.changes += 1
        if self.journal is not None:
            self.journal.add(level)

    def add_by_rank(self, orders: list[Order]) -> None:
        """Puts orders of one price in its queue, each where its rank belongs."""
        level = self._level_at(orders[0].price)
        waiting = level.orders()
        for order in waiting:
            _unlink(level, order)
            self.qty -= order.open_qty
        if level is not self.best:
            self._idle += 1
        for order in sorted(waiting + orders, key=by_rank):
            self.add(order)

    def remove(self, order: Order) -> None:
        level = _level_of(order)
        _unlink(level, order)
        self.qty -= order.open_qty
        self.changes += 1
        if self.journal is not None:
            self.journal.add(level)
        if level.first is not None or level is self.auction:
            return
        if level is self.best:
            self._drop_best()
        else:
            self._idle += 1
            if self._idle > _IDLE_LEVELS_MIN and self._idle * 2 > self._ladder.size:
                self._ladder = self._ladder.without_idle()
                self._idle = 0
                self._recent = vec[PriceLevel | None]()

    def reduce(self, order: Order, qty: i64) -> None:
        """Notes that a resting order has `qty` less to trade."""
        level = _level_of(order)
        level.qty -= qty
        self.qty -= qty
        self.changes += 1
        if self.journal is not None:
            self.journal.add(level)

    def at(self, price: i64) -> PriceLevel | None:
        return self._ladder.at(price)

    def behind(self, level: PriceLevel) -> PriceLevel | None:
        """The next best price that has orders."""
        return self._ladder.behind(level.price)

    def after(self, order: Order) -> Order | None:
        """The limit order that is next in priority."""
        if order.behind is not None:
            return order.behind
        level = self.behind(_level_of(order))
        return None if level is None else level.first

    def worst_price(self) -> i64:
        """No limit order has a worse one, though none may have this. There must be an order."""
        return self._ladder.worst().price

    def levels(self) -> list[PriceLevel]:
        """The prices that have orders, best first."""
        return self._ladder.busy_levels()[::-1]

    def orders(self) -> list[Order]:
        """Auction orders by time, then limit orders by price and time."""
        found = self.auction.orders()
        for level in self.levels():
            found += level.orders()
        return found

    def _level_at(self, price: i64) -> PriceLevel:
        best = self.best
        if best is None or self.sign * (price - best.price) > 0:
            level = self.best = PriceLevel(price)
            self._ladder.push(level)
            return level
        if price == best.price:
            return best
        if not len(self._recent):
            self._recent = vec[PriceLevel | None]([None] * _RECENT_LEVELS)
        found = self._recent[price % _RECENT_LEVELS]
        if found is None or found.price != price:
            found = self._recent[price % _RECENT_LEVELS] = self._search(price)
        if found.first is None:
            self._idle -= 1
        return found

    def _search(self, price: i64) -> PriceLevel:
        """The level at a price behind the best. A new one starts idle."""
        size = self._ladder.size
        level = self._ladder.find_or_add(price)
        self._idle += self._ladder.size - size
        return level

    def _drop_best(self) -> None:
        ladder = self._ladder
        self._idle += 1
        best = ladder.best()
        while best is not None and best.first is None:
            ladder.pop()
            self._idle -= 1
            if len(self._recent):
                self._recent[best.price % _RECENT_LEVELS] = None
            best = ladder.best()
        self.best = best


def _level_of(order: Order) -> PriceLevel:
    level = order.level
    if level is None:
        raise RuntimeError(f"order {order.ref} is not in the book")
    return level


def _unlink(level: PriceLevel, order: Order) -> None:
    ahead, behind = order.ahead, order.behind
    if ahead is None:
        level.first = behind
    else:
        ahead.behind = behind
    if behind is None:
        level.last = ahead
    else:
        behind.ahead = ahead
    level.qty -= order.open_qty
    order.level = None
    order.ahead = None
    order.behind = None
