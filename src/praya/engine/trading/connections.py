"""Lost connections (HKATS 3.1.1(f) and Metal Procedures 3.2).

Each gateway says who is connected through it, and holds that on a lease that its heartbeats renew.
A user is lost when its last connection is, or when the lease behind it runs out.
"""

from typing import Final

from mypy_extensions import i64

from praya.engine.matching.withdrawals import withdraw
from praya.engine.state import timers
from praya.engine.state.firm import User
from praya.engine.state.shard import Shard
from praya.engine.trading.follow_up import after_command
from praya.v1.log_wire import CONNECTION_LOGGED_OUT, CONNECTION_LOST, CONNECTION_UP, Heartbeat
from praya.v1.orders_wire import REASON_DISCONNECTED, STATUS_OPEN
from praya.v1.snapshot_wire import GatewayLease
from praya.v1.staff_wire import KeepOrders
from praya.wire import causes
from praya.wire.limits import NAME_LENGTH_MAX
from praya.wire.units import DAY_MS, MINUTE_MS

DELAY_MS_MAX: Final = 10 * MINUTE_MS


def heartbeat(shard: Shard, beat: Heartbeat) -> None:
    if not beat.gateway:
        return
    _check(beat)
    lease = shard.gateways.get(beat.gateway)
    if lease is None:
        lease = shard.gateways[beat.gateway] = GatewayLease(beat.gateway)
    lease.until_log_ms = shard.clock.log_ms + beat.lease_ms if beat.lease_ms else 0
    if lease.lapsed:
        lease.lapsed = False
        for user in _users_of(shard, lease):
            _reconnect(user)
    if beat.version <= lease.version:
        return
    lease.version = beat.version
    for change in beat.changes:
        users = shard.firm(change.firm).users
        user = users.setdefault(change.user, User(change.firm, change.user))
        delay_ms = DELAY_MS_MAX if change.delay_ms is None else change.delay_ms
        user.delay_ms = max(0, min(delay_ms, DELAY_MS_MAX))
        user.cancel = change.cancel
        user.gateways = [name for name in user.gateways if name != lease.gateway]
        if change.connection == CONNECTION_UP:
            user.gateways.append(lease.gateway)
        if change.connection == CONNECTION_LOST:
            _lose(shard, user)
        else:
            _reconnect(user)


def _check(beat: Heartbeat) -> None:
    names = [beat.gateway] + [name for each in beat.changes for name in (each.firm, each.user)]
    if (
        not all(0 < len(name) <= NAME_LENGTH_MAX for name in names)
        or not all(CONNECTION_UP <= c.connection <= CONNECTION_LOGGED_OUT for c in beat.changes)
        or not 0 <= beat.lease_ms <= DAY_MS
    ):
        raise causes.BAD_HEARTBEAT.error()


def end_leases(shard: Shard) -> None:
    for lease in shard.gateways.values():
        if not lease.lapsed and 0 < lease.until_log_ms < shard.clock.log_ms:
            lease.lapsed = True
            for user in _users_of(shard, lease):
                _lose(shard, user)


def extend_leases(shard: Shard, gap_ms: i64) -> None:
    """No heartbeat could get through an outage."""
    for lease in shard.gateways.values():
        if lease.until_log_ms and not lease.lapsed:
            lease.until_log_ms += gap_ms


def start_clocks_again(shard: Shard) -> None:
    """After a halt, each user who is still lost has its whole delay once more."""
    for firm in shard.firms.values():
        for user in firm.users.values():
            if user.due_ms:
                _start_clock(shard, user)


def _start_clock(shard: Shard, user: User) -> None:
    user.due_ms = shard.clock.now_ms + user.delay_ms
    shard.timers.add(user.due_ms, timers.DISCONNECTION, user.firm, user.name)


def forget_dead_gateways(shard: Shard, since_ms: i64) -> None:
    for lease in list(shard.gateways.values()):
        if lease.lapsed and lease.until_log_ms < since_ms:
            for user in _users_of(shard, lease):
                user.gateways.remove(lease.gateway)
            del shard.gateways[lease.gateway]


def keep_orders(shard: Shard, request: KeepOrders, preview: bool) -> None:
    firm = shard.firms.get(request.firm)
    users = [] if firm is None else list(firm.users.values())
    waiting = [user for user in users if user.due_ms and request.user in ("", user.name)]
    if not waiting:
        raise causes.NO_LOST_CONNECTION.error(request.firm)
    for user in [] if preview else waiting:
        user.due_ms = 0


def cut_off_if_due(shard: Shard, firm_name: str, user_name: str) -> None:
    firm = shard.firms[firm_name]
    user = firm.users[user_name]
    if user.due_ms != shard.clock.now_ms or shard.halt_until_ms:
        return
    user.due_ms = 0
    user.cut_off = True
    for order in shard.live(firm).oldest_first():
        if order.user == user.name and order.status == STATUS_OPEN:
            withdraw(shard, order, REASON_DISCONNECTED, user.cancel or order.block is not None)


def _users_of(shard: Shard, lease: GatewayLease) -> list[User]:
    return [
        user
        for firm in shard.firms.values()
        for user in firm.users.values()
        if lease.gateway in user.gateways
    ]


def _reconnect(user: User) -> None:
    user.due_ms = 0
    user.cut_off = False


def _lose(shard: Shard, user: User) -> None:
    if user.due_ms or any(not shard.gateways[name].lapsed for name in user.gateways):
        return
    _start_clock(shard, user)
    # A quote that its maker cannot move is a danger at once.
    for order in shard.quotes(shard.firms[user.firm]):
        if order.user == user.name:
            withdraw(shard, order, REASON_DISCONNECTED, cancel=True)
    after_command(shard)
