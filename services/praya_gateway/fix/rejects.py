"""Refuses a message other than an order, with the answer that its sender is waiting for."""

from typing import Final

from praya.fix.message import FixMessage
from praya.v1.fix_wire import FixInquiry
from praya.wire.limits import NAME_LENGTH_MAX
from praya.wire.reject import RejectError
from praya.wire.voids import void
from praya_gateway.fix.context import NO_SYMBOL, SessionContext, symbol_of, words

# The messages that the engine answers: the field that names each, and any that its answer repeats.
_INSTRUCTIONS: Final = {
    "H": ("ClOrdID", "OrdStatusReqID"),
    "AF": ("MassStatusReqID", ""),
    "q": ("ClOrdID", "MassCancelRequestType"),
    "S": ("QuoteID", ""),
    "i": ("QuoteID", ""),
    "Z": ("QuoteID", ""),
    "U1": ("QuoteID", ""),
    "R": ("QuoteReqID", ""),
    "AE": ("TradeReportID", ""),
}
_QUERY_IDS: Final = ("SecurityReqID", "SecurityStatusReqID", "TradSesReqID", "MDReqID")
_OTHER: Final = 0


def refuse(context: SessionContext, message: FixMessage, why: RejectError) -> None:
    kind = message.type.decode()
    if kind not in _INSTRUCTIONS:
        name = b"".join(message.raw(each) for each in _QUERY_IDS)
        text = words(why.rejection)
        context.session.reject_business(message, _OTHER, text, name)
        return
    name_field, detail = _INSTRUCTIONS[kind]
    symbol = symbol_of(next(iter(message.entries("NoRelatedSym")), message))[:NAME_LENGTH_MAX]
    inquiry = FixInquiry(type=kind, id=message.raw(name_field), detail=message.raw(detail))
    inquiry.symbol = symbol or (NO_SYMBOL if kind == "R" else "")
    # As a Void, so that the answer comes in its turn.
    context.inquire_at(inquiry, [(context.shards.of_name(symbol), void("", why.code, why.message))])
