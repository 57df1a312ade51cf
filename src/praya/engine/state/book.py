"""Keeps each side of a book in order of price and then time (HKATS 3.7.2)."""

from typing import Final

from librt.vecs import vec
from mypy_extensions import i64

from praya.engine.state.market import BookSide, Order, PriceQueue, by_rank

_IDLE_LEVELS_MIN: Final = 256
_RECENT_LEVELS: Final = 509


def add(side: BookSide, order: Order) -> None:
    """Puts an order at the back of its queue."""
    level = side.auction if order.auction else _level_at(side, order.price)
    last = level.last
    if last is None:
        level.first = order
    else:
        last.behind = order
        order.ahead = last
    level.last = order
    level.qty += order.open_qty
    order.level = level
    side.qty += order.open_qty
    side.changes += 1
    if side.journal is not None:
        side.journal.add(level)


def add_by_rank(side: BookSide, orders: list[Order]) -> None:
    """Puts orders of one price in its queue, each where its rank belongs."""
    level = _level_at(side, orders[0].price)
    waiting = level.orders()
    for order in waiting:
        _unlink(level, order)
        side.qty -= order.open_qty
    if level is not side.best:
        side.idle += 1
    for order in sorted(waiting + orders, key=by_rank):
        add(side, order)


def remove(side: BookSide, order: Order) -> None:
    level = _level_of(order)
    _unlink(level, order)
    side.qty -= order.open_qty
    side.changes += 1
    if side.journal is not None:
        side.journal.add(level)
    if level.first is not None or level is side.auction:
        return
    if level is side.best:
        _drop_best(side)
    else:
        side.idle += 1
        if side.idle > _IDLE_LEVELS_MIN and side.idle * 2 > side.ladder.size:
            side.ladder.drop_idle()
            side.idle = 0
            side.recent = vec[PriceQueue | None]()


def reduce(side: BookSide, order: Order, qty: i64) -> None:
    """Notes that a resting order has `qty` less to trade."""
    level = _level_of(order)
    level.qty -= qty
    side.qty -= qty
    side.changes += 1
    if side.journal is not None:
        side.journal.add(level)


def after(side: BookSide, order: Order) -> Order | None:
    """The limit order that is next in priority."""
    if order.behind is not None:
        return order.behind
    level = side.behind(_level_of(order))
    return None if level is None else level.first


def _level_at(side: BookSide, price: i64) -> PriceQueue:
    best = side.best
    if best is None or side.sign * (price - best.price) > 0:
        level = side.best = PriceQueue(price)
        side.ladder.push(level)
        return level
    if price == best.price:
        return best
    if not len(side.recent):
        side.recent = vec[PriceQueue | None]([None] * _RECENT_LEVELS)
    found = side.recent[price % _RECENT_LEVELS]
    if found is None or found.price != price:
        found = side.recent[price % _RECENT_LEVELS] = _search(side, price)
    if found.first is None:
        side.idle -= 1
    return found


def _search(side: BookSide, price: i64) -> PriceQueue:
    """Finds or adds the level at a price behind the best. A new one starts idle."""
    level = side.ladder.at(price)
    if level is None:
        level = PriceQueue(price)
        side.ladder.insert(level)
        side.idle += 1
    return level


def _drop_best(side: BookSide) -> None:
    ladder = side.ladder
    side.idle += 1
    best = ladder.best()
    while best is not None and best.first is None:
        ladder.pop()
        side.idle -= 1
        if len(side.recent):
            side.recent[best.price % _RECENT_LEVELS] = None
        best = ladder.best()
    side.best = best


def _level_of(order: Order) -> PriceQueue:
    level = order.level
    if level is None:
        raise RuntimeError(f"order {order.ref} is not in the book")
    return level


def _unlink(level: PriceQueue, order: Order) -> None:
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
