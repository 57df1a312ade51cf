"""Staff commands on firms' orders, quotes and combinations."""

from typing import Final

from mypy_extensions import i64

from praya.engine.matching import combinations, lifecycle
from praya.engine.state.firm import Firm
from praya.engine.state.market import Order
from praya.engine.state.outbox import status_of
from praya.engine.state.shard import Shard
from praya.engine.trading import block_checks, connections, makers, order_entry, tailor_made
from praya.v1 import orders_wire
from praya.v1 import staff_wire as staff
from praya.wire import causes
from praya.wire.limits import NAME_LENGTH_MAX

_ORDERS_SHOWN_MAX: Final = 100


def carry_out(shard: Shard, request: staff.Act, result: staff.ActResult) -> bool:
    action = request.action
    if isinstance(action, staff.AmendFor):
        _amend_for(shard, action, result)
    elif isinstance(action, staff.CancelFor):
        _cancel_for(shard, action, result)
    elif isinstance(action, staff.CancelDayOrders):
        _cancel_day_orders(shard, action.target, result)
    elif isinstance(action, staff.KeepOrders):
        connections.keep_orders(shard, action, request.preview)
    elif isinstance(action, staff.RegisterSmp):
        _register_smp(shard, action, request.preview)
    elif isinstance(action, staff.RevokeSmp):
        _revoke_smp(shard, action, result)
    elif isinstance(action, staff.DeleteTailorMade):
        _delete_tailor_made(shard, action.target, result)
    elif isinstance(action, staff.LimitTailorMade):
        _limit_tailor_made(shard, action, request.preview)
    elif isinstance(action, staff.RuleBlock):
        block_checks.rule(shard, action, request.preview)
    elif isinstance(action, staff.RegisterMaker):
        named_firm(shard, action.firm)
        makers.register(shard, action, request.preview)
    elif isinstance(action, staff.RevokeMaker):
        _revoke_maker(shard, action, result)
    else:
        return False
    return True


def note(result: staff.ActResult, orders: list[Order]) -> None:
    result.order_count = len(orders)
    result.orders = [
        staff.TouchedOrder(order.firm.name, status_of(order))
        for order in orders[:_ORDERS_SHOWN_MAX]
    ]


def cancel(shard: Shard, orders: list[Order], reason: i64, result: staff.ActResult) -> None:
    note(result, orders)
    for order in [] if result.preview else orders:
        lifecycle.cancel(shard, order, reason)


def named_firm(shard: Shard, name: str) -> Firm:
    """The firm, or a stand-in with no orders for one that has never traded here."""
    if not 0 < len(name) <= NAME_LENGTH_MAX:
        raise causes.FIRM_UNNAMED.error()
    return shard.firms.get(name) or Firm(name)


def _amend_for(shard: Shard, request: staff.AmendFor, result: staff.ActResult) -> None:
    """HKATS 3.1.1(c). Staff may change only what the firm itself could."""
    amendment = request.amend or orders_wire.Amend()
    order = order_entry.find_order(shard, named_firm(shard, request.firm), amendment.ref_utf8)
    order_entry.check_amendment(shard, order, amendment)
    note(result, [order])
    result.on_behalf_of = request.firm
    if not result.preview:
        order_entry.amend(shard, order, amendment, orders_wire.REASON_ON_BEHALF)


def _cancel_for(shard: Shard, request: staff.CancelFor, result: staff.ActResult) -> None:
    """HKATS 3.1.1(c) and (d), and Metal Procedures 3.7.8."""
    if request.reason not in (
        orders_wire.REASON_ON_BEHALF,
        orders_wire.REASON_MISCONDUCT,
        orders_wire.REASON_MANIFEST_ERROR,
    ):
        raise causes.CANCEL_REASON.error()
    firm = named_firm(shard, request.firm)
    if request.ref:
        orders = [order_entry.find_order(shard, firm, request.ref_utf8)]
    else:
        orders = order_entry.select(shard, firm, request.user, request.target)
    cancel(shard, orders, request.reason, result)
    result.on_behalf_of = request.firm if request.reason == orders_wire.REASON_ON_BEHALF else ""


def _cancel_day_orders(shard: Shard, target: str, result: staff.ActResult) -> None:
    """HKATS 3.1.1(h)."""
    orders = [
        order
        for name in ([target] if target else list(shard.markets))
        for series in shard.find_target(name)
        for order in series.live_orders()
        if order.validity == orders_wire.VALIDITY_DAY
    ]
    cancel(shard, orders, orders_wire.REASON_MARKET_CONDITIONS, result)


def _register_smp(shard: Shard, request: staff.RegisterSmp, preview: bool) -> None:
    """Firms may share an id, but it has one instruction."""
    named_firm(shard, request.firm)
    if not 0 < len(request.smp) <= NAME_LENGTH_MAX:
        raise causes.SMP_LENGTH.error(NAME_LENGTH_MAX)
    if request.instruction not in (
        staff.SMP_INSTRUCTION_CANCEL_NEWEST,
        staff.SMP_INSTRUCTION_CANCEL_OLDEST,
    ):
        raise causes.SMP_INSTRUCTION.error()
    for firm in shard.firms.values():
        if firm.smp.get(request.smp, request.instruction) != request.instruction:
            raise causes.SMP_CONFLICT.error(request.smp)
    if not preview:
        shard.firm(request.firm).smp[request.smp] = request.instruction


def _revoke_smp(shard: Shard, request: staff.RevokeSmp, result: staff.ActResult) -> None:
    """HKATS 3.1.1(e)."""
    firm = named_firm(shard, request.firm)
    if request.smp not in firm.smp:
        raise causes.SMP_NOT_HELD.error(request.smp, firm.name)
    orders = [order for order in shard.live(firm).oldest_first() if order.smp == request.smp]
    cancel(shard, orders, orders_wire.REASON_SMP_REVOKED, result)
    if not result.preview:
        del firm.smp[request.smp]


def _delete_tailor_made(shard: Shard, target: str, result: staff.ActResult) -> None:
    """Metal Procedures 3.8.7."""
    to_delete = tailor_made.to_delete(shard, target)
    result.deleted = [series.name for series in to_delete]
    note(result, [order for series in to_delete for order in series.live_orders()])
    for series in [] if result.preview else to_delete:
        combinations.remove(shard, series, orders_wire.REASON_DELETED)


def _limit_tailor_made(shard: Shard, request: staff.LimitTailorMade, preview: bool) -> None:
    """Metal Procedures 3.8.6."""
    named_firm(shard, request.firm)
    if request.count is not None and request.count < 0:
        raise causes.NEGATIVE_LIMIT.error()
    if not preview:
        shard.firm(request.firm).tailor_made_max = request.count


def _revoke_maker(shard: Shard, request: staff.RevokeMaker, result: staff.ActResult) -> None:
    code = shard.find_market(request.product).product.code
    maker = makers.find(named_firm(shard, request.firm), code, request.account)
    note(result, makers.quotes_of(shard, maker))
    if not result.preview:
        makers.revoke(shard, maker)
