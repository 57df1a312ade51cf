"""Reports on orders, as ExecutionReports and OrderCancelRejects. Compiled."""

from typing import Final

from librt.strings import BytesWriter
from mypy_extensions import i64, u8

from praya.fix.encoder import SOH, put, put_number, put_price
from praya.fix.values import write_digits
from praya.v1.fix_wire import FixAsk, FixOrder
from praya.v1.orders_wire import (
    ACTOR_KIND_OTHER_FIRM,
    ACTOR_KIND_STAFF,
    ACTOR_KIND_USER,
    REASON_REQUESTED,
    REPORT_KIND_ACCEPTED,
    REPORT_KIND_TRANSFERRED_IN,
    SIDE_BUY,
    TRADE_KIND_BOOK,
    VALIDITY_DATE,
    Fill,
    Rejection,
    Report,
)
from praya.wire import codes
from praya.wire.ids import HOME_SHIFT, order_id, trade_id
from praya_gateway.fix import chains, wording
from praya_gateway.fix.context import NO_SYMBOL, SessionContext, words
from praya_gateway.fix.entry import CANCEL, ENTER

_REPLACED: Final = 53
_RESTATED: Final = 68
# TimeInForce, by validity.
_TIMES_IN_FORCE: Final = b"003416"

# PartyRole. An actor's is Entering Trader, Entering Firm or Exchange.
_EXECUTING_TRADER: Final = 12
_ACTORS_ROLES: Final = {ACTOR_KIND_USER: 36, ACTOR_KIND_OTHER_FIRM: 7, ACTOR_KIND_STAFF: 22}


def fill_id(shard: i64, trade: i64, side: i64) -> str:
    """The ExecID of one side of a trade. A bust can name it without having seen it."""
    return trade_id(shard, trade) + ("-B" if side == SIDE_BUY else "-S")


def changed(context: SessionContext, report: Report, ask: FixAsk | None) -> None:
    """Anything but a fill. Without an `ask`, the session did not ask about this one order."""
    state, shard = context.state, context.shard
    new_id = b"" if ask is None or ask.kind == ENTER else ask.cl_ord_id
    renaming = len(new_id) > 0
    previous = report.ref_utf8 if renaming else b""
    before = state.chains.get(shard, report.order_id, previous) if renaming else None
    if before is not None:
        previous = chains.latest_id(before)
    route = ask.route if ask is not None and len(ask.route) else None
    order = state.chains.note(shard, report, new_id, route)
    if report.kind == REPORT_KIND_ACCEPTED or order.status in (chains.CANCELLED, chains.EXPIRED):
        kind = order.status
    elif renaming:
        kind = _REPLACED
    else:
        kind = chains.SUSPENDED if order.status == chains.SUSPENDED else _RESTATED
    out = _begin(context, b"8", order)
    put(out, b"11=", chains.latest_id(order))
    put(out, b"41=", previous)
    _put_pair(out, b"17=R", shard, context.number)
    _put_letter(out, b"150=", kind)
    if kind == _RESTATED:
        out.write(b"378=8\x01")
    if ask is None:
        _put_parties(context, out, report)
    _put_instrument(out, report.series, report.side)
    foreseen = not report.reason or (renaming and report.reason == REASON_REQUESTED)
    _end(context, out, order, report, report.text if foreseen else wording.REASONS[report.reason])


def traded(context: SessionContext, report: Report, fill: Fill) -> None:
    """A combination's fill is followed by one for each leg."""
    shard = context.shard
    order = context.state.chains.note(shard, report, b"")
    legs = fill.legs
    # A strip's legs are one trade. Any other combination is no trade itself, but one in each leg.
    whole = not legs or legs[0].trade == legs[-1].trade
    exec_id = fill_id(shard, fill.trade, report.side if whole else legs[0].side)
    out = _begin_fill(context, order, report, exec_id if whole else "M" + exec_id, fill)
    if whole:
        put(out, b"527=", trade_id(shard, fill.trade).encode())
    if legs:
        out.write(b"442=3\x01")
    _put_last(out, fill.qty, fill.price)
    _put_instrument(out, report.series, report.side)
    _end(context, out, order, report, report.text)
    for index, leg in enumerate(legs, 1):
        leg_id = f"{exec_id}{index}" if whole else fill_id(shard, leg.trade, leg.side)
        out = _begin_fill(context, order, report, leg_id, fill)
        put(out, b"527=", trade_id(shard, leg.trade).encode())
        out.write(b"442=2\x01")
        _put_last(out, leg.qty, leg.price)
        _put_instrument(out, leg.series, leg.side)
        _end(context, out, order, report, report.text)


def posted(context: SessionContext, report: Report, fill: Fill) -> None:
    """A bust or a transfer. The order stays as it was."""
    gained = report.kind == REPORT_KIND_TRANSFERRED_IN
    order = context.state.chains.maker_of(context.shard, report, fill)
    out = _begin(context, b"8", order)
    put(out, b"11=", chains.latest_id(order))
    _put_pair(out, b"17=R", context.shard, context.number)
    put(out, b"527=", trade_id(context.shard, fill.trade).encode())
    if gained:
        out.write(b"150=F\x01")
    else:
        put(out, b"150=H\x0119=", fill_id(context.shard, fill.trade, report.side).encode())
    _put_parties(context, out, report)
    _put_last(out, fill.qty, fill.price)
    _put_instrument(out, report.series, report.side)
    _put_standing(out, order, report.account)
    out.write(context.time_field)
    put(out, b"58=", wording.KINDS[report.kind].encode())
    context.out.end()


def status(context: SessionContext, order: FixOrder, report: Report | None, asked: bytes) -> None:
    """`asked` holds the fields that tie it to its request. An ended order has no report."""
    out = _begin(context, b"8", order)
    put(out, b"11=", chains.latest_id(order))
    out.write(b"17=0\x01150=I\x01" + asked)
    _put_instrument(out, order.series, order.side)
    if report is not None:
        _end(context, out, order, report, report.text)
        return
    _put_standing(out, order, order.account)
    out.write(context.time_field)
    context.out.end()


def rejected(context: SessionContext, ask: FixAsk, rejection: Rejection) -> None:
    if ask.kind != ENTER:
        _cancel_rejected(context, ask, rejection)
        return
    out = context.out.begin(b"8")
    put(out, b"11=", ask.cl_ord_id)
    _put_pair(out, b"17=R", context.shard, context.number)
    put_number(out, b"150=8\x01103=", wording.ORDER_REJECTS.get(rejection.code, 0))
    put(out, b"55=", ask.symbol or NO_SYMBOL.encode())
    _put_letter(out, b"54=", ask.side)
    out.write(b"37=NONE\x0139=8\x01")
    put(out, b"1=", ask.account)
    put(out, b"38=", ask.qty)
    put(out, b"44=", ask.price)
    out.write(b"151=0\x0114=0\x016=0\x01" + context.time_field)
    put(out, b"58=", words(rejection).encode())
    context.out.end()


def _cancel_rejected(context: SessionContext, ask: FixAsk, rejection: Rejection) -> None:
    known = context.state.chains
    ref = ask.first_id
    order = known.latest(ask.shard, ref) if len(ref) else known.find(ask.orig_cl_ord_id)
    reason = wording.CANCEL_REJECTS.get(rejection.code, 2)
    if rejection.code == codes.WRONG_STATE and (order is None or not chains.is_live(order)):
        reason = 0
    out = _begin(context, b"9", order)
    put(out, b"37=", b"NONE" if order is None else order_id(order.shard, order.order_id).encode())
    put(out, b"11=", ask.cl_ord_id)
    put(out, b"41=", ask.orig_cl_ord_id if order is None else chains.latest_id(order))
    _put_letter(out, b"39=", chains.REJECTED if order is None else order.status)
    out.write(context.time_field)
    put_number(out, b"434=", 1 if ask.kind == CANCEL else 2)
    put_number(out, b"102=", reason)
    put(out, b"58=", words(rejection).encode())
    context.out.end()


def _begin(context: SessionContext, kind: bytes, order: FixOrder | None) -> BytesWriter:
    context.address(order)
    return context.out.begin(kind)


def _begin_fill(
    context: SessionContext, order: FixOrder, report: Report, exec_id: str, fill: Fill
) -> BytesWriter:
    out = _begin(context, b"8", order)
    put(out, b"11=", chains.latest_id(order))
    put(out, b"150=F\x0117=", exec_id.encode())
    if context.drop_copy:
        _put_parties(context, out, report)
    if fill.kind != TRADE_KIND_BOOK:
        put(out, b"625=", wording.TRADE_KINDS[fill.kind].encode())
    return out


def _put_parties(context: SessionContext, out: BytesWriter, report: Report) -> None:
    """The order's user, for a drop copy; and who acted, unless a rule did."""
    role = _ACTORS_ROLES.get(report.actor_kind, 0)
    has_user = context.drop_copy and len(report.user) > 0
    if has_user or role:
        put_number(out, b"453=", 2 if has_user and role else 1)
    if has_user:
        _put_party(out, report.user, _EXECUTING_TRADER)
    if role:
        _put_party(out, report.actor or "staff", role)


def _put_party(out: BytesWriter, name: str, role: i64) -> None:
    put(out, b"448=", name.encode())
    put_number(out, b"447=D\x01452=", role)


def _end(
    context: SessionContext, out: BytesWriter, order: FixOrder, report: Report, text: str
) -> None:
    _put_standing(out, order, report.account)
    if report.auction:
        out.write(b"40=1\x01")
    else:
        put_price(out, b"40=2\x0144=", report.price)
    _put_letter(out, b"59=", i64(_TIMES_IN_FORCE[report.validity]))
    if report.validity == VALIDITY_DATE:
        put_number(out, b"432=", report.date)
    if report.after_hours:
        out.write(b"336=T+1\x01")
    if report.closing:
        out.write(b"77=C\x01")
    out.write(context.time_field)
    if text:
        put(out, b"58=", text.encode())
    context.out.end()


def _put_standing(out: BytesWriter, order: FixOrder, account: str) -> None:
    if order.order_id >> HOME_SHIFT:
        put(out, b"37=", order_id(order.shard, order.order_id).encode())
    elif order.order_id:
        _put_pair(out, b"37=", order.shard, order.order_id)
    else:
        out.write(b"37=NONE\x01")
    _put_letter(out, b"39=", order.status)
    put(out, b"1=", account.encode() if account else b"house")
    put_number(out, b"38=", order.qty)
    put_number(out, b"151=", order.qty - order.filled if chains.is_live(order) else 0)
    put_number(out, b"14=", order.filled)
    put_price(out, b"6=", chains.average_price(order))


def _put_instrument(out: BytesWriter, series: str, side: i64) -> None:
    put(out, b"55=", series.encode())
    put_number(out, b"54=", side)


def _put_last(out: BytesWriter, qty: i64, price: i64) -> None:
    put_number(out, b"32=", qty)
    put_price(out, b"31=", price)


def _put_letter(out: BytesWriter, start: bytes, letter: i64) -> None:
    out.write(start)
    out.append(u8(letter))
    out.append(SOH)


def _put_pair(out: BytesWriter, start: bytes, shard: i64, number: i64) -> None:
    out.write(start)
    write_digits(out, shard)
    put_number(out, b"-", number)
