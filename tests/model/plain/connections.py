"""Lost connections. Gateways' leases are left to tests of their own."""

from praya.v1.log_wire import CONNECTION_LOST, CONNECTION_UP
from praya.v1.orders_wire import REASON_DISCONNECTED
from tests.model.plain.settling import settle
from tests.model.plain.state import require
from tests.model.plain.things import MINUTE, WITHDRAWING, User


def heartbeat(state, beat):
    for change in beat.changes:
        user = state.users.setdefault((change.firm, change.user), User())
        wanted_ms = 10 * MINUTE if change.delay_ms is None else change.delay_ms
        user.delay_ms, user.cancel = min(wanted_ms, 10 * MINUTE), change.cancel
        user.gateways.discard(beat.gateway)
        if change.connection == CONNECTION_UP:
            user.gateways.add(beat.gateway)
        if change.connection != CONNECTION_LOST:
            user.due_ms, user.cut_off = 0, False
        elif not user.gateways and not user.due_ms:
            user.due_ms = state.now_ms + user.delay_ms
            for order in [x for x in orders_of(state, (change.firm, change.user)) if x.maker]:
                withdraw(state, order, cancel=True)
            settle(state)


def orders_of(state, who):
    return [order for order in state.orders if (order.firm, order.user) == who]


def keep_orders(state, request):
    waiting = [
        user
        for (firm, name), user in state.users.items()
        if firm == request.firm and request.user in ("", name) and user.due_ms
    ]
    require(waiting, "wrong_state")
    for user in waiting:
        user.due_ms = 0


def cut_off(state, who):
    user = state.users[who]
    user.due_ms, user.cut_off = 0, True
    for order in [x for x in orders_of(state, who) if x.active]:
        withdraw(state, order, cancel=user.cancel or bool(order.block))


def withdraw(state, order, cancel):
    if order.series.phase not in WITHDRAWING:
        state.leaving[order] = cancel or state.leaving.get(order, False)
        state.seen["a phase holds back a lost user's order"] += 1
    elif cancel:
        state.cancel(order, REASON_DISCONNECTED)
    elif order.active:
        state.inactivate(order, REASON_DISCONNECTED)
    else:
        order.returns = False


def catch_up(state):
    leaving, state.leaving = state.leaving, {}
    for order, cancel in leaving.items():
        if order in state.orders:
            withdraw(state, order, cancel)
