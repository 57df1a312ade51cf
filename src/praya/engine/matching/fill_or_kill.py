"""Whether an order would fill in full (HKATS 3.3.1(a)). Nothing here changes anything."""

from typing import Final, final

from mypy_extensions import i64

from praya.engine.matching import implied, legs
from praya.engine.matching.gate import Gate
from praya.engine.matching.self_match import cancels_newest, is_self_match
from praya.engine.state import baits, book
from praya.engine.state.clock import FOREVER
from praya.engine.state.market import BaitSource, Order
from praya.engine.state.shard import Shard
from praya.v1.market_wire import SERIES_KIND_SPREAD
from praya.v1.orders_wire import SIDE_BUY, SIDE_SELL

# The quantity of an offer that would cancel the order, rather than trade with it.
_STOPS: Final = -1


@final
class _Offer:
    def __init__(self, price: i64, rank: i64, qty: i64) -> None:
        self.price = price
        self.rank = rank
        self.qty = qty
        # The order, if it is in the incoming order's own book; or else a spread's legs' prices.
        self.resting: Order | None = None
        self.prints: list[int] | None = None


def fills_in_full(shard: Shard, order: Order) -> bool:
    """Its own book, each source of baits and a spread's legs draw on different orders. So each
    gives its offers alone, and they are taken in the order in which matching would take them."""
    series, gate = order.series, Gate(shard)
    opposite = series.opposite(order.side)
    own = _own(None if opposite.best is None else opposite.best.first)
    queues = [own]
    if series.terms.kind == SERIES_KIND_SPREAD:
        queues.append(_through_legs(gate, order))
    for source in series.sources(SIDE_BUY + SIDE_SELL - order.side):
        if source.top is not None:
            queues.append(_baits(gate, source, order.open_qty))
    for queue in queues:
        queue.reverse()
    sign, wanted = opposite.sign, order.open_qty
    references = legs.references(shard, series)
    while wanted > 0:
        waiting = [queue for queue in queues if queue]
        if not waiting:
            return False
        offer = min(waiting, key=lambda queue: (-sign * queue[-1].price, queue[-1].rank)).pop()
        qty, resting = offer.qty, offer.resting
        if resting is not None:
            own += _own(book.after(opposite, resting))
            qty = _taken_from(gate, order, resting, references)
        if sign * (offer.price - order.price) < 0 or qty == _STOPS:
            return False
        references = offer.prints or references
        wanted -= qty
    return True


def _own(resting: Order | None) -> list[_Offer]:
    if resting is None:
        return []
    offer = _Offer(resting.price, resting.rank, resting.open_qty)
    offer.resting = resting
    return [offer]


def _taken_from(gate: Gate, order: Order, resting: Order, references: list[int]) -> i64:
    """Nothing, from an order that would give way to it."""
    series = order.series
    if is_self_match(order, resting):
        return _STOPS if cancels_newest(order) else 0
    if series.legs:
        obstacle = gate.legs(series.legs, legs.leg_prices(series, resting.price, references))
    else:
        obstacle = gate.outright(series, resting.price)
    if obstacle is None:
        return resting.open_qty
    return 0 if obstacle.is_passed_by(resting) else _STOPS


def _through_legs(gate: Gate, order: Order) -> list[_Offer]:
    near_leg, far_leg = order.series.legs
    near_book, far_book = implied.leg_books(order)
    offers: list[_Offer] = []
    wanted = order.open_qty
    near, far = near_book.best, far_book.best
    near_used: i64 = 0
    far_used: i64 = 0
    while near is not None and far is not None and wanted > 0:
        obstacle = gate.both(near_leg, near.price, far_leg, far.price)
        if obstacle is not None:
            return (
                [*offers, _Offer(far.price - near.price, 0, _STOPS)]
                if obstacle.volatile
                else offers
            )
        qty = min(near.qty - near_used, far.qty - far_used)
        offers.append(_Offer(far.price - near.price, 0, qty))
        offers[-1].prints = [near.price, far.price]
        wanted, near_used, far_used = wanted - qty, near_used + qty, far_used + qty
        if near_used == near.qty:
            near, near_used = near_book.behind(near), 0
        if far_used == far.qty:
            far, far_used = far_book.behind(far), 0
    return offers


def _baits(gate: Gate, source: BaitSource, wanted: i64) -> list[_Offer]:
    """Today's baits, and then those that would be made from each real level behind."""
    offers: list[_Offer] = []
    taken: dict[Order, int] = {}
    level = source.backing.best
    while level is not None and wanted > 0:
        made: list[_Offer] = []
        left = level.qty
        order = None if source.orders.best is None else source.orders.best.first
        while order is not None and left:
            price = baits.price_of(source, order.price, level.price)
            qty = min(left, order.open_qty - taken.get(order, 0))
            if qty and baits.allows(source, price):
                obstacle = gate.bait(source.leg, price, source.other, level.price)
                if (
                    obstacle is not None
                    and not obstacle.volatile
                    and obstacle.series is source.other
                ):
                    return offers  # No bait is made from a level outside the price limits.
                rank: i64 = (
                    baits.rank(source, order)[0] if level is source.backing.best else FOREVER
                )
                made.append(_Offer(price, rank, qty if obstacle is None else _STOPS))
                taken[order] = taken.get(order, 0) + qty
                left -= qty
            order = book.after(source.orders, order)
        offers += sorted(made, key=lambda offer: (-source.backing.sign * offer.price, offer.rank))
        wanted -= level.qty - left
        level = None if left else source.backing.behind(level)
    return offers
