"""Block trades, as TradeCaptureReports."""

from praya.contracts.timetable import day_at
from praya.fix.message import Fields, FixMessage
from praya.v1 import orders_wire as wire
from praya.v1.fix_wire import FixInquiry
from praya.wire import codes
from praya.wire.ids import order_id, trade_id
from praya.wire.limits import BLOCK_SIDES_MAX, NAME_LENGTH_MAX, TEXT_LENGTH_MAX
from praya.wire.reject import RejectError
from praya.wire.units import from_date
from praya_gateway.fix import wording
from praya_gateway.fix.context import (
    NO_SYMBOL,
    SessionContext,
    check_fresh,
    price_of,
    qty_of,
    side_of,
    symbol_of,
    unsupported,
    words,
)
from praya_gateway.fix.executions import fill_id

_CONTRA_FIRM = 17
# TradeReportType.
_ALLEGED = 1
_ACCEPT = 2
_CANCEL = 6
# TradeReportTransType, TradeReportType and ExecType.
_CANCELLED = (1, 6, "4")
_WHAT_HAPPENED = {
    wire.REPORT_KIND_BLOCK_OFFERED: (0, 1, "0"),
    wire.REPORT_KIND_BLOCK_WITHDRAWN: (1, 1, "4"),
    wire.REPORT_KIND_TRADED: (0, 2, "F"),
    wire.REPORT_KIND_BUSTED: (1, 6, "H"),
}


def ask_block(context: SessionContext, message: FixMessage) -> None:
    symbol = symbol_of(message)
    legs = message.entries("NoLegs")
    shard = context.shards.of_name(legs[0].text("LegSymbol") if legs else symbol)
    inquiry = FixInquiry(type="AE", id=message.raw("TradeReportID"), symbol=symbol, detail=b"0")
    if _cancels(message):
        ref, inquiry.detail = message.raw("TradeReportRefID"), b"4"
        if order := context.state.chains.find(ref):
            shard = order.shard
        request = wire.Request(wire.Cancel(ref), wire.Expected(block=True))
    else:
        check_fresh(message)
        request = wire.Request(_block(message))
    context.inquire_at(inquiry, [(shard, request)])


def _cancels(message: FixMessage) -> bool:
    """Three fields can say what a report is for, and they must agree."""
    kind = message.whole("TradeReportType")
    cancels = message.whole("TradeReportTransType") == 1 or kind == _CANCEL
    refers = "TradeReportRefID" in message.values
    if kind == _ALLEGED:
        raise unsupported("TradeReportType", "must be 0 or 2, to report a side, or 6, to cancel it")
    if message.raw("ExecType") not in (b"", b"0", b"F", *([b"4", b"H"] * cancels)):
        raise unsupported("ExecType", "does not agree with TradeReportTransType")
    if cancels and not refers:
        raise unsupported("TradeReportRefID", "must name the report to cancel")
    # One that accepts may refer to the exchange's report of the other firm's side.
    if refers and not cancels and kind != _ACCEPT:
        raise unsupported("TradeReportRefID", "cannot amend a report: cancel it, and send another")
    return cancels


def answer_block(context: SessionContext, inquiry: FixInquiry) -> None:
    why = inquiry.rejection
    context.out.send(
        "AR",
        TradeReportID=inquiry.id,
        ExecType=8 if why else inquiry.detail,
        TrdRptStatus=1 if why else 0,
        Symbol=inquiry.symbol or NO_SYMBOL,
        Text=words(why) if why else "",
    )


def tell(context: SessionContext, report: wire.Report) -> None:
    """A side has been offered, withdrawn, traded, cancelled or busted."""
    action, kind, exec_type = _WHAT_HAPPENED.get(report.kind, _CANCELLED)
    fill, terms, shard = report.fill, report.block, context.shard
    exec_id = context.report_id()
    if fill and report.kind == wire.REPORT_KIND_TRADED:
        exec_id = fill_id(shard, fill.trade, report.side)
    chains = context.state.chains
    if fill and report.kind == wire.REPORT_KIND_BUSTED and not report.order_id:
        context.address(chains.maker_of(shard, report, fill))
    else:
        context.address(chains.get(shard, report.order_id, report.ref_utf8))
    contra = [] if terms is None else [terms.counterparty]
    number = report.order_id or report.trade_order_id
    # Rules version 1 gives neither date.
    day = (fill.trade_date if fill else 0) or (terms.trade_date if terms else 0)
    side = {
        "Side": report.side,
        "OrderID": order_id(shard, number) if number else "NONE",
        "NoPartyIDs": [
            {"PartyID": firm, "PartyIDSource": "D", "PartyRole": _CONTRA_FIRM} for firm in contra
        ],
        "Account": (report.account or "house") if report.ref else "",
        "Text": wording.REASONS[report.reason] if report.reason else report.text,
    }
    context.out.send(
        "AE",
        TradeReportID=context.report_id(),
        TradeReportTransType=action,
        TradeReportType=kind,
        TrdType=1,
        TradeReportRefID=report.ref,
        TrdMatchID=terms.deal if terms else "",
        ExecType=exec_type,
        ExecID=exec_id,
        SecondaryExecID=trade_id(shard, fill.trade) if fill else "",
        PreviouslyReported=False,
        Symbol=report.series,
        LastQty=fill.qty if fill else report.qty,
        LastPx=fill.price if fill else report.price,
        TradeDate=day or from_date(day_at(context.time_ms)),
        TransactTime=context.time_ms,
        NoSides=[side],
    )


def _block(message: FixMessage) -> wire.Block:
    """The first side's ref is the TradeReportID. The others add `.2`, `.3` and so on."""
    sides, legs = message.entries("NoSides"), message.entries("NoLegs")
    firms = {
        party.text("PartyID")
        for side in sides
        for party in side.entries("NoPartyIDs")
        if party.whole("PartyRole") == _CONTRA_FIRM
    }
    if len(firms) != 1:
        raise RejectError(codes.BAD_BLOCK, "name one counterparty, as a party with PartyRole 17")
    if len(sides) * max(len(legs), 1) > BLOCK_SIDES_MAX:
        raise RejectError(codes.BAD_BLOCK, f"a deal has at most {BLOCK_SIDES_MAX} sides")
    block = wire.Block(message.text("TrdMatchID"), firms.pop())
    name = message.text("TradeReportID")[: NAME_LENGTH_MAX + 1]
    for fields in sides:
        for side in _sides(message, legs, side_of(fields.letter("Side"))):
            side.ref_utf8 = (f"{name}.{len(block.sides) + 1}" if block.sides else name).encode()
            side.account = fields.text("Account")[: NAME_LENGTH_MAX + 1]
            side.text = fields.text("Text")[: TEXT_LENGTH_MAX + 1]
            side.closing = fields.raw("PositionEffect") == b"C"
            block.sides.append(side)
    return block


def _sides(message: FixMessage, legs: list[Fields], side: int) -> list[wire.BlockSide]:
    """Legs are given from the buyer's side."""
    if not legs:
        qty, price = qty_of(message, "LastQty"), price_of(message, "LastPx")
        return [wire.BlockSide("", message.text("Symbol")[: NAME_LENGTH_MAX + 1], side, qty, price)]
    return [
        wire.BlockSide(
            "",
            leg.text("LegSymbol")[: NAME_LENGTH_MAX + 1],
            wire.SIDE_BUY if side_of(leg.letter("LegSide")) == side else wire.SIDE_SELL,
            qty_of(leg, "LegQty"),
            price_of(leg, "LegLastPx"),
        )
        for leg in legs
    ]
