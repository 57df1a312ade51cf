"""Runs each staff command (an `Act`) once, and reports the orders that it affected."""

from praya.contracts.errors import ContractsError, TermsError
from praya.engine.commands import staff_orders
from praya.engine.matching import withdrawals
from praya.engine.moving import receiving, sending
from praya.engine.post_trade import claims, closing, postings
from praya.engine.risk import checks, controls, leases
from praya.engine.schedule import days, flexible, halts, hours, listing, suspensions
from praya.engine.state.shard import Shard
from praya.engine.trading import access
from praya.engine.trading.follow_up import after_command
from praya.v1 import staff_wire as wire
from praya.v1.claims_wire import ClaimAnswer, ClaimProcedure, ClaimRuling, ErrorClaim
from praya.v1.controls_wire import Controls, ExpectRisk, SetControls, SetDeltas
from praya.v1.log_wire import Event
from praya.v1.market_wire import HoursChange, MarketMessage
from praya.v1.members_wire import Member
from praya.v1.orders_wire import (
    REASON_RISK,
    Rejection,
)
from praya.v1.postings_wire import Actor, Bust, OpeningPosition, Posting, Transfer
from praya.v1.resharding_wire import (
    CheckArrival,
    DropParcel,
    ReadParcel,
    ReceiveParcel,
    SendProducts,
)
from praya.v1.snapshot_wire import RememberedAct
from praya.wire import causes, codes
from praya.wire.limits import MESSAGE_LENGTH_MAX, NAME_LENGTH_MAX
from praya.wire.reject import RejectError


def act(shard: Shard, request: wire.Act) -> None:
    remembered = shard.acts.get(request.id)
    result = _perform(shard, request) if remembered is None else remembered.result
    if remembered is None and request.id and not request.preview:
        shard.acts[request.id] = RememberedAct(request.id, shard.clock.log_ms, result)
    shard.outbox.publish(Event(kind=result))


def _perform(shard: Shard, request: wire.Act) -> wire.ActResult:
    result = wire.ActResult(
        id=request.id[:MESSAGE_LENGTH_MAX],
        staff=request.staff[:NAME_LENGTH_MAX],
        why=request.why[:MESSAGE_LENGTH_MAX],
        preview=request.preview,
    )
    shard.outbox.actor = request.by or Actor()
    try:
        if isinstance(request.action, wire.Define):
            days.define(shard, request.action, request.preview)
        elif not (
            _on_market(shard, request, result)
            or staff_orders.carry_out(shard, request, result)
            or _on_firms(shard, request, result)
            or (shard.rules >= 2 and _on_moves(shard, request, result))
            or (shard.rules >= 3 and _on_claims(shard, request))
        ):
            raise causes.UNKNOWN_ACT.error()
    except RejectError as refusal:
        result.rejection = shard.as_logged(refusal.rejection)
    except TermsError as error:
        result.rejection = shard.as_logged(error.cause.rejection(*error.arguments))
    except ContractsError as error:
        result.rejection = _bad_contracts(shard, str(error)[:MESSAGE_LENGTH_MAX])
    shard.outbox.actor = None
    after_command(shard)
    return result


def _bad_contracts(shard: Shard, fault: str) -> Rejection:
    """Control checks contracts before they are logged, and gives staff the whole reason."""
    if shard.rules < 2:
        return Rejection(codes.BAD_COMMAND, fault)
    return causes.BAD_CONTRACTS.rejection(fault.partition(": ")[0])


def _on_market(shard: Shard, request: wire.Act, result: wire.ActResult) -> bool:
    action, preview = request.action, request.preview
    if isinstance(action, wire.Suspend):
        staff_orders.note(result, suspensions.orders_to_cancel(shard, action.target))
        if not preview:
            suspensions.suspend(shard, action.target)
    elif isinstance(action, wire.Resume):
        suspensions.give_notice(shard, action, preview)
    elif isinstance(action, wire.Signal):
        result.timetables = hours.signal_weather(shard, action, preview)
    elif isinstance(action, HoursChange):
        result.timetables = hours.change_hours(shard, action, preview)
    elif isinstance(action, wire.AddMonth):
        listing.add_month(shard, action, preview)
    elif isinstance(action, wire.AddStrike):
        listing.add_strike(shard, action, preview)
    elif isinstance(action, wire.AddFlexible) and shard.rules >= 3:
        flexible.add(shard, action, preview)
    elif isinstance(action, wire.SetClose):
        _set_close(shard, action, preview)
    elif isinstance(action, MarketMessage):
        _announce(shard, action, preview)
    elif isinstance(action, wire.ChangeSite):
        halts.change_site(shard, action, preview)
    elif isinstance(action, wire.SetHalts):
        halts.set_halts(shard, action, preview)
    elif isinstance(action, wire.EndHalt):
        halts.end_early(shard, preview)
    else:
        return False
    days.end_if_over(shard)
    return True


def _on_firms(shard: Shard, request: wire.Act, result: wire.ActResult) -> bool:
    action, preview = request.action, request.preview
    if isinstance(action, Member):
        _admit(shard, action, result)
    elif isinstance(action, SetControls):
        _set_controls(shard, action, result)
    elif isinstance(action, ExpectRisk):
        controls.expect_risk(shard, action, preview)
    elif isinstance(action, SetDeltas):
        controls.set_deltas(shard, action, result)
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


def _on_moves(shard: Shard, request: wire.Act, result: wire.ActResult) -> bool:
    action, preview = request.action, request.preview
    if isinstance(action, SendProducts):
        if not sending.has_sent(shard, request.id):
            staff_orders.note(result, sending.orders_to_send(shard, action))
        result.consignment = sending.send(shard, request.id, action, preview)
    elif isinstance(action, CheckArrival):
        receiving.check(shard, action)
    elif isinstance(action, ReadParcel):
        result.consignment = sending.read(shard, action)
    elif isinstance(action, ReceiveParcel):
        result.consignment = receiving.receive(shard, action, preview)
    elif isinstance(action, DropParcel):
        sending.drop(shard, action, preview)
    else:
        return False
    return True


def _on_claims(shard: Shard, request: wire.Act) -> bool:
    action, preview = request.action, request.preview
    if isinstance(action, ErrorClaim):
        claims.open_claim(shard, action, preview)
    elif isinstance(action, ClaimAnswer):
        claims.answer(shard, action, preview)
    elif isinstance(action, ClaimProcedure):
        claims.choose(shard, action, preview)
    elif isinstance(action, ClaimRuling):
        claims.rule(shard, action, preview)
    else:
        return False
    return True


def _set_close(shard: Shard, request: wire.SetClose, preview: bool) -> None:
    series = shard.find_series(request.series)
    if series.legs:
        raise causes.COMBINATION_CLOSE.error()
    checks.check_price(series, request.price)
    if not preview:
        closing.set_close(shard, series, request.price)


def _announce(shard: Shard, message: MarketMessage, preview: bool) -> None:
    if not message.text.strip():
        raise causes.MESSAGE_EMPTY.error()
    if len(message.text) > MESSAGE_LENGTH_MAX:
        raise causes.MESSAGE_LENGTH.error(MESSAGE_LENGTH_MAX)
    if not preview:
        shard.outbox.publish(Event(kind=message))


def _admit(shard: Shard, member: Member, result: wire.ActResult) -> None:
    firm = staff_orders.named_firm(shard, member.name)
    shard.check_not_sending()
    access.check_member(firm, member)
    staff_orders.note(result, access.disallowed(shard, firm, member))
    if not result.preview:
        access.admit(shard, member)


def _set_controls(shard: Shard, request: SetControls, result: wire.ActResult) -> None:
    terms = request.controls or Controls()
    firm = staff_orders.named_firm(shard, terms.firm)
    meanwhile = request.meanwhile and shard.rules >= 2
    controls.check_controls(firm, terms, request.replaces, meanwhile)
    if shard.rules >= 2:
        leases.check_ceilings(shard, terms)
    orders = controls.orders_of(shard, firm, terms.group) if request.cancel_orders else []
    if terms.blocked:
        # Only the kill switch may cancel in any phase.
        staff_orders.cancel(shard, orders, REASON_RISK, result)
    else:
        staff_orders.note(result, orders)
        for order in [] if result.preview else orders:
            withdrawals.withdraw(shard, order, REASON_RISK, cancel=True)
    if meanwhile and not result.preview:
        controls.block_meanwhile(shard, firm, terms, request.cancel_orders)
    elif not result.preview:
        controls.set_controls(shard, terms)
        shard.outbox.publish(Event(kind=terms))
