"""Enters, amends and cancels orders (HKATS 3.2 to 3.5), checking each request in full first."""

from mypy_extensions import i64

from praya.engine import phases
from praya.engine.matching import lifecycle
from praya.engine.matching.continuous import arrive
from praya.engine.risk import checks, exposure, group_limits
from praya.engine.state.firm import Firm
from praya.engine.state.market import Order, Sender, TradedSeries, by_id
from praya.engine.state.shard import Shard
from praya.v1.orders_wire import (
    REASON_REDUCED,
    REASON_REQUESTED,
    REPORT_KIND_ACCEPTED,
    REPORT_KIND_ACTIVATED,
    REPORT_KIND_AMENDED,
    REPORT_KIND_CANCELLED,
    REPORT_KIND_INACTIVATED,
    REPORT_KIND_STATUS,
    STATUS_CANCELLED,
    STATUS_INACTIVE,
    STATUS_OPEN,
    Amend,
    CancelAll,
    Enter,
    Expected,
)
from praya.wire import causes
from praya.wire.ids import HOME_SHIFT
from praya.wire.limits import LISTED_PER_MS, LISTS_SAVED_MS


def find_order(shard: Shard, firm: Firm, ref: bytes) -> Order:
    """Any of a firm's users may act on its orders (HKATS 3.1.1(b)), and no other firm's."""
    order = shard.live(firm).get(ref)
    if order is not None:
        return order
    if firm.refs.has(ref):
        raise causes.ORDER_ENDED.error(ref.decode())
    # It may be in the parcel, and its firm must not take it for gone.
    shard.check_not_sending()
    raise causes.UNKNOWN_ORDER.error(firm.name, ref.decode())


def check_expected(order: Order, said: Expected) -> None:
    # Its firm may still know it by the id that it had before its product moved.
    entered_as: i64 = order.id & ((1 << HOME_SHIFT) - 1)
    for term, is_true in (
        ("kind", not said.block or order.block is not None),
        ("series", said.series in ("", order.series.name)),
        ("side", not said.side or said.side == order.side),
        ("account", said.account in ("", order.account.name)),
        ("order id", not said.order_id or said.order_id in (order.id, entered_as)),
        ("self-match prevention id", said.smp in ("", order.smp)),
        ("position effect", said.closing is None or said.closing == order.closing),
        ("price", said.price is None or said.price == (0 if order.auction else order.price)),
        ("quantity", said.qty is None or said.qty == order.qty),
        ("validity", not said.validity or said.validity == order.validity),
        ("date", not said.date or said.date == order.date),
        ("T+1 mark", said.after_hours is None or said.after_hours == order.after_hours),
    ):
        if not is_true:
            raise causes.OTHER_ORDER.error(order.ref_utf8.decode(), term)


def enter(shard: Shard, sender: Sender, request: Enter) -> None:
    series = sender.series
    if series is None or request.series is not sender.series_name:
        series = sender.series = shard.find_series(request.series)
        sender.series_name = request.series
    place(shard, checked_order(shard, sender, series, request))


def place(shard: Shard, order: Order) -> None:
    admit(shard, order)
    accept(shard, order)


def accept(shard: Shard, order: Order) -> None:
    exposure.count_order(shard, order.tally)
    shard.outbox.answer(order, REPORT_KIND_ACCEPTED, 0)
    arrive(shard, order)


def checked_order(shard: Shard, sender: Sender, series: TradedSeries, request: Enter) -> Order:
    order = Order(sender, request.ref_utf8, series, request.side, request.qty, request.price)
    if request.validity:
        order.validity = request.validity
    order.date = request.date
    order.after_hours = request.after_hours
    order.auction = request.auction
    order.closing = request.closing
    if request.account:
        order.account = sender.firm.find_account(request.account, shard.limits)
    order.smp = request.smp
    order.text = request.text
    _check_terms(shard, order)
    checks.check_incoming(order)
    exposure.check(order, order.qty, order.qty)
    if order.tally.limited:
        group_limits.check(shard, order, order.price, order.qty, 0, 1)
    return order


def _check_terms(shard: Shard, order: Order) -> None:
    checks.check_ref(order.ref_utf8)
    checks.check_side(order.side)
    checks.check_validity(shard, order.series, order.validity, order.date)
    checks.check_text(order.text)
    if not order.auction:
        checks.check_price(order.series, order.price)
    elif order.price:
        raise causes.AUCTION_ORDER_PRICED.error()
    elif checks.is_immediate(order.validity):
        raise causes.AUCTION_ORDER_IMMEDIATE.error()


def admit(shard: Shard, order: Order) -> None:
    """The last of a new order's checks, as passing it uses up the ref."""
    checks.check_daily_cap(order.firm, 1)
    if not order.firm.refs.add(order.ref_utf8, order.ref_hash):
        raise checks.duplicate_ref(order)
    add_live(shard, order)


def add_live(shard: Shard, order: Order) -> None:
    firm = order.firm
    firm.orders_today += 1
    firm.orders += 1
    order.id = firm.orders
    shard.live(firm).add(order)
    if not order.account.kept:
        order.account = firm.keep(order.account)
    order.series.had_orders = True


def check_amendment(shard: Shard, order: Order, request: Amend) -> None:
    series = order.series
    _check_not_block(order)
    if order.maker is not None:
        raise causes.QUOTE_AMENDED.error()
    goes_back = requeues(order, request)
    checks.check_phase(series, phases.REQUEUE if goes_back else phases.WITHDRAW)
    if request.qty is not None:
        checks.check_qty(series, request.qty)
    if request.price is not None:
        if order.auction and order.status != STATUS_INACTIVE:
            raise causes.AUCTION_ORDER_REPRICED.error()
        checks.check_price(series, request.price)
    if request.validity or request.date:
        checks.check_validity(shard, series, request.validity or order.validity, request.date)
        if checks.is_immediate(request.validity):
            raise causes.AMENDED_TO_IMMEDIATE.error()
    if request.text is not None:
        checks.check_text(request.text)
    if goes_back and not (order.auction and request.price is None):
        price = order.price if request.price is None else request.price
        checks.check_price_limit(series, order.side, price)
        checks.check_reference(series)
    if goes_back:
        qty: i64 = order.qty if request.qty is None else request.qty
        exposure.check(order, qty, qty - order.qty if order.status == STATUS_OPEN else 0)
        if order.tally.limited and order.status == STATUS_OPEN and qty > order.filled:
            price = order.price if request.price is None else request.price
            group_limits.check(shard, order, price, qty - order.filled, order.open_qty, 1)


def _check_not_block(order: Order) -> None:
    if order.block is not None:
        raise causes.BLOCK_SIDE_CHANGED.error()


def requeues(order: Order, request: Amend) -> bool:
    """A new price or a larger size loses the order's place; nothing else does (HKATS 3.7.2)."""
    if request.price is not None and request.price != order.price:
        return True
    return request.qty is not None and request.qty > order.qty


def amend(shard: Shard, order: Order, request: Amend, reason: i64) -> None:
    check_amendment(shard, order, request)
    qty: i64 = order.qty if request.qty is None else request.qty
    if qty <= order.filled:
        lifecycle.end(shard, order, STATUS_CANCELLED)
        shard.outbox.answer(order, REPORT_KIND_CANCELLED, REASON_REDUCED)
        return
    comes_again = order.status == STATUS_OPEN and requeues(order, request)
    if comes_again:
        exposure.count_order(shard, order.tally)
        lifecycle.take_out_to_requeue(shard, order)
    lifecycle.resize(shard, order, qty)
    if request.price is not None:
        order.price = request.price
        order.auction = order.needs_price = False
    if request.validity or request.date:
        order.validity = request.validity or order.validity
        order.date = request.date
    if request.after_hours is not None:
        order.after_hours = request.after_hours
    if request.text is not None:
        order.text = request.text
    shard.outbox.answer(order, REPORT_KIND_AMENDED, reason)
    if comes_again:
        arrive(shard, order)


def cancel(shard: Shard, order: Order) -> None:
    checks.check_phase(order.series, phases.WITHDRAW)
    lifecycle.end(shard, order, STATUS_CANCELLED)
    shard.outbox.answer(order, REPORT_KIND_CANCELLED, REASON_REQUESTED)


def inactivate(shard: Shard, order: Order) -> None:
    _check_not_block(order)
    if order.status == STATUS_INACTIVE:
        raise causes.ALREADY_INACTIVE.error(order.ref)
    checks.check_phase(order.series, phases.WITHDRAW)
    lifecycle.set_aside(shard, order)
    shard.outbox.answer(order, REPORT_KIND_INACTIVATED, REASON_REQUESTED)


def activate(shard: Shard, order: Order, reason: i64) -> None:
    """It is treated as a new order (HKATS 3.2.3)."""
    if order.status != STATUS_INACTIVE:
        raise causes.ALREADY_ACTIVE.error(order.ref)
    checks.check_phase(order.series, phases.ACTIVATE)
    checks.check_incoming(order)
    if order.needs_price:
        raise causes.LEFT_OVER.error(order.ref)
    exposure.check(order, order.open_qty, order.open_qty)
    if order.tally.limited:
        orders = 1 if reason == REASON_REQUESTED else 0
        group_limits.check(shard, order, order.price, order.open_qty, 0, orders)
    if reason == REASON_REQUESTED:
        exposure.count_order(shard, order.tally)
    lifecycle.take_out(shard, order)
    order.status = STATUS_OPEN
    shard.outbox.answer(order, REPORT_KIND_ACTIVATED, reason)
    arrive(shard, order)


def select(shard: Shard, firm: Firm, user: str, target: str) -> list[Order]:
    """The firm's live orders, oldest first. An empty `user` or `target` fits all."""
    orders = within(shard, shard.live(firm).in_any_order(), target)
    return sorted([order for order in orders if not user or order.user == user], key=by_id)


def within(shard: Shard, orders: list[Order], target: str) -> list[Order]:
    if not target:
        return orders
    wanted = set(shard.find_target(target))
    return [order for order in orders if order.series in wanted]


def cancel_all(shard: Shard, sender: Sender, request: CancelAll) -> None:
    user = "" if request.whole_firm else sender.user
    cancel_many(shard, sender, select(shard, sender.firm, user, request.series))


def cancel_many(shard: Shard, sender: Sender, orders: list[Order]) -> None:
    """Skips orders whose phase allows no cancellation, and is refused if that leaves none."""
    going = [order for order in orders if order.series.allows & phases.WITHDRAW]
    if orders and not going:
        checks.check_phase(orders[0].series, phases.WITHDRAW)
    for order in going:
        lifecycle.cancel(shard, order, REASON_REQUESTED)
    left = len(orders) - len(going)
    note = f"{left} left in markets that take no cancellations now" if left else ""
    shard.outbox.done(sender, len(going), note)


def list_orders(shard: Shard, sender: Sender, ref: bytes) -> None:
    named = shard.live(sender.firm).get(ref)
    orders = [named] if named is not None else [] if ref else _list_within_rate(shard, sender.firm)
    for order in orders:
        shard.outbox.report(order, REPORT_KIND_STATUS, 0)
    shard.outbox.done(sender, len(orders))


def _list_within_rate(shard: Shard, firm: Firm) -> list[Order]:
    """One short request can ask for a million reports, and every other firm waits behind them."""
    now_ms = shard.clock.log_ms
    if firm.lists_until_log_ms > now_ms:
        raise causes.LISTED_TOO_OFTEN.error()
    orders = shard.live(firm).oldest_first()
    if cost_ms := len(orders) // LISTED_PER_MS:
        firm.lists_until_log_ms = max(firm.lists_until_log_ms, now_ms - LISTS_SAVED_MS) + cost_ms
    return orders
