"""A firm's active and inactive orders, by ref.

The orders themselves are the links of this hash table. A dict would hash each ref again, more
slowly, and that was a tenth of the engine's work.
"""

from typing import Final, final

from librt.vecs import append, vec
from mypy_extensions import i64

from praya.engine.state.collector import hide
from praya.engine.state.market import Order, by_id
from praya.engine.state.refs import hash_ref

_BUCKETS_MIN: Final = 256
# A larger table grows a few buckets at a time (linear hashing), so that the shard never stalls.
_BUCKETS_AT_ONCE_MAX: Final = 16_384


@final
class LiveOrders:
    def __init__(self) -> None:
        self._buckets = vec[Order | None]([None] * _BUCKETS_MIN)
        self._count: i64 = 0
        # One less than the least power of two that covers the buckets.
        self._mask: i64 = _BUCKETS_MIN - 1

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
            if len(self._buckets) < _BUCKETS_AT_ONCE_MAX:
                self._resize(len(self._buckets) * 4)
            else:
                self._extend()
                hide(self._buckets, order)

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
            self._resize(max((self._mask + 1) // 4, i64(_BUCKETS_MIN)))

    def named(self, refs: set[bytes]) -> list[Order]:
        """The orders with these refs, oldest first."""
        found = [self.get(ref) for ref in refs]
        return sorted([order for order in found if order is not None], key=by_id)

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
        index = hashed & self._mask
        return index if index < size else index & self._mask >> 1

    def _link(self, order: Order) -> None:
        index = self._index(order.ref_hash)
        order.next_in_bucket = self._buckets[index]
        self._buckets[index] = order

    def _extend(self) -> None:
        """Each new bucket takes its share of the one that has held its orders so far."""
        for _ in range(_BUCKETS_MIN):
            size: i64 = len(self._buckets)
            if size > self._mask:
                self._mask = self._mask * 2 + 1
            self._buckets = append(self._buckets, None)
            shared = size & self._mask >> 1
            order = self._buckets[shared]
            self._buckets[shared] = None
            while order is not None:
                following = order.next_in_bucket
                self._link(order)
                order = following

    def _resize(self, size: i64) -> None:
        orders = self.in_any_order()
        self._buckets = vec[Order | None]([None] * size)
        self._mask = size - 1
        for order in orders:
            self._link(order)
        if orders:
            hide(self._buckets, orders[0])
