"""Gives firms their orders, positions and makers in products that have come from another shard."""

from mypy_extensions import i64

from praya.codec import MalformedError, next_item
from praya.engine.matching import lifecycle
from praya.engine.matching.withdrawals import withdraw
from praya.engine.risk import leases
from praya.engine.saving import saved_firms
from praya.engine.state import timers
from praya.engine.state.accounts import HOUSE, Account, Holder, Position
from praya.engine.state.firm import Firm
from praya.engine.state.groups import LimitGroup
from praya.engine.state.market import Order, Sender, by_rank
from praya.engine.state.shard import Shard
from praya.engine.trading import makers
from praya.engine.trading.follow_up import after_command
from praya.v1.members_wire import ACCOUNT_KIND_CLIENT
from praya.v1.orders_wire import (
    REASON_ACCESS_REVOKED,
    REASON_DISCONNECTED,
    REASON_REF_TAKEN,
    REASON_RISK,
    REASON_SMP_REVOKED,
    REPORT_KIND_MOVED,
    STATUS_OPEN,
    Report,
)
from praya.v1.risk_state_wire import GroupTerms
from praya.v1.snapshot_wire import Parcel, SavedFirm, read_saved_order
from praya.wire.ids import carried
from praya.wire.reject import RejectError


def take_in(shard: Shard, parcel: Parcel, sender: int) -> None:
    orders: list[Order] = []
    for saved in parcel.firms:
        orders += _unpack(shard, saved, sender)
    sent = {each.name: each for each in parcel.firms}
    groups: set[LimitGroup] = set()
    for order in sorted(orders, key=by_rank):
        reason = _lost_on_the_way(shard, order, sent[order.firm.name])
        _enter(shard, order)
        if reason:
            lifecycle.cancel(shard, order, reason)
        elif order.status == STATUS_OPEN:
            groups.add(order.tally.group)
            _withdraw_if_cut_off(shard, order, sent[order.firm.name])
    for each in parcel.leaving:
        each.order_id = carried(each.order_id, sender, shard.outbox.shard)
        shard.deferred_withdrawals[each.firm, each.order_id] = each
    for group in groups:
        leases.end_shares_of_exposure(shard, group)
    after_command(shard)


def _unpack(shard: Shard, saved: SavedFirm, sender: int) -> list[Order]:
    """Gives the firm's orders, which are in no book yet."""
    if not (saved.live or saved.positions or saved.makers):
        return []
    firm = shard.firm(saved.name)
    for held in saved.positions:
        if _has_account(firm, held.account):
            account = firm.keep(firm.find_account(held.account, shard.limits))
            account.positions[held.series] = Position(held.long, held.short)
    for maker in saved.makers:
        makers.announce(shard, saved_firms.restore_maker(firm, maker), True)
    for each in saved.users:
        if each.name not in firm.users:
            each.gateways = []
            user = saved_firms.restore_user(firm, each)
            if user.due_ms:
                user.due_ms = max(user.due_ms, shard.clock.now_ms)
                shard.timers.add(user.due_ms, timers.DISCONNECTION, firm.name, user.name)
    orders: list[Order] = []
    senders: dict[str, Sender] = {}
    at: i64 = 0
    end: i64 = len(saved.live)
    while at < end:
        start, at = next_item(saved.live, at, end)
        order = read_saved_order(saved.live, start, at)
        terms = order.terms or Report()
        terms.order_id = carried(terms.order_id, sender, shard.outbox.shard)
        name = terms.account or HOUSE
        if not _has_account(firm, name):
            # It lasts only until the order has been cancelled.
            firm.keep(Account(name, ACCOUNT_KIND_CLIENT, Holder(firm.name, name, shard.limits)))
        orders.append(saved_firms.restore_order(shard, firm, senders, order))
    return orders


def _has_account(firm: Firm, name: str) -> bool:
    try:
        firm.terms_of(name)
    except RejectError:
        return False
    return True


def _enter(shard: Shard, order: Order) -> None:
    order.rank = shard.next_rank()
    order.firm.refs.add(order.ref_utf8, order.ref_hash)
    shard.live(order.firm).add(order)
    if order.status == STATUS_OPEN:
        lifecycle.rest(shard, order)
    else:
        order.series.inactive[order] = None
    shard.outbox.report(order, REPORT_KIND_MOVED, 0)


def _lost_on_the_way(shard: Shard, order: Order, sent: SavedFirm) -> i64:
    """Why it would have been cancelled, had it been on this shard since it left its own; or 0."""
    firm, group = order.firm, order.tally.group
    if shard.live(firm).get(order.ref_utf8) is not None:
        return REASON_REF_TAKEN
    if not (order.tally.privileged and _has_account(firm, order.account.name)):
        return REASON_ACCESS_REVOKED
    if order.smp and order.smp not in firm.smp:
        return REASON_SMP_REVOKED
    if (firm.name, group.name) in shard.killed_meanwhile:
        return REASON_RISK
    had = max([0] + [int(each.version) for each in sent.controls if each.group == group.name])
    return REASON_RISK if _last_cancelled(group) > had else 0


def _last_cancelled(group: LimitGroup) -> int:
    """The version of its controls that last cancelled its orders, as the risk service notes it."""
    try:
        return (
            0 if group.controls is None else GroupTerms.from_bytes(group.controls.terms).cancelled
        )
    except MalformedError:
        return 0


def _withdraw_if_cut_off(shard: Shard, order: Order, sent: SavedFirm) -> None:
    user = order.firm.users.get(order.user)
    if user is None or not user.cut_off:
        return
    # Otherwise the other shard did it, and what is active now was made so by another user.
    if not any(each.cut_off for each in sent.users if each.name == user.name):
        withdraw(shard, order, REASON_DISCONNECTED, user.cancel)
