"""Lost connections. Gateways' leases are left to tests of their own."""

from praya.v1.log_wire import CONNECTION_LOST, CONNECTION_UP
from praya.v1.orders_wire import REASON_DISCONNECTED
from tests.model.plain.state import MINUTE, User, require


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
    withdraw = state.cancel if user.cancel else state.inactivate
    for order in [x for x in state.orders if (x.firm, x.user) == who and x.active]:
        withdraw(order, REASON_DISCONNECTED)
