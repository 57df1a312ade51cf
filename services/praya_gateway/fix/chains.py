"""A session's orders, each under the first and the latest ClOrdID of its chain. Compiled."""

from collections import deque
from typing import Final, final

from librt.strings import BytesWriter
from mypy_extensions import i64

from praya.v1.fix_wire import FixOrder, read_fix_order
from praya.v1.orders_wire import (
    REASON_EXPIRED,
    REASON_LAPSED,
    REASON_REDUCED,
    REASON_SERIES_EXPIRED,
    REPORT_KIND_TRADED,
    STATUS_FILLED,
    STATUS_INACTIVE,
    STATUS_OPEN,
    Report,
)
from praya.wire.primitives import next_item, write_item

# OrdStatus. ExecType has the same codes for those that it shares.
NEW: Final = 48
PARTLY_FILLED: Final = 49
FILLED: Final = 50
CANCELLED: Final = 52
REJECTED: Final = 56
SUSPENDED: Final = 57
EXPIRED: Final = 67
# So that a late cancel or a status request can be told how an order ended.
ENDED_MAX: Final = 10_000


def is_live(order: FixOrder) -> bool:
    return order.status in (NEW, PARTLY_FILLED, SUSPENDED)


def latest_id(order: FixOrder) -> bytes:
    return order.last_id if len(order.last_id) else order.first_id


def _status(report: Report) -> i64:
    if report.status == STATUS_OPEN:
        return PARTLY_FILLED if report.filled else NEW
    if report.status == STATUS_INACTIVE:
        return SUSPENDED
    if report.status == STATUS_FILLED:
        return FILLED
    if report.reason == REASON_REDUCED and report.filled:
        # The engine cancels an order that is amended down to its fills. To FIX it is filled.
        return FILLED
    ran_out = report.reason in (REASON_EXPIRED, REASON_SERIES_EXPIRED, REASON_LAPSED)
    return EXPIRED if ran_out else CANCELLED


@final
class Chains:
    def __init__(self, shards: int) -> None:
        # A ref is unique only on its shard.
        self._by_ref: list[dict[bytes, FixOrder]] = [{} for _ in range(shards)]
        self._renamed: dict[bytes, FixOrder] = {}
        self._ended: deque[FixOrder] = deque()
        self._endings: i64 = 0
        self._changes = BytesWriter()

    def get(self, shard: i64, ref: bytes) -> FixOrder | None:
        return self._by_ref[shard].get(ref)

    def find(self, cl_ord_id: bytes) -> FixOrder | None:
        """Ids come round again each day, so it is the live order, or else the last to end."""
        found = self._renamed.get(cl_ord_id)
        for orders in self._by_ref:
            if found is not None and is_live(found):
                break
            order = orders.get(cl_ord_id)
            if order is not None and (found is None or is_live(order) or order.ended > found.ended):
                found = order
        return found

    def note(self, shard: i64, report: Report, new_id: bytes) -> FixOrder:
        """Brings an order up to date with a report. A `new_id` joins its chain."""
        order = self._by_ref[shard].get(report.ref_utf8)
        if order is None or order.order_id != report.order_id:
            order = FixOrder(shard, report.ref_utf8, b"", report.order_id, report.series)
            order.account, order.side = report.account, report.side
            self._put(order)
        if len(new_id):
            self._forget_name(order)
            order.last_id = new_id
            self._renamed[new_id] = order
        order.price, order.qty, order.filled = report.price, report.qty, report.filled
        order.status = _status(report)
        if order.status == FILLED:
            order.qty = order.filled
        fill = report.fill
        if fill is not None and report.kind == REPORT_KIND_TRADED:
            worth = int(order.average) * int(order.averaged) + int(order.remainder)
            worth += int(fill.price) * int(fill.qty)
            order.averaged += fill.qty
            order.average = worth // int(order.averaged)
            order.remainder = worth % int(order.averaged)
        if not is_live(order):
            self._retire(order)
        write_item(self._changes, order)
        return order

    def take_changes(self, whole: bool) -> bytes:
        out = self._changes
        if whole:
            out.truncate(0)
            for order in self._ended:
                if self._by_ref[order.shard].get(order.first_id) is order:
                    write_item(out, order)
            for orders in self._by_ref:
                for order in orders.values():
                    if is_live(order):
                        write_item(out, order)
        changes = out.getvalue()
        out.truncate(0)
        return changes

    def load(self, changes: bytes) -> None:
        at: i64 = 0
        end: i64 = len(changes)
        while at < end:
            start, at = next_item(changes, at, end)
            order = read_fix_order(changes, start, at)
            self._put(order)
            if len(order.last_id):
                self._renamed[order.last_id] = order
            if not is_live(order):
                self._retire(order)

    def _put(self, order: FixOrder) -> None:
        orders = self._by_ref[order.shard]
        old = orders.get(order.first_id)
        if old is not None:
            self._forget_name(old)
        orders[order.first_id] = order

    def _forget_name(self, order: FixOrder) -> None:
        if len(order.last_id) and self._renamed.get(order.last_id) is order:
            del self._renamed[order.last_id]

    def _retire(self, order: FixOrder) -> None:
        self._endings += 1
        order.ended = self._endings
        self._ended.append(order)
        if len(self._ended) > ENDED_MAX:
            oldest = self._ended.popleft()
            self._forget_name(oldest)
            orders = self._by_ref[oldest.shard]
            if orders.get(oldest.first_id) is oldest:
                del orders[oldest.first_id]
