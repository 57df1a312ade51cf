"""Withdraws orders for a cause that their firm can bring about, such as a lost connection.

That must not be a way round a phase that takes no cancellations (Metal Procedures 3.7.3). In such a
phase the orders stay, and what is left of them is withdrawn as soon as the phase allows.
"""

from mypy_extensions import i64

from praya.engine.matching import lifecycle
from praya.engine.phases import WITHDRAW
from praya.engine.state.market import Order
from praya.engine.state.shard import Shard
from praya.v1.orders_wire import STATUS_OPEN
from praya.v1.snapshot_wire import Leaving


def withdraw(shard: Shard, order: Order, reason: i64, cancel: bool) -> None:
    """Cancels or inactivates the order, now or as soon as its phase allows."""
    key = (order.firm.name, int(order.id))
    if shard.rules >= 2 and not order.series.allows & WITHDRAW:
        if cancel or key not in shard.deferred_withdrawals:
            shard.deferred_withdrawals[key] = Leaving(
                order.firm.name, order.ref, order.id, reason, cancel
            )
    elif cancel:
        lifecycle.cancel(shard, order, reason)
    elif order.status == STATUS_OPEN:
        lifecycle.inactivate(shard, order, reason)
    else:
        order.returns = False


def carry_out_deferred(shard: Shard) -> None:
    """After a change of phase and its auction, and before anything else can trade."""
    waiting, shard.deferred_withdrawals = shard.deferred_withdrawals, {}
    for each in waiting.values():
        order = shard.live(shard.firms[each.firm]).get(each.ref.encode())
        if order is not None and order.id == each.order_id:
            withdraw(shard, order, each.reason, each.cancel)
