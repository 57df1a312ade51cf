"""A session's orders, by their ids and by every ClOrdID of their chains. Compiled."""

from collections import deque
from typing import Final, final

from librt.strings import BytesWriter
from mypy_extensions import i64

from praya.codec import next_item, write_item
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
    TRADE_KIND_IMPLIED,
    TRADE_KIND_LEG,
    Fill,
    Report,
)
from praya.wire.ids import HOME_SHIFT, at_home

# OrdStatus. ExecType has the same codes for those that it shares.
NEW: Final = 48
PARTLY_FILLED: Final = 49
FILLED: Final = 50
CANCELLED: Final = 52
REJECTED: Final = 56
SUSPENDED: Final = 57
EXPIRED: Final = 67
# So that a late cancel, a status request or a bust can be told how an order ended: this many that
# traded, and as many that did not.
ENDED_MAX: Final = 10_000
# For each order, besides its first ClOrdID and its latest.
FORMER_IDS_MAX = 100_000
_NO_IDS: Final[list[bytes]] = []


def is_live(order: FixOrder) -> bool:
    return order.status in (NEW, PARTLY_FILLED, SUSPENDED)


def latest_id(order: FixOrder) -> bytes:
    return order.last_id if len(order.last_id) else order.first_id


def _later_ids(order: FixOrder) -> list[bytes]:
    return [*order.former_ids, order.last_id] if len(order.last_id) else _NO_IDS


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


def _take_standing(order: FixOrder, report: Report) -> None:
    order.price, order.qty, order.filled = report.price, report.qty, report.filled
    order.status = _status(report)
    if order.status == FILLED:
        order.qty = order.filled
    if report.average_price is not None:
        order.average, order.averaged, order.remainder = report.average_price, report.filled, 0


def _average_in_version_1(order: FixOrder, fill: Fill) -> None:
    worth = int(order.average) * int(order.averaged) + int(order.remainder)
    worth += int(fill.price) * int(fill.qty)
    order.averaged += fill.qty
    order.average = worth // int(order.averaged)
    order.remainder = worth % int(order.averaged)


def average_price(order: FixOrder) -> i64:
    """FIX has no way to leave it out, so it is 0 unless it is known for every fill."""
    if order.averaged != order.filled:
        return 0
    rounds_up = order.remainder > 0 and 2 * order.remainder >= order.averaged
    return order.average + 1 if rounds_up else order.average


def _by_ending(order: FixOrder) -> int:
    return order.ended


@final
class OrderChains:
    def __init__(self, shards: int) -> None:
        # By the shard on which each was entered, and its id there.
        self._by_id: list[dict[int, FixOrder]] = [{} for _ in range(shards)]
        # The latest order to have each ref, which is unique only on its shard and for a while.
        self._by_ref: list[dict[bytes, FixOrder]] = [{} for _ in range(shards)]
        # The latest to have each ClOrdID as any but its first.
        self._renamed: dict[bytes, FixOrder] = {}
        # They are apart so that a flood of cancels does not push out an order that may be busted.
        self._ended_traded: deque[FixOrder] = deque()
        self._ended_untraded: deque[FixOrder] = deque()
        self._endings: i64 = 0
        self._changes = BytesWriter()

    def get(self, shard: i64, order_id: i64, ref: bytes) -> FixOrder | None:
        """The ref must agree too, as a venue that is restored from an archive uses ids again."""
        if order_id >> HOME_SHIFT:
            shard, order_id = at_home(shard, order_id)
        order = self._by_id[shard].get(order_id)
        return order if order is not None and order.first_id == ref else None

    def latest(self, shard: i64, ref: bytes) -> FixOrder | None:
        """The order that the engine takes a request with this ref to mean."""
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

    def maker_of(self, shard: i64, report: Report, fill: Fill) -> FixOrder:
        """The order whose trade is busted or transferred, as it stands. Of one that has ended
        unknown to the session, nothing is known but that fill."""
        if report.trade_order_id:
            known = self.get(shard, report.trade_order_id, report.ref_utf8)
        else:
            known = self._maker_in_version_1(shard, report, fill)
        if known is not None and not report.status:
            return known
        order = FixOrder(shard, report.ref_utf8, b"", report.trade_order_id)
        if report.status:
            if known is not None:
                order.last_id, order.route = known.last_id, known.route
            _take_standing(order, report)
        else:
            order.status, order.average = FILLED, fill.price
            order.qty = order.filled = order.averaged = fill.qty
        return order

    def _maker_in_version_1(self, shard: i64, report: Report, fill: Fill) -> FixOrder | None:
        """Its trades have only a ref: it is the last order with that to have traded by then."""
        ref = report.ref_utf8
        in_leg = fill.kind in (TRADE_KIND_LEG, TRADE_KIND_IMPLIED)
        for order in [self.latest(shard, ref), *reversed(self._ended_traded)]:
            if order is None or order.shard != shard or order.first_id != ref:
                continue
            alike = order.series == report.series and order.side == report.side
            fits = order.filled > 0 if in_leg else alike and order.filled >= fill.qty
            if fits and order.first_trade <= fill.trade:
                return order
        return None

    def note(
        self, shard: i64, report: Report, new_id: bytes, route: bytes | None = None
    ) -> FixOrder:
        """Brings an order up to date with a report. A `new_id` joins its chain, and its later
        reports take any `route`."""
        order = self.get(shard, report.order_id, report.ref_utf8)
        if order is None:
            order = FixOrder(shard, report.ref_utf8, b"", report.order_id, report.series)
            order.account, order.side = report.account, report.side
            self._put(order)
        elif order.shard != shard:
            self._relocate(order, shard, report.order_id)
        if len(new_id):
            self._rename(order, new_id)
        _take_standing(order, report)
        order.validity, order.date = report.validity, report.date
        order.after_hours, order.closing, order.smp = report.after_hours, report.closing, report.smp
        if route is not None:
            order.route = route
        fill = report.fill
        if fill is not None and report.kind == REPORT_KIND_TRADED:
            if fill.qty == report.filled:
                order.first_trade = fill.trade
            if report.average_price is None:
                _average_in_version_1(order, fill)
        if not is_live(order):
            self._retire(order)
        former_ids, order.former_ids = order.former_ids, _NO_IDS
        write_item(self._changes, order)
        order.former_ids = former_ids
        return order

    def take_changes(self, whole: bool) -> bytes:
        out = self._changes
        if whole:
            out.truncate(0)
            for order in sorted([*self._ended_traded, *self._ended_untraded], key=_by_ending):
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
            read = read_fix_order(changes, start, at)
            order = self.get(read.shard, read.order_id, read.first_id)
            if order is None:
                order = read
                order.ended = 0
                self._put(order)
                for name in _later_ids(order):
                    self._renamed[name] = order
            else:
                self._update(order, read)
            if not is_live(order):
                self._retire(order)

    def _update(self, order: FixOrder, news: FixOrder) -> None:
        if news.shard != order.shard:
            self._relocate(order, news.shard, news.order_id)
        if news.last_id != order.last_id:
            self._rename(order, news.last_id)
        order.price, order.qty, order.filled = news.price, news.qty, news.filled
        order.average, order.averaged, order.remainder = news.average, news.averaged, news.remainder
        order.status, order.first_trade = news.status, news.first_trade
        order.validity, order.date, order.after_hours = news.validity, news.date, news.after_hours
        order.closing, order.smp, order.route = news.closing, news.smp, news.route

    def _put(self, order: FixOrder) -> None:
        old = self._by_ref[order.shard].get(order.first_id)
        if old is not None and is_live(old):
            # The session has missed its end.
            self._forget(old)
        home, order_id = order.shard, order.order_id
        if order_id >> HOME_SHIFT:
            home, order_id = at_home(home, order_id)
        self._by_id[home][order_id] = order
        self._by_ref[order.shard][order.first_id] = order

    def _relocate(self, order: FixOrder, shard: i64, order_id: i64) -> None:
        """Its product has moved. If a live order has its ref there, it is about to be cancelled."""
        if self._by_ref[order.shard].get(order.first_id) is order:
            del self._by_ref[order.shard][order.first_id]
        order.shard, order.order_id = shard, order_id
        other = self._by_ref[shard].get(order.first_id)
        if other is None or not is_live(other):
            self._by_ref[shard][order.first_id] = order

    def _rename(self, order: FixOrder, new_id: bytes) -> None:
        if len(order.last_id):
            order.former_ids.append(order.last_id)
            if len(order.former_ids) > FORMER_IDS_MAX:
                self._forget_name(order, order.former_ids.pop(0))
        order.last_id = new_id
        self._renamed[new_id] = order

    def _retire(self, order: FixOrder) -> None:
        if order.ended:
            return
        self._endings += 1
        order.ended = self._endings
        ended = self._ended_traded if order.filled else self._ended_untraded
        ended.append(order)
        if len(ended) > ENDED_MAX:
            self._forget(ended.popleft())

    def _forget(self, order: FixOrder) -> None:
        home, order_id = order.shard, order.order_id
        if order_id >> HOME_SHIFT:
            home, order_id = at_home(home, order_id)
        by_id, by_ref = self._by_id[home], self._by_ref[order.shard]
        if by_id.get(order_id) is order:
            del by_id[order_id]
        if by_ref.get(order.first_id) is order:
            del by_ref[order.first_id]
        for name in _later_ids(order):
            self._forget_name(order, name)

    def _forget_name(self, order: FixOrder, name: bytes) -> None:
        if self._renamed.get(name) is order:
            del self._renamed[name]
