"""Queues of orders, by price and then time (HKATS 3.7.2). It knows no other rule."""

from typing import Final, final

from librt.vecs import vec
from mypy_extensions import i64, mypyc_attr

from praya.engine.order import Order, by_rank

_IDLE_LEVELS_MIN: Final = 256
_RECENT_LEVELS: Final = 509
_PAGE_LEVELS_MAX: Final = 1024


@final
@mypyc_attr(acyclic=True)
class Level:
    """The queue at one price."""

    def __init__(self, price: i64) -> None:
        self.price = price
        self.qty: i64 = 0
        self.first: Order | None = None
        self.last: Order | None = None

    def orders(self) -> list[Order]:
        found = []
        order = self.first
        while order is not None:
            found.append(order)
            order = order.behind
        return found


@final
class _Ladder:
    """Levels, worst first. They are in pages, so that a new one moves only a few of the others."""

    def __init__(self, sign: i64, levels: list[Level]) -> None:
        self._sign = sign
        self.size: i64 = len(levels)
        half = _PAGE_LEVELS_MAX // 2
        self._pages = [levels[at : at + half] for at in range(0, max(len(levels), 1), half)]
        self._top = self._pages[-1]

    def levels(self) -> list[Level]:
        return [level for page in self._pages for level in page]

    def worst(self) -> Level:
        return self._pages[0][0]

    def at(self, price: i64) -> Level | None:
        page = self._pages[self._page_of(price)]
        index = self._index_of(page, price)
        found = page[index] if index < len(page) else None
        return found if found is not None and found.price == price else None

    def behind(self, price: i64) -> Level | None:
        """The next worse level that has orders."""
        number = self._page_of(price)
        page = self._pages[number]
        index = self._index_of(page, price)
        while index or number:
            if not index:
                number -= 1
                page = self._pages[number]
                index = len(page)
            index -= 1
            if page[index].first is not None:
                return page[index]
        return None

    def push(self, level: Level) -> None:
        """Adds one that is better than all."""
        self._top.append(level)
        self.size += 1
        if len(self._top) > _PAGE_LEVELS_MAX:
            self._split(len(self._pages) - 1)

    def best(self) -> Level | None:
        return self._top[-1] if self.size else None

    def pop(self) -> None:
        self._top.pop()
        self.size -= 1
        if not self._top and self.size:
            self._pages.pop()
            self._top = self._pages[-1]

    def find_or_add(self, price: i64) -> Level:
        """For a price behind the best."""
        number = self._page_of(price)
        page = self._pages[number]
        index = self._index_of(page, price)
        level = page[index]
        if level.price != price:
            level = Level(price)
            page.insert(index, level)
            self.size += 1
            if len(page) > _PAGE_LEVELS_MAX:
                self._split(number)
        return level

    def _split(self, number: i64) -> None:
        page, half = self._pages[number], _PAGE_LEVELS_MAX // 2
        self._pages.insert(number, page[:half])
        del page[:half]

    def _page_of(self, price: i64) -> i64:
        """The first page that reaches a price, or else the last."""
        pages, sign = self._pages, self._sign
        low: i64 = 0
        high: i64 = len(pages) - 1
        while low < high:
            middle = (low + high) >> 1
            if sign * pages[middle][-1].price < sign * price:
                low = middle + 1
            else:
                high = middle
        return low

    def _index_of(self, levels: list[Level], price: i64) -> i64:
        """Where a price is or belongs. The top page is searched from the best, where most are."""
        sign = self._sign
        key = sign * price
        high: i64 = len(levels)
        step: i64 = 8 if levels is self._top else high + 1
        while high >= step and sign * levels[high - step].price >= key:
            high -= step
            step *= 2
        low: i64 = max(high - step + 1, i64(0))
        while low < high:
            middle = (low + high) >> 1
            if sign * levels[middle].price < key:
                low = middle + 1
            else:
                high = middle
        return low


@final
class BookSide:
    """The bids or the asks of one series."""

    def __init__(self, sign: i64) -> None:
        # 1 for bids and -1 for asks, so a better price always has a larger `sign * price`.
        self.sign = sign
        self.best: Level | None = None
        self.auction = Level(0)
        # All that its orders have left to trade, and how many times it has changed.
        self.qty: i64 = 0
        self.changes: i64 = 0
        # A level that empties behind the best stays, as its price will soon be used again, until
        # the idle ones are half of all.
        self._ladder = _Ladder(sign, [])
        self._idle: i64 = 0
        # Some of those levels, by price modulo a prime, to save most searches.
        self._recent = vec[Level | None]()
        # The queues that have changed, while market data keeps a journal of them.
        self.journal: set[Level] | None = None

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
                self._ladder = _Ladder(self.sign, self.levels()[::-1])
                self._idle = 0
                self._recent = vec[Level | None]()

    def reduce(self, order: Order, qty: i64) -> None:
        """Notes that a resting order has `qty` less to trade."""
        level = _level_of(order)
        level.qty -= qty
        self.qty -= qty
        self.changes += 1
        if self.journal is not None:
            self.journal.add(level)

    def at(self, price: i64) -> Level | None:
        return self._ladder.at(price)

    def behind(self, level: Level) -> Level | None:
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

    def levels(self) -> list[Level]:
        """The prices that have orders, best first."""
        return [level for level in reversed(self._ladder.levels()) if level.first is not None]

    def orders(self) -> list[Order]:
        """Auction orders by time, then limit orders by price and time."""
        found = self.auction.orders()
        for level in self.levels():
            found += level.orders()
        return found

    def _level_at(self, price: i64) -> Level:
        best = self.best
        if best is None or self.sign * (price - best.price) > 0:
            level = self.best = Level(price)
            self._ladder.push(level)
            return level
        if price == best.price:
            return best
        if not len(self._recent):
            self._recent = vec[Level | None]([None] * _RECENT_LEVELS)
        found = self._recent[price % _RECENT_LEVELS]
        if found is None or found.price != price:
            found = self._recent[price % _RECENT_LEVELS] = self._search(price)
        if found.first is None:
            self._idle -= 1
        return found

    def _search(self, price: i64) -> Level:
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


def _level_of(order: Order) -> Level:
    level = order.level
    if level is None:
        raise RuntimeError(f"order {order.ref} is not in the book")
    return level


def _unlink(level: Level, order: Order) -> None:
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
