"""Holds a cancel or a replacement to the order that it names. Compiled."""

from praya.fix.message import FixMessage
from praya.v1.fix_wire import FixAsk, FixOrder
from praya.v1.orders_wire import VALIDITY_DAY, Enter, Request, TailorMade
from praya_gateway.fix.context import SessionContext, side_of, symbol_of, unsupported

_NOT_ITS = "is not the order's, and cannot be changed"


def unanswered(ask: FixAsk) -> FixOrder | None:
    """A new order as it was asked for. It may not have said its series or account."""
    action = Request.from_bytes(ask.request).action
    terms = action.order if isinstance(action, TailorMade) else action
    if not isinstance(terms, Enter):
        return None
    order = FixOrder(ask.shard, ask.first_id, b"", 0, terms.series, terms.account, terms.side)
    order.price, order.qty = terms.price, terms.qty
    order.validity, order.date = terms.validity or VALIDITY_DAY, terms.date
    order.after_hours, order.closing, order.smp = terms.after_hours, terms.closing, terms.smp
    return order


def check_same(context: SessionContext, message: FixMessage, order: FixOrder) -> None:
    """What no request can change must be left out, or be as it is."""
    is_cancel, side = message.type == b"F", message.raw("Side")
    symbol = symbol_of(message)
    if order.series and symbol != order.series and _names_a_series(context, message, symbol):
        raise unsupported("Symbol", _NOT_ITS)
    is_said = len(side) > 0 and not (is_cancel and side == b"7")
    if is_said and side_of(message.letter("Side")) != order.side:
        raise unsupported("Side", _NOT_ITS)
    account = order.account or ("house" if order.order_id else "")
    if account and message.text("Account") not in ("", account):
        raise unsupported("Account", _NOT_ITS)
    if order.order_id and "OrderID" in message.values:
        _check_order_id(message.text("OrderID"), order)
    # A journal of release 0.1.0 has neither of these, and no validity.
    if order.validity and not is_cancel:
        if message.raw("PositionEffect") not in (b"", b"C" if order.closing else b"O"):
            raise unsupported("PositionEffect", _NOT_ITS)
        if message.text("SelfMatchPreventionID") not in ("", order.smp):
            raise unsupported("SelfMatchPreventionID", _NOT_ITS)


def _names_a_series(context: SessionContext, message: FixMessage, symbol: str) -> bool:
    """A cancel must have some Symbol, so one that is not listed is passed over."""
    if message.type == b"F":
        return context.is_series(symbol)
    return symbol != "" or len(message.entries("NoLegs")) > 0


def _check_order_id(given: str, order: FixOrder) -> None:
    """An engine that has not had the order's id yet sends a word such as NONE."""
    shard, _, number = given.partition("-")
    if shard.isdigit() and number.isdigit() and given != f"{order.shard}-{order.order_id}":
        raise unsupported("OrderID", "is not that of the order that OrigClOrdID names")
