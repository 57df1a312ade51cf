"""New orders, cancels and replacements, as requests. Compiled.

A message that the gateway refuses still goes to the engine, as a Void. So its rejection comes in
its turn, and has a report's number for an ExecID.
"""

from typing import Final

from mypy_extensions import i64

from praya.fix.message import FixMessage
from praya.fix.values import read_millionths, read_qty
from praya.v1.fix_wire import FixAsk, FixOrder
from praya.v1.market_wire import Leg
from praya.v1.orders_wire import (
    SIDE_BUY,
    VALIDITY_DATE,
    VALIDITY_DAY,
    VALIDITY_EXPIRY,
    VALIDITY_FAK,
    VALIDITY_FOK,
    Activate,
    Amend,
    Cancel,
    Enter,
    Expected,
    Inactivate,
    Request,
    TailorMade,
)
from praya.wire import codes
from praya.wire.limits import NAME_LENGTH_MAX
from praya.wire.reject import RejectError
from praya.wire.voids import void
from praya_gateway.fix import expected_terms
from praya_gateway.fix.chains import is_live
from praya_gateway.fix.context import (
    AFTER_HOURS,
    UNSUPPORTED,
    SessionContext,
    check_followed,
    check_fresh,
    price_of,
    qty_of,
    side_of,
    symbol_of,
    unsupported,
)

# What an ask is: the MsgType of its single-series form.
ENTER: Final = 68
CANCEL: Final = 70
REPLACE: Final = 71
_MARKET: Final = 49
_LIMIT: Final = 50
_AT_THE_OPENING: Final = 50
# By TimeInForce, from "0".
_VALIDITIES: Final = bytes(
    [VALIDITY_DAY, VALIDITY_EXPIRY, VALIDITY_DAY, VALIDITY_FAK, VALIDITY_FOK, 0, VALIDITY_DATE, 0]
)
# ExecInst: suspend, and release from suspension.
_INACTIVATE: Final = b"S"
_ACTIVATE: Final = b"q"


def was_seen(context: SessionContext, message: FixMessage) -> bool:
    """Ids come round again, so an order that has ended answers only for one that is like it."""
    cl_ord_id = message.raw("ClOrdID")
    order = context.state.chains.find(cl_ord_id)
    if cl_ord_id in context.state.asked or order is None or is_live(order):
        return cl_ord_id in context.state.asked or order is not None
    side = message.letter("Side")
    same_side = not side or (side == ord("1")) == (order.side == SIDE_BUY)
    return same_side and symbol_of(message) in ("", order.series)


def enter(
    context: SessionContext, message: FixMessage, series: str, legs: list[Leg] | None
) -> None:
    """With `legs`, it is for a tailor-made combination."""
    ask = _ask(ENTER, message)
    shard = context.shards.of_name(legs[0].series if legs else series)
    try:
        _check_id(context, ask.cl_ord_id)
        check_followed(message)
        check_fresh(message)
        order = _order(message, ask.cl_ord_id, series)
        request = Request(order) if legs is None else Request(TailorMade(legs, order))
        ask.first_id = ask.cl_ord_id
    except RejectError as refusal:
        request = void(message.text("ClOrdID"), refusal.code, refusal.message)
    context.ask(shard, ask, request)


def change(context: SessionContext, message: FixMessage, kind: i64) -> None:
    """Cancels or replaces. An OrigClOrdID that the session does not know is taken for a ref."""
    ask = _ask(kind, message)
    ref = ask.orig_cl_ord_id = message.raw("OrigClOrdID")
    earlier = context.state.asked.get(ref)
    if earlier is not None:
        shard, ref = earlier.shard, earlier.first_id
        first = context.state.asked.get(ref)
        if first is not None and first.kind == ENTER:
            order = expected_terms.unanswered(first)
        else:
            order = context.state.chains.latest(shard, ref)
    elif (order := context.state.chains.find(ref)) is not None:
        shard, ref = context.shard_of(order), order.first_id
    else:
        shard = context.shards.of_name(message.text("Symbol"))
    try:
        _check_id(context, ask.cl_ord_id)
        if order is not None and earlier is None and not is_live(order):
            # By now its ref may be another order's.
            raise RejectError(codes.WRONG_STATE, "the order has ended")
        check_followed(message)
        said = expected_terms.expected(context, message, shard)
        if order is not None:
            expected_terms.check_same(said, order, shard)
        request = Request(Cancel(ref)) if kind == CANCEL else _replacement(message, ref, order)
        if order is None:
            if kind == REPLACE:
                _expect_unchanged(message, said)
            request.expected = said
        ask.first_id = ref
    except RejectError as refusal:
        request = void(message.text("OrigClOrdID"), refusal.code, refusal.message)
    context.ask(shard, ask, request)


def _ask(kind: i64, message: FixMessage) -> FixAsk:
    ask = FixAsk()
    ask.kind, ask.cl_ord_id = kind, message.raw("ClOrdID")
    ask.symbol, ask.side = message.raw("Symbol"), message.letter("Side")
    if kind != CANCEL:
        ask.qty, ask.price = message.raw("OrderQty"), message.raw("Price")
        ask.account = message.raw("Account")
    return ask


def _check_id(context: SessionContext, cl_ord_id: bytes) -> None:
    """The engine knows only each chain's first id, and only on one shard."""
    if len(cl_ord_id) > NAME_LENGTH_MAX:
        raise RejectError(codes.BAD_REF, f"a ClOrdID may have at most {NAME_LENGTH_MAX} bytes")
    order = context.state.chains.find(cl_ord_id)
    if cl_ord_id in context.state.asked or (order is not None and is_live(order)):
        raise RejectError(codes.DUPLICATE_REF, "the ClOrdID is in use")


def _order(message: FixMessage, ref: bytes, series: str) -> Enter:
    order = Enter(ref, series, side_of(message.letter("Side")), qty_of(message, "OrderQty"))
    order.auction = _is_auction(message)
    if not order.auction:
        order.price = price_of(message, "Price")
    order.validity = _validity(message)
    if order.validity == VALIDITY_DATE:
        order.date = message.whole("ExpireDate")
    order.after_hours = _is_after_hours(message)
    order.account = message.text("Account")
    order.smp = message.text("SelfMatchPreventionID")
    order.text = message.text("Text")
    order.closing = message.letter("PositionEffect") == ord("C")
    _check_instructions(message.raw("ExecInst"))
    _check_conditions(message)
    return order


def _replacement(message: FixMessage, ref: bytes, order: FixOrder | None) -> Request:
    instruction = message.raw("ExecInst")
    if instruction != _INACTIVATE:
        check_fresh(message)
    _check_conditions(message)
    if instruction in (_INACTIVATE, _ACTIVATE):
        if order is not None and _changes_terms(message, order):
            text = "change the price, quantity or validity in a message of its own"
            raise RejectError(UNSUPPORTED, text)
        return Request(Inactivate(ref)) if instruction == _INACTIVATE else Request(Activate(ref))
    _check_instructions(instruction)
    amend = Amend(ref, qty_of(message, "OrderQty"))
    if not _is_auction(message):
        amend.price = price_of(message, "Price")
    elif order is not None and order.price:
        raise RejectError(UNSUPPORTED, "a limit order cannot become an auction order")
    amend.validity = _validity(message)
    if amend.validity == VALIDITY_DATE:
        amend.date = message.whole("ExpireDate")
    amend.after_hours = _is_after_hours(message)
    if "Text" in message.values:
        amend.text = message.text("Text")
    return Request(amend)


def _expect_unchanged(message: FixMessage, said: Expected) -> None:
    """Adds the terms that this replacement cannot change."""
    values = message.values
    if _is_auction(message):
        said.price = 0
    if message.raw("ExecInst") in (_INACTIVATE, _ACTIVATE):
        said.qty = qty_of(message, "OrderQty")
        if "Price" in values:
            said.price = price_of(message, "Price")
        if "TimeInForce" in values:
            said.validity = _validity(message)
        if said.validity == VALIDITY_DATE:
            said.date = message.whole("ExpireDate")
        if "NoTradingSessions" in values:
            said.after_hours = _is_after_hours(message)


def _changes_terms(message: FixMessage, order: FixOrder) -> bool:
    values = message.values
    if "Price" in values and read_millionths(values["Price"]) != order.price:
        return True
    if read_qty(message.raw("OrderQty")) != order.qty or (_is_auction(message) and order.price):
        return True
    # A journal of release 0.1.0 has none of the rest.
    if not order.validity:
        return False
    if "TimeInForce" in values and _validity(message) != order.validity:
        return True
    if order.validity == VALIDITY_DATE and message.whole("ExpireDate") not in (0, order.date):
        return True
    return "NoTradingSessions" in values and _is_after_hours(message) != order.after_hours


def _check_instructions(instructions: bytes) -> None:
    """Only those about a broker's discretion, held or not, mean nothing at an exchange."""
    if len(instructions) and any(each not in (b"1", b"5") for each in instructions.split()):
        raise unsupported("ExecInst", "has an instruction that Praya cannot follow")


def _check_conditions(message: FixMessage) -> None:
    """To pass over one of these would be to show or trade what the sender meant not to."""
    values = message.values
    if "MinQty" in values and not 0 <= read_qty(values["MinQty"]) <= 1:
        raise unsupported("MinQty", "cannot be followed; TimeInForce 4 fills all or nothing")
    for name in ("MaxFloor", "MaxShow"):
        if name in values and 0 != read_qty(values[name]) < qty_of(message, "OrderQty"):
            raise unsupported(name, "cannot be followed, as Praya shows all of an order")


def _is_auction(message: FixMessage) -> bool:
    kind = message.letter("OrdType")
    if kind not in (_MARKET, _LIMIT):
        raise unsupported("OrdType", "must be 2, limit, or 1, an auction order")
    if kind == _LIMIT and message.letter("TimeInForce") == _AT_THE_OPENING:
        raise RejectError(codes.BAD_VALIDITY, "At the Opening is for an auction order, OrdType 1")
    if kind == _MARKET and len(message.raw("Price")) and read_millionths(message.raw("Price")):
        raise RejectError(codes.BAD_PRICE, "an auction order has no price")
    return kind == _MARKET


def _validity(message: FixMessage) -> i64:
    letter = message.letter("TimeInForce")
    validity = i64(_VALIDITIES[letter - 48 if letter else 0])
    if not validity:
        raise RejectError(codes.BAD_VALIDITY, "TimeInForce must be 0 to 4, or 6")
    if validity == VALIDITY_DATE and "ExpireDate" not in message.values:
        raise RejectError(codes.BAD_VALIDITY, "TimeInForce 6 needs ExpireDate, not ExpireTime")
    return validity


def _is_after_hours(message: FixMessage) -> bool:
    if message.groups is None:
        return False
    sessions = [each.raw("TradingSessionID") for each in message.entries("NoTradingSessions")]
    if any(each not in (b"T", AFTER_HOURS) for each in sessions):
        raise RejectError(codes.BAD_VALIDITY, "TradingSessionID must be T or T+1")
    return AFTER_HOURS in sessions
