"""Sends each message, and each report, to what deals with it. Compiled."""

from collections.abc import Callable
from typing import Final, final

from mypy_extensions import i64

from praya.codec import next_item
from praya.fix.message import FixMessage
from praya.fix.parser import Parser
from praya.v1 import orders_wire as wire
from praya.v1.fix_wire import FixAsk, FixInquiry
from praya.v1.orders_wire import Report, ReportRun, read_report
from praya.wire.reject import RejectError
from praya.wire.request_stream import RequestStream
from praya_gateway.fix import block_trades, entry, executions, mass, quoting, rejects
from praya_gateway.fix.context import SessionContext, check_followed, symbol_of
from praya_gateway.fix.instruments import legs_of
from praya_gateway.fix.state import oldest_ask

_TURN_MESSAGES: Final = 1024
# BusinessRejectReason.
_NOT_AUTHORIZED: Final = 6
_ORDERS: Final = frozenset({b"D", b"F", b"G", b"AB", b"AC"})
_INQUIRIES: Final[dict[bytes, Callable[[SessionContext, FixMessage], None]]] = {
    b"H": mass.ask_status,
    b"AF": mass.ask_mass_status,
    b"q": mass.ask_mass_cancel,
    b"S": quoting.ask_quote,
    b"i": quoting.ask_mass_quote,
    b"Z": quoting.ask_quote_cancel,
    b"U1": quoting.ask_protection,
    b"R": quoting.ask_for_quotes,
    b"AE": block_trades.ask_block,
}
_ANSWERS: Final[dict[str, Callable[[SessionContext, FixInquiry], None]]] = {
    "H": mass.answer_status,
    "AF": mass.answer_mass_status,
    "q": mass.answer_mass_cancel,
    "S": quoting.answer_quote,
    "i": quoting.answer_mass_quote,
    "Z": quoting.answer_quote,
    "U1": quoting.answer_quote,
    "R": quoting.answer_quote_request,
    "AE": block_trades.answer_block,
}


@final
class FixApplication:
    def __init__(
        self,
        context: SessionContext,
        others: dict[bytes, Callable[[FixMessage], None]],
        vet: Callable[[FixMessage], None],
    ) -> None:
        """`others` deal with the messages that need the market's data, by MsgType, and `vet` with
        the fields that do."""
        self._vet = vet
        # That of the last request to be answered.
        self._route = b""
        self._context = context
        self._others = others

    def take_all(self, parser: Parser, unsent_bytes_max: i64) -> tuple[int, bool]:
        """How many messages it read, and whether it left off to let other work have a turn."""
        session = self._context.session
        ready: list[FixMessage] = []
        count = 0
        is_query = False
        while count < _TURN_MESSAGES and not is_query and session.out.size() < unsent_bytes_max:
            message = parser.next()
            if message is None:
                return count, False
            count += 1
            is_query = message.type in self._others
            session.receive(message, ready)
            for each in ready:
                session.out.route = each.route
                self._take_message(each)
            session.out.route = b""
            ready.clear()
        return count, True

    def _take_message(self, message: FixMessage) -> None:
        context, kind = self._context, message.type
        if message.needs_market:
            self._vet(message)
        if context.drop_copy and (kind in _ORDERS or kind in _INQUIRIES):
            text = "a drop copy session takes no instructions"
            context.session.reject_business(message, _NOT_AUTHORIZED, text, message.raw("ClOrdID"))
        elif message.flag("PossResend") and kind in _ORDERS and entry.was_seen(context, message):
            mass.ask_status(context, message)
        elif kind == b"D":
            entry.enter(context, message, message.text("Symbol"), None)
        elif kind == b"F":
            entry.change(context, message, entry.CANCEL)
        elif kind == b"G" or kind == b"AC":
            entry.change(context, message, entry.REPLACE)
        elif kind == b"AB":
            legs = [] if symbol_of(message) else legs_of(message)
            entry.enter(context, message, symbol_of(message), legs or None)
        elif kind != b"j":
            try:
                check_followed(message)
                if kind in _INQUIRIES:
                    _INQUIRIES[kind](context, message)
                else:
                    self._others[kind](message)
            except RejectError as refusal:
                rejects.refuse(context, message, refusal)

    def take_run(self, run: ReportRun) -> None:
        context, data = self._context, run.reports
        stream = context.state.streams[run.shard]
        own = run.stream == stream.stream
        context.shard, context.number = run.shard, run.first_number
        context.set_time(run.time_ms)
        now = int(context.out.now_ms) / 1000
        at: i64 = 0
        end: i64 = len(data)
        while at < end:
            start, at = next_item(data, at, end)
            report = read_report(data, start, at)
            if context.drop_copy:
                self._copy(report)
            elif own and report.request:
                ask = context.state.answer(stream, report.request, context.number, now)
                self._take_answer(ask, report)
            elif own and report.kind in (wire.REPORT_KIND_STATUS, wire.REPORT_KIND_REJECTED):
                self._take_part(stream, report)
            else:
                if own and (report.quote or report.block is not None):
                    self._adopt(stream, report)
                self._tell(report)
            context.out.route = b""
            if context.holding and report.order_id:
                mass.refresh_held(context, report)
            stream.position = context.number
            context.number += 1

    def _take_answer(self, ask: FixAsk | None, report: Report) -> None:
        context, rejection = self._context, report.rejection
        context.out.route = self._route = b"" if ask is None else ask.route
        if ask is None:
            self._tell(report)
        elif ask.inquiry:
            self._count(ask.inquiry, report)
        elif rejection is not None:
            executions.rejected(context, ask, rejection)
        else:
            executions.changed(context, report, ask)

    def _count(self, number: int, report: Report) -> None:
        context, rejection = self._context, report.rejection
        inquiry = context.state.inquiries.get(number)
        if report.order_id:
            context.state.chains.note(context.shard, report, b"", self._route or None)
        if inquiry is None:
            return
        if rejection is not None:
            inquiry.rejection = inquiry.rejection or rejection
            quoting.take_refused_share(context, inquiry, rejection)
        elif inquiry.type not in ("H", "AF"):
            inquiry.count += report.qty
            inquiry.note = inquiry.note or report.text
        inquiry.unanswered -= 1
        if not inquiry.unanswered:
            del context.state.inquiries[number]
            _ANSWERS[inquiry.type](context, inquiry)

    def _take_part(self, stream: RequestStream, report: Report) -> None:
        """It belongs to the request that is answered next."""
        ask = oldest_ask(stream)
        inquiry = None if ask is None else self._context.state.inquiries.get(ask.inquiry)
        self._context.out.route = b"" if ask is None else ask.route
        if inquiry is not None and report.kind == wire.REPORT_KIND_STATUS:
            mass.take_status(self._context, inquiry, report)
        elif inquiry is not None:
            quoting.take_refused_entry(inquiry, report)

    def _adopt(self, stream: RequestStream, report: Report) -> None:
        """Gives a route to the orders of a request that makes several. A quote's sides come before
        its answer, and a deal's after."""
        if report.kind in (wire.REPORT_KIND_ACCEPTED, wire.REPORT_KIND_AMENDED):
            ask = oldest_ask(stream)
            route = ask.route if report.quote and ask is not None else self._route
            chains, shard = self._context.state.chains, self._context.shard
            order = chains.get(shard, report.order_id, report.ref_utf8)
            if route != (b"" if order is None else order.route):
                chains.note(shard, report, b"", route)

    def _tell(self, report: Report) -> None:
        """A trading session hears of its user's orders, and what is for the whole firm."""
        context, kind, fill = self._context, report.kind, report.fill
        if report.order_id:
            if kind != wire.REPORT_KIND_STATUS and self._follows(report):
                self._tell_of_order(report)
        elif kind == wire.REPORT_KIND_BUSTED and fill is not None and self._follows(report):
            if fill.kind == wire.TRADE_KIND_BLOCK:
                block_trades.tell(context, report)
            else:
                executions.posted(context, report, fill)
        elif kind in (wire.REPORT_KIND_BLOCK_OFFERED, wire.REPORT_KIND_BLOCK_WITHDRAWN):
            block_trades.tell(context, report)
        elif kind == wire.REPORT_KIND_PROTECTED:
            quoting.tell_protected(context, report)
        elif kind == wire.REPORT_KIND_MEMO:
            context.news("From clearing", report.text)

    def _follows(self, report: Report) -> bool:
        """Another user's order is followed too, once the session has dealt with it."""
        context = self._context
        if report.user == context.user:
            return True
        order_id = report.order_id or report.trade_order_id
        return context.state.chains.get(context.shard, order_id, report.ref_utf8) is not None

    def _tell_of_order(self, report: Report) -> None:
        context, fill = self._context, report.fill
        if report.block is not None:
            context.state.chains.note(context.shard, report, b"")
            if report.kind != wire.REPORT_KIND_ACCEPTED:
                block_trades.tell(context, report)
        elif fill is not None:
            executions.traded(context, report, fill)
        elif report.kind == wire.REPORT_KIND_MOVED:
            # Nothing that FIX shows of it has changed.
            context.state.chains.note(context.shard, report, b"")
        elif report.quote and report.reason in (0, wire.REASON_REQUESTED):
            context.state.chains.note(context.shard, report, b"")
        else:
            executions.changed(context, report, None)

    def _copy(self, report: Report) -> None:
        context, fill = self._context, report.fill
        if fill is not None and report.kind == wire.REPORT_KIND_TRADED:
            executions.traded(context, report, fill)
        elif fill is not None:
            executions.posted(context, report, fill)
        elif report.kind == wire.REPORT_KIND_MEMO:
            context.news("From clearing", report.text)
        elif report.status == wire.STATUS_CANCELLED and report.filled:
            context.state.chains.note(context.shard, report, b"")
