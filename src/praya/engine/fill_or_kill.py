"""Whether an order would fill in full (HKATS 3.3.1(a)). Nothing here changes anything."""

from typing import Final, final

from mypy_extensions import i64

from praya.engine import implied, volatility
from praya.engine.baits import Source
from praya.engine.order import Order
from praya.engine.self_match import is_self_match, newest_goes
from praya.engine.series import FOREVER
from praya.engine.shard import Shard
from praya.v1.market_wire import SERIES_KIND_SPREAD
from praya.v1.orders_wire import SIDE_BUY, SIDE_SELL

# The quantity of an offer that would cancel the order, rather than trade with it.
_STOPS: Final = 0


@final
class _Offer:
    def __init__(self, price: i64, rank: i64, qty: i64) -> None:
        self.price = price
        self.rank = rank
        self.qty = qty


def fills_in_full(shard: Shard, order: Order) -> bool:
    """Its own book, each source of baits and a spread's legs draw on different orders. So each
    gives its offers alone, and they are taken in the order in which matching would take them."""
    series = order.series
    queues = [_own_book(order)]
    if series.terms.kind == SERIES_KIND_SPREAD:
        queues.append(_through_legs(shard, order))
    for source in series.sources(SIDE_BUY + SIDE_SELL - order.side):
        if source.top is not None:
            queues.append(_baits(source, order.open_qty))
    for queue in queues:
        queue.reverse()
    sign = series.opposite(order.side).sign
    floor, ceiling = volatility.band(shard, series)
    wanted = order.open_qty
    while wanted > 0:
        waiting = [queue for queue in queues if queue]
        if not waiting:
            return False
        offer = min(waiting, key=lambda queue: (-sign * queue[-1].price, queue[-1].rank)).pop()
        within = sign * (offer.price - order.price) >= 0 and floor <= offer.price <= ceiling
        if not within or offer.qty == _STOPS:
            return False
        wanted -= offer.qty
    return True


def _own_book(order: Order) -> list[_Offer]:
    book = order.series.opposite(order.side)
    offers: list[_Offer] = []
    wanted = order.open_qty
    resting = None if book.best is None else book.best.first
    while resting is not None and wanted > 0 and book.sign * (resting.price - order.price) >= 0:
        if not is_self_match(order, resting):
            offers.append(_Offer(resting.price, resting.rank, resting.open_qty))
            wanted -= resting.open_qty
        elif newest_goes(order):
            return [*offers, _Offer(resting.price, resting.rank, _STOPS)]
        resting = book.after(resting)
    return offers


def _through_legs(shard: Shard, order: Order) -> list[_Offer]:
    near_book, far_book = implied.leg_books(order)
    near_low, near_high = volatility.band(shard, order.series.legs[0])
    far_low, far_high = volatility.band(shard, order.series.legs[1])
    offers: list[_Offer] = []
    wanted = order.open_qty
    near, far = near_book.best, far_book.best
    near_used: i64 = 0
    far_used: i64 = 0
    while near is not None and far is not None and wanted > 0:
        if not (near_low <= near.price <= near_high and far_low <= far.price <= far_high):
            return [*offers, _Offer(far.price - near.price, 0, _STOPS)]
        qty = min(near.qty - near_used, far.qty - far_used)
        offers.append(_Offer(far.price - near.price, 0, qty))
        wanted, near_used, far_used = wanted - qty, near_used + qty, far_used + qty
        if near_used == near.qty:
            near, near_used = near_book.behind(near), 0
        if far_used == far.qty:
            far, far_used = far_book.behind(far), 0
    return offers


def _baits(source: Source, wanted: i64) -> list[_Offer]:
    """Today's baits, and then those that would be made from each real level behind."""
    offers: list[_Offer] = []
    taken: dict[Order, int] = {}
    level = source.backing.best
    while level is not None and wanted > 0:
        made: list[_Offer] = []
        left = level.qty
        order = None if source.orders.best is None else source.orders.best.first
        while order is not None and left:
            price = source.price_of(order.price, level.price)
            qty = min(left, order.open_qty - taken.get(order, 0))
            if qty and source.allows(price):
                rank: i64 = source.rank(order)[0] if level is source.backing.best else FOREVER
                made.append(_Offer(price, rank, qty))
                taken[order] = taken.get(order, 0) + qty
                left -= qty
            order = source.orders.after(order)
        offers += sorted(made, key=lambda offer: (-source.backing.sign * offer.price, offer.rank))
        wanted -= level.qty - left
        level = None if left else source.backing.behind(level)
    return offers
