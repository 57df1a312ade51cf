"""Carries out staff's acts, each once, and says what each touched."""

from typing import Final

from mypy_extensions import i64

from praya.contracts.catalogue import ContractsError
from praya.engine import (
    access,
    block_checks,
    checks,
    closing,
    combinations,
    connections,
    controls,
    days,
    dealing,
    halts,
    hours,
    lifecycle,
    listing,
    makers,
    postings,
    suspensions,
    tailor_made,
)
from praya.engine.firm import Firm
from praya.engine.order import Order
from praya.engine.outbox import status_of
from praya.engine.refusal import RefusalError, quoted
from praya.engine.settling import settle
from praya.engine.shard import Shard
from praya.v1.controls_wire import Controls, ExpectRisk, SetControls, SetDeltas
from praya.v1.log_wire import Event
from praya.v1.market_wire import HoursChange, MarketMessage
from praya.v1.members_wire import Member
from praya.v1.orders_wire import (
    REASON_DELETED,
    REASON_MANIFEST_ERROR,
    REASON_MARKET_CONDITIONS,
    REASON_MISCONDUCT,
    REASON_ON_BEHALF,
    REASON_RISK,
    REASON_SMP_REVOKED,
    VALIDITY_DAY,
    Amend,
    Rejection,
)
from praya.v1.postings_wire import Bust, OpeningPosition, Posting, Transfer
from praya.v1.snapshot_wire import RememberedAct
from praya.v1.staff_wire import (
    SMP_INSTRUCTION_CANCEL_NEWEST,
    SMP_INSTRUCTION_CANCEL_OLDEST,
    Act,
    ActResult,
    AddMonth,
    AddStrike,
    AmendFor,
    CancelDayOrders,
    CancelFor,
    ChangeSite,
    Define,
    DeleteTailorMade,
    EndHalt,
    KeepOrders,
    LimitTailorMade,
    RegisterMaker,
    RegisterSmp,
    Resume,
    RevokeMaker,
    RevokeSmp,
    RuleBlock,
    SetClose,
    SetHalts,
    Signal,
    Suspend,
    TouchedOrder,
)
from praya.wire import codes
from praya.wire.limits import MESSAGE_LENGTH_MAX, NAME_LENGTH_MAX

_ORDERS_SHOWN_MAX: Final = 100


def act(shard: Shard, request: Act) -> None:
    remembered = shard.acts.get(request.id)
    result = _perform(shard, request) if remembered is None else remembered.result
    if remembered is None and request.id and not request.preview:
        shard.acts[request.id] = RememberedAct(request.id, shard.clock.log_ms, result)
    shard.outbox.publish(Event(kind=result))


def _perform(shard: Shard, request: Act) -> ActResult:
    result = ActResult(
        id=request.id[:MESSAGE_LENGTH_MAX],
        staff=request.staff[:NAME_LENGTH_MAX],
        why=request.why[:MESSAGE_LENGTH_MAX],
        preview=request.preview,
    )
    try:
        if isinstance(request.action, Define):
            days.define(shard, request.action, request.preview)
        elif not (
            _on_market(shard, request, result)
            or _on_orders(shard, request, result)
            or _on_firms(shard, request, result)
        ):
            raise RefusalError(codes.MALFORMED, "the act asks for nothing that Praya knows")
    except RefusalError as refusal:
        result.rejection = refusal.rejection
    except ContractsError as error:
        result.rejection = Rejection(codes.BAD_COMMAND, str(error)[:MESSAGE_LENGTH_MAX])
    settle(shard)
    return result


def _on_market(shard: Shard, request: Act, result: ActResult) -> bool:
    action, preview = request.action, request.preview
    if isinstance(action, Suspend):
        _note(result, suspensions.doomed_orders(shard, action.target))
        if not preview:
            suspensions.suspend(shard, action.target)
    elif isinstance(action, Resume):
        suspensions.give_notice(shard, action, preview)
    elif isinstance(action, Signal):
        result.timetables = hours.signal_weather(shard, action, preview)
    elif isinstance(action, HoursChange):
        result.timetables = hours.change_hours(shard, action, preview)
    elif isinstance(action, AddMonth):
        listing.add_month(shard, action, preview)
    elif isinstance(action, AddStrike):
        listing.add_strike(shard, action, preview)
    elif isinstance(action, SetClose):
        _set_close(shard, action, preview)
    elif isinstance(action, MarketMessage):
        _announce(shard, action, preview)
    elif isinstance(action, ChangeSite):
        halts.change_site(shard, action, preview)
    elif isinstance(action, SetHalts):
        halts.set_halts(shard, action, preview)
    elif isinstance(action, EndHalt):
        halts.end_early(shard, preview)
    else:
        return False
    days.end_if_over(shard)
    return True


def _on_firms(shard: Shard, request: Act, result: ActResult) -> bool:
    action, preview = request.action, request.preview
    if isinstance(action, Member):
        _admit(shard, action, result)
    elif isinstance(action, SetControls):
        _set_controls(shard, action, result)
    elif isinstance(action, ExpectRisk):
        controls.expect_risk(shard, action, preview)
    elif isinstance(action, SetDeltas):
        controls.set_deltas(shard, action, preview)
    elif isinstance(action, Bust):
        postings.bust(shard, action, preview)
    elif isinstance(action, Transfer):
        postings.transfer(shard, action, preview)
    elif isinstance(action, OpeningPosition):
        postings.open_position(shard, action, preview)
    elif isinstance(action, Posting):
        postings.post(shard, action, preview)
    else:
        return False
    return True


def _on_orders(shard: Shard, request: Act, result: ActResult) -> bool:
    action = request.action
    if isinstance(action, AmendFor):
        _amend_for(shard, action, result)
    elif isinstance(action, CancelFor):
        _cancel_for(shard, action, result)
    elif isinstance(action, CancelDayOrders):
        _cancel_day_orders(shard, action.target, result)
    elif isinstance(action, KeepOrders):
        connections.keep_orders(shard, action, request.preview)
    elif isinstance(action, RegisterSmp):
        _register_smp(shard, action, request.preview)
    elif isinstance(action, RevokeSmp):
        _revoke_smp(shard, action, result)
    elif isinstance(action, DeleteTailorMade):
        _delete_tailor_made(shard, action.target, result)
    elif isinstance(action, LimitTailorMade):
        _limit_tailor_made(shard, action, request.preview)
    elif isinstance(action, RuleBlock):
        block_checks.rule(shard, action, request.preview)
    elif isinstance(action, RegisterMaker):
        _firm(shard, action.firm)
        makers.register(shard, action, request.preview)
    elif isinstance(action, RevokeMaker):
        _revoke_maker(shard, action, result)
    else:
        return False
    return True


def _note(result: ActResult, orders: list[Order]) -> None:
    result.order_count = len(orders)
    result.orders = [
        TouchedOrder(order.firm.name, status_of(order)) for order in orders[:_ORDERS_SHOWN_MAX]
    ]


def _cancel(shard: Shard, orders: list[Order], reason: i64, result: ActResult) -> None:
    _note(result, orders)
    for order in [] if result.preview else orders:
        lifecycle.cancel(shard, order, reason)


def _firm(shard: Shard, name: str) -> Firm:
    """The firm, or a stand-in with no orders for one that has never traded here."""
    if not 0 < len(name) <= NAME_LENGTH_MAX:
        raise RefusalError(codes.BAD_COMMAND, "the act must name a firm")
    return shard.firms.get(name) or Firm(name)


def _set_close(shard: Shard, request: SetClose, preview: bool) -> None:
    series = shard.find_series(request.series)
    if series.legs:
        raise RefusalError(codes.BAD_COMMAND, "a combination has no closing quotation")
    checks.check_price(series, request.price)
    if not preview:
        closing.set_close(shard, series, request.price)


def _announce(shard: Shard, message: MarketMessage, preview: bool) -> None:
    if not message.text.strip():
        raise RefusalError(codes.BAD_TEXT, "a market message needs some text")
    checks.check_length("a market message", message.text, MESSAGE_LENGTH_MAX)
    if not preview:
        shard.outbox.publish(Event(kind=message))


def _amend_for(shard: Shard, request: AmendFor, result: ActResult) -> None:
    """HKATS 3.1.1(c). Staff may change only what the firm itself could."""
    amendment = request.amend or Amend()
    order = dealing.find_order(_firm(shard, request.firm), amendment.ref_utf8)
    dealing.check_amendment(shard, order, amendment)
    _note(result, [order])
    result.on_behalf_of = request.firm
    if not result.preview:
        dealing.amend(shard, order, amendment, REASON_ON_BEHALF)


def _cancel_for(shard: Shard, request: CancelFor, result: ActResult) -> None:
    """HKATS 3.1.1(c) and (d), and Metal Procedures 3.7.8."""
    if request.reason not in (REASON_ON_BEHALF, REASON_MISCONDUCT, REASON_MANIFEST_ERROR):
        raise RefusalError(
            codes.BAD_COMMAND,
            "staff cancel on a firm's behalf, or for misconduct or manifest error",
        )
    firm = _firm(shard, request.firm)
    if request.ref:
        orders = [dealing.find_order(firm, request.ref_utf8)]
    else:
        orders = dealing.select(shard, firm, request.user, request.target)
    _cancel(shard, orders, request.reason, result)
    result.on_behalf_of = request.firm if request.reason == REASON_ON_BEHALF else ""


def _cancel_day_orders(shard: Shard, target: str, result: ActResult) -> None:
    """HKATS 3.1.1(h)."""
    orders = [
        order
        for name in ([target] if target else list(shard.markets))
        for series in shard.find_target(name)
        for order in series.live_orders()
        if order.validity == VALIDITY_DAY
    ]
    _cancel(shard, orders, REASON_MARKET_CONDITIONS, result)


def _register_smp(shard: Shard, request: RegisterSmp, preview: bool) -> None:
    """Firms may share an id, but it has one instruction."""
    _firm(shard, request.firm)
    if not 0 < len(request.smp) <= NAME_LENGTH_MAX:
        raise RefusalError(codes.BAD_COMMAND, f"an id must have 1 to {NAME_LENGTH_MAX} characters")
    if request.instruction not in (SMP_INSTRUCTION_CANCEL_NEWEST, SMP_INSTRUCTION_CANCEL_OLDEST):
        raise RefusalError(codes.BAD_COMMAND, "an id must cancel the newest order or the oldest")
    for firm in shard.firms.values():
        if firm.smp.get(request.smp, request.instruction) != request.instruction:
            raise RefusalError(
                codes.WRONG_STATE, f"id {quoted(request.smp)} has the other instruction"
            )
    if not preview:
        shard.firm(request.firm).smp[request.smp] = request.instruction


def _revoke_smp(shard: Shard, request: RevokeSmp, result: ActResult) -> None:
    """HKATS 3.1.1(e)."""
    firm = _firm(shard, request.firm)
    if request.smp not in firm.smp:
        raise RefusalError(
            codes.UNKNOWN_SMP, f"id {quoted(request.smp)} is not registered for {firm.name}"
        )
    orders = [order for order in firm.live.oldest_first() if order.smp == request.smp]
    _cancel(shard, orders, REASON_SMP_REVOKED, result)
    if not result.preview:
        del firm.smp[request.smp]


def _admit(shard: Shard, member: Member, result: ActResult) -> None:
    firm = _firm(shard, member.name)
    access.check_member(firm, member)
    _note(result, access.disallowed(firm, member))
    if not result.preview:
        access.admit(shard, member)


def _set_controls(shard: Shard, request: SetControls, result: ActResult) -> None:
    terms = request.controls or Controls()
    firm = _firm(shard, terms.firm)
    controls.check_controls(firm, terms, request.replaces)
    if request.cancel_orders:
        _cancel(shard, controls.orders_of(firm, terms.group), REASON_RISK, result)
    if not result.preview:
        controls.set_controls(shard, terms)
        shard.outbox.publish(Event(kind=terms))


def _delete_tailor_made(shard: Shard, target: str, result: ActResult) -> None:
    """Metal Procedures 3.8.7."""
    doomed = tailor_made.doomed(shard, target)
    result.deleted = [series.name for series in doomed]
    _note(result, [order for series in doomed for order in series.live_orders()])
    for series in [] if result.preview else doomed:
        combinations.remove(shard, series, REASON_DELETED)


def _limit_tailor_made(shard: Shard, request: LimitTailorMade, preview: bool) -> None:
    """Metal Procedures 3.8.6."""
    _firm(shard, request.firm)
    if request.count is not None and request.count < 0:
        raise RefusalError(codes.BAD_COMMAND, "the limit cannot be negative")
    if not preview:
        shard.firm(request.firm).tailor_made_max = request.count


def _revoke_maker(shard: Shard, request: RevokeMaker, result: ActResult) -> None:
    code = shard.find_market(request.product).product.code
    maker = makers.find(_firm(shard, request.firm), code, request.account)
    _note(result, maker.quotes())
    if not result.preview:
        makers.revoke(shard, maker)
