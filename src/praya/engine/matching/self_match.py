"""Self-match prevention (HKATS 3.1.1(e)): between two real orders in one book, by id alone."""

from praya.engine.state.market import Order
from praya.v1.staff_wire import SMP_INSTRUCTION_CANCEL_NEWEST


def is_self_match(order: Order, resting: Order) -> bool:
    return bool(order.smp) and order.smp == resting.smp


def cancels_newest(order: Order) -> bool:
    return order.firm.smp[order.smp] == SMP_INSTRUCTION_CANCEL_NEWEST
