"""Holds a cancel or a replacement to the order that it names. Compiled."""

from typing import Final

from mypy_extensions import i64

from praya.fix.message import FixMessage
from praya.v1.fix_wire import FixAsk, FixOrder
from praya.v1.orders_wire import VALIDITY_DAY, Enter, Expected, Request, TailorMade
from praya.wire.ids import carried
from praya.wire.limits import NAME_LENGTH_MAX
from praya_gateway.fix.context import NO_SYMBOL, SessionContext, side_of, symbol_of, unsupported

_NOT_ITS = "is not the order's, and cannot be changed"
_SHARD_DIGITS_MAX: Final = 3
_ID_DIGITS_MAX: Final = 13
_NO_ORDERS_ID: Final = 10**18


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


def expected(context: SessionContext, message: FixMessage, shard: i64) -> Expected:
    """What the message says of the terms that no request can change."""
    is_cancel, side, symbol = message.type == b"F", message.raw("Side"), symbol_of(message)
    said = Expected(account=message.text("Account")[: NAME_LENGTH_MAX + 1])
    if _names_a_series(context, message, symbol):
        said.series = symbol[: NAME_LENGTH_MAX + 1] or NO_SYMBOL
    if len(side) and not (is_cancel and side == b"7"):
        said.side = side_of(message.letter("Side"))
    if "OrderID" in message.values:
        said.order_id = _order_id(message.raw("OrderID"), shard)
    if not is_cancel:
        said.smp = message.text("SelfMatchPreventionID")[: NAME_LENGTH_MAX + 1]
        if "PositionEffect" in message.values:
            said.closing = message.raw("PositionEffect") == b"C"
    return said


def check_same(said: Expected, order: FixOrder, shard: i64) -> None:
    """The engine does this for an order that the session does not know."""
    if order.series and said.series not in ("", order.series):
        raise unsupported("Symbol", _NOT_ITS)
    if said.side and said.side != order.side:
        raise unsupported("Side", _NOT_ITS)
    account = order.account or ("house" if order.order_id else "")
    if account and said.account not in ("", account):
        raise unsupported("Account", _NOT_ITS)
    if order.order_id and said.order_id not in (0, carried(order.order_id, order.shard, shard)):
        raise unsupported("OrderID", "is not that of the order that OrigClOrdID names")
    # A journal of release 0.1.0 has neither of these, and no validity.
    if order.validity:
        if said.closing is not None and said.closing != order.closing:
            raise unsupported("PositionEffect", _NOT_ITS)
        if said.smp not in ("", order.smp):
            raise unsupported("SelfMatchPreventionID", _NOT_ITS)


def _names_a_series(context: SessionContext, message: FixMessage, symbol: str) -> bool:
    """A cancel must have some Symbol, so one that is not listed is passed over."""
    if message.type == b"F":
        return context.is_series(symbol)
    return symbol != "" or len(message.entries("NoLegs")) > 0


def _order_id(given: bytes, shard: i64) -> i64:
    """An engine that has not had the order's id yet sends a word such as NONE."""
    place, _, number = given.partition(b"-")
    if not (place.isdigit() and number.isdigit()):
        return 0
    if len(place) > _SHARD_DIGITS_MAX or len(number) > _ID_DIGITS_MAX:
        return _NO_ORDERS_ID
    return carried(int(number), int(place), shard) or _NO_ORDERS_ID
