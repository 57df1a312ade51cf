"""Order status, mass status and mass cancel."""

from librt.strings import BytesWriter

from praya.fix.encoder import put
from praya.fix.message import FixMessage
from praya.v1.fix_wire import FixInquiry
from praya.v1.orders_wire import CancelAll, ListOrders, Report, Request
from praya.wire import codes
from praya.wire.limits import NAME_LENGTH_MAX
from praya_gateway.fix import executions
from praya_gateway.fix.context import (
    NO_SYMBOL,
    SessionContext,
    side_of,
    symbol_of,
    unsupported,
    words,
)

_ONE_SYMBOL = b"1"
_ALL = b"7"
_UNDISCLOSED = 7
_BOTH_SIDES = (b"", b"7")


def ask_status(context: SessionContext, message: FixMessage) -> None:
    ref, symbol = message.raw("ClOrdID"), symbol_of(message)
    inquiry = FixInquiry(type="H", id=ref, symbol=symbol, detail=message.raw("OrdStatusReqID"))
    if ask := context.state.asked.get(ref):
        shard, ref = ask.shard, ask.first_id
    elif order := context.state.chains.find(ref):
        shard, ref = context.shard_of(order), order.first_id
    else:
        shard = context.shards.of_name(symbol)
    context.inquire_at(inquiry, [(shard, Request(ListOrders(ref)))])


def ask_mass_status(context: SessionContext, message: FixMessage) -> None:
    one = message.raw("MassStatusReqType") == _ONE_SYMBOL
    symbol = message.text("Symbol") or NO_SYMBOL if one else ""
    inquiry = FixInquiry(type="AF", id=message.raw("MassStatusReqID"), symbol=symbol)
    inquiry.account = message.text("Account")[: NAME_LENGTH_MAX + 1]
    if message.raw("Side") not in _BOTH_SIDES:
        inquiry.side = side_of(message.letter("Side"))
    if symbol:
        context.inquire_at(inquiry, [(context.shards.of_name(symbol), Request(ListOrders()))])
    else:
        context.inquire(inquiry, Request(ListOrders()))


def take_status(context: SessionContext, inquiry: FixInquiry, report: Report) -> None:
    if inquiry.type == "H":
        if not _is_named(context, inquiry.id, report):
            return
        inquiry.count += 1
        order = context.state.chains.note(context.shard, report, b"")
        executions.status(context, order, report, _field(b"790=", inquiry.detail))
    elif report.user == context.user and _is_wanted(inquiry, report):
        context.state.chains.note(context.shard, report, b"")
        _release(context, inquiry, last=False)
        inquiry.count += 1
        inquiry.held, inquiry.held_shard = report, context.shard
        context.holding.append(inquiry)


def _is_wanted(inquiry: FixInquiry, report: Report) -> bool:
    return (
        inquiry.symbol in ("", report.series)
        and inquiry.side in (0, report.side)
        and inquiry.account in ("", report.account or "house")
    )


def _is_named(context: SessionContext, cl_ord_id: bytes, report: Report) -> bool:
    """The engine was asked by ref, which may by now be another order's."""
    order = None if cl_ord_id == report.ref_utf8 else context.state.chains.find(cl_ord_id)
    return order is None or order.order_id == report.order_id


def refresh_held(context: SessionContext, report: Report) -> None:
    """A status that is held back must not be older than what has been said since."""
    for inquiry in context.holding:
        held = inquiry.held
        if held and (inquiry.held_shard, held.order_id) == (context.shard, report.order_id):
            inquiry.held = report


def answer_status(context: SessionContext, inquiry: FixInquiry) -> None:
    if inquiry.count:
        return
    if not inquiry.rejection and (order := context.state.chains.find(inquiry.id)):
        executions.status(context, order, None, _field(b"790=", inquiry.detail))
    else:
        why = f"{codes.UNKNOWN_ORDER}: no live or recent order has this ClOrdID"
        _say_none(context, inquiry, why, ClOrdID=inquiry.id, OrdStatusReqID=inquiry.detail)


def answer_mass_status(context: SessionContext, inquiry: FixInquiry) -> None:
    _release(context, inquiry, last=inquiry.rejection is None)
    if inquiry.rejection or not inquiry.count:
        ends = {"TotNumReports": inquiry.count, "LastRptRequested": True}
        _say_none(context, inquiry, "no live orders", MassStatusReqID=inquiry.id, **ends)


def ask_mass_cancel(context: SessionContext, message: FixMessage) -> None:
    scope = message.raw("MassCancelRequestType")
    symbol = symbol_of(message) if scope == _ONE_SYMBOL else ""
    inquiry = FixInquiry(type="q", id=message.raw("ClOrdID"), symbol=symbol, detail=scope)
    if not (symbol or scope == _ALL):
        raise unsupported("MassCancelRequestType", "must be 1, with a Symbol, or 7, for all")
    if message.raw("Side") not in _BOTH_SIDES:
        raise unsupported("Side", "cannot be followed, as a mass cancel takes both sides")
    context.inquire(inquiry, Request(CancelAll(symbol)))


def answer_mass_cancel(context: SessionContext, inquiry: FixInquiry) -> None:
    refused = None if inquiry.count else inquiry.rejection
    context.out.send(
        "r",
        ClOrdID=inquiry.id,
        OrderID=context.report_id(),
        MassCancelRequestType=inquiry.detail,
        MassCancelResponse=0 if refused else inquiry.detail,
        MassCancelRejectReason=int(refused.code == codes.UNKNOWN_SERIES) if refused else None,
        TotalAffectedOrders=inquiry.count,
        Symbol=inquiry.symbol,
        Text=words(inquiry.rejection) if inquiry.rejection else inquiry.note,
    )


def _release(context: SessionContext, inquiry: FixInquiry, last: bool) -> None:
    report, inquiry.held = inquiry.held, None
    context.holding = [each for each in context.holding if each is not inquiry]
    chains = context.state.chains
    if report and (order := chains.get(inquiry.held_shard, report.order_id, report.ref_utf8)):
        ends = b"911=%d\x01912=Y\x01" % inquiry.count if last else b"912=N\x01"
        executions.status(context, order, report, _field(b"584=", inquiry.id) + ends)


def _field(start: bytes, value: bytes) -> bytes:
    out = BytesWriter()
    put(out, start, value)
    return out.getvalue()


def _say_none(context: SessionContext, inquiry: FixInquiry, why: str, **asked: object) -> None:
    context.out.send(
        "8",
        ExecID=0,
        ExecType="I",
        OrdRejReason=0 if inquiry.rejection else 5,
        Symbol=inquiry.symbol or NO_SYMBOL,
        Side=_UNDISCLOSED,
        OrderID="NONE",
        OrdStatus=8,
        LeavesQty=0,
        CumQty=0,
        AvgPx=0,
        TransactTime=context.time_ms,
        Text=words(inquiry.rejection) if inquiry.rejection else why,
        **asked,
    )
