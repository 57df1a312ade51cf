"""Order status, mass status and mass cancel."""

from librt.strings import BytesWriter

from praya.fix.encoder import put, put_number
from praya.fix.message import Message
from praya.v1.fix_wire import FixInquiry
from praya.v1.orders_wire import CancelAll, ListOrders, Report, Request
from praya.wire import codes
from praya.wire.limits import NAME_LENGTH_MAX
from praya_gateway.fix import executions
from praya_gateway.fix.desk import NO_SYMBOL, Desk, side_of, symbol_of, unsupported, words

_ONE_SYMBOL = b"1"
_ALL = b"7"
_UNDISCLOSED = 7
_BOTH_SIDES = (b"", b"7")


def ask_status(desk: Desk, message: Message) -> None:
    ref, symbol = message.raw("ClOrdID"), symbol_of(message)
    inquiry = FixInquiry(type="H", id=ref, symbol=symbol, detail=message.raw("OrdStatusReqID"))
    if ask := desk.state.asked.get(ref):
        shard, ref = ask.shard, ask.first_id
    elif order := desk.state.chains.find(ref):
        shard, ref = order.shard, order.first_id
    else:
        shard = desk.shard_of(symbol)
    desk.inquire(inquiry, [(shard, Request(ListOrders(ref)))])


def ask_mass_status(desk: Desk, message: Message) -> None:
    one = message.raw("MassStatusReqType") == _ONE_SYMBOL
    symbol = message.text("Symbol") or NO_SYMBOL if one else ""
    inquiry = FixInquiry(type="AF", id=message.raw("MassStatusReqID"), symbol=symbol)
    inquiry.account = message.text("Account")[: NAME_LENGTH_MAX + 1]
    if message.raw("Side") not in _BOTH_SIDES:
        inquiry.side = side_of(message.letter("Side"))
    desk.inquire(inquiry, [(shard, Request(ListOrders())) for shard in desk.shards_of(symbol)])


def take_status(desk: Desk, inquiry: FixInquiry, report: Report) -> None:
    if inquiry.type == "H":
        if not _is_named(desk, inquiry.id, report):
            return
        inquiry.count += 1
        order = desk.state.chains.note(desk.shard, report, b"")
        executions.status(desk, order, report, _field(b"790=", inquiry.detail))
    elif report.user == desk.user and _is_wanted(inquiry, report):
        desk.state.chains.note(desk.shard, report, b"")
        _release(desk, inquiry, last=False)
        inquiry.count += 1
        inquiry.held, inquiry.held_shard = report, desk.shard
        desk.holding.append(inquiry)


def _is_wanted(inquiry: FixInquiry, report: Report) -> bool:
    return (
        inquiry.symbol in ("", report.series)
        and inquiry.side in (0, report.side)
        and inquiry.account in ("", report.account or "house")
    )


def _is_named(desk: Desk, cl_ord_id: bytes, report: Report) -> bool:
    """The engine was asked by ref, which may by now be another order's."""
    order = None if cl_ord_id == report.ref_utf8 else desk.state.chains.find(cl_ord_id)
    return order is None or order.order_id == report.order_id


def refresh_held(desk: Desk, report: Report) -> None:
    """A status that is held back must not be older than what has been said since."""
    for inquiry in desk.holding:
        held = inquiry.held
        if held and (inquiry.held_shard, held.order_id) == (desk.shard, report.order_id):
            inquiry.held = report


def answer_status(desk: Desk, inquiry: FixInquiry) -> None:
    if inquiry.count:
        return
    if not inquiry.rejection and (order := desk.state.chains.find(inquiry.id)):
        executions.status(desk, order, None, _field(b"790=", inquiry.detail))
    else:
        why = f"{codes.UNKNOWN_ORDER}: no live or recent order has this ClOrdID"
        _say_none(desk, inquiry, why, ClOrdID=inquiry.id, OrdStatusReqID=inquiry.detail)


def answer_mass_status(desk: Desk, inquiry: FixInquiry) -> None:
    _release(desk, inquiry, last=inquiry.rejection is None)
    if inquiry.rejection or not inquiry.count:
        ends = {"TotNumReports": inquiry.count, "LastRptRequested": True}
        _say_none(desk, inquiry, "no live orders", MassStatusReqID=inquiry.id, **ends)


def ask_mass_cancel(desk: Desk, message: Message) -> None:
    scope = message.raw("MassCancelRequestType")
    symbol = symbol_of(message) if scope == _ONE_SYMBOL else ""
    inquiry = FixInquiry(type="q", id=message.raw("ClOrdID"), symbol=symbol, detail=scope)
    if not (symbol or scope == _ALL):
        raise unsupported("MassCancelRequestType", "must be 1, with a Symbol, or 7, for all")
    if message.raw("Side") not in _BOTH_SIDES:
        raise unsupported("Side", "cannot be followed, as a mass cancel takes both sides")
    desk.inquire(inquiry, [(shard, Request(CancelAll(symbol))) for shard in desk.shards_of(symbol)])


def answer_mass_cancel(desk: Desk, inquiry: FixInquiry) -> None:
    refused = None if inquiry.count else inquiry.rejection
    desk.out.send(
        "r",
        ClOrdID=inquiry.id,
        OrderID=desk.report_id(),
        MassCancelRequestType=inquiry.detail,
        MassCancelResponse=0 if refused else inquiry.detail,
        MassCancelRejectReason=int(refused.code == codes.UNKNOWN_SERIES) if refused else None,
        TotalAffectedOrders=inquiry.count,
        Symbol=inquiry.symbol,
        Text=words(inquiry.rejection) if inquiry.rejection else inquiry.note,
    )


def _release(desk: Desk, inquiry: FixInquiry, last: bool) -> None:
    report, inquiry.held = inquiry.held, None
    desk.holding = [each for each in desk.holding if each is not inquiry]
    chains = desk.state.chains
    if report and (order := chains.get(inquiry.held_shard, report.order_id, report.ref_utf8)):
        out = BytesWriter()
        put(out, b"584=", inquiry.id)
        if last:
            put_number(out, b"911=", inquiry.count)
        put(out, b"912=", b"Y" if last else b"N")
        executions.status(desk, order, report, out.getvalue())


def _field(start: bytes, value: bytes) -> bytes:
    out = BytesWriter()
    put(out, start, value)
    return out.getvalue()


def _say_none(desk: Desk, inquiry: FixInquiry, why: str, **asked: object) -> None:
    desk.out.send(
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
        TransactTime=desk.time_ms,
        Text=words(inquiry.rejection) if inquiry.rejection else why,
        **asked,
    )
