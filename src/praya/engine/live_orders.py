"""A firm's active and inactive orders, by ref.

The orders themselves are the links of this hash table. A dict would hash each ref again, more
slowly, and that was a tenth of the engine's work.
"""

from typing import Final, final

from librt.vecs import vec
from mypy_extensions import i64

from praya.engine.collector import hide
from praya.engine.order import Order, by_id
from praya.engine.refs import hash_ref

_BUCKETS_MIN: Final = 256


@final
class LiveOrders:
    def __init__(self) -> None:
        self._buckets = vec[Order | None]([None] * _BUCKETS_MIN)
        self._count: i64 = 0

    def get(self, ref: bytes) -> Order | None:
        hashed = hash_ref(ref)
        order = self._buckets[self._index(hashed)]
        while order is not None and (order.ref_hash != hashed or order.ref_utf8 != ref):
            order = order.next_in_bucket
        return order

    def add(self, order: Order) -> None:
        self._link(order)
        self._count += 1
        if self._count * 2 > len(self._buckets):
            self._resize(len(self._buckets) * 4)

    def remove(self, order: Order) -> None:
        index = self._index(order.ref_hash)
        before = self._buckets[index]
        if before is order:
            self._buckets[index] = order.next_in_bucket
        else:
            while before is not None and before.next_in_bucket is not order:
                before = before.next_in_bucket
            if before is None:
                raise RuntimeError(f"order {order.ref} is not live")
            before.next_in_bucket = order.next_in_bucket
        order.next_in_bucket = None
        self._count -= 1
        if self._count * 64 < len(self._buckets) and len(self._buckets) > _BUCKETS_MIN:
            self._resize(len(self._buckets) // 4)

    def oldest_first(self) -> list[Order]:
        return sorted(self.in_any_order(), key=by_id)

    def in_any_order(self) -> list[Order]:
        """An order that differs from one process to the next, so nothing may depend on it."""
        found = []
        for first in self._buckets:
            order = first
            while order is not None:
                found.append(order)
                order = order.next_in_bucket
        return found

    def _index(self, hashed: i64) -> i64:
        size: i64 = len(self._buckets)
        return hashed & (size - 1)

    def _link(self, order: Order) -> None:
        index = self._index(order.ref_hash)
        order.next_in_bucket = self._buckets[index]
        self._buckets[index] = order

    def _resize(self, size: i64) -> None:
        orders = self.in_any_order()
        self._buckets = vec[Order | None]([None] * size)
        for order in orders:
            self._link(order)
        if orders:
            hide(self._buckets, orders[0])
