"""The gRPC services of participants and of staff. The doors check roles; this checks firms."""

from collections.abc import Callable, Sequence
from typing import Final

from praya.clearing import (
    acts,
    entries,
    final_prices,
    intraday,
    statements,
    tables,
    trade_lists,
    views,
    what_if,
)
from praya.clearing.errors import quoted
from praya.clearing.ledger import Ledger
from praya.codec import Message
from praya.contracts.months import is_month
from praya.runtime.rpc.handlers import Context
from praya.runtime.rpc.peers import Caller, VouchedMethod
from praya.v1 import clearing_wire as wire
from praya.v1.clearing_entry_wire import ClearingEntry, IndexValue
from praya.v1.members_wire import USER_TYPE_BACK_OFFICE, USER_TYPE_RISK_MANAGER
from praya.v1.postings_wire import Actor
from praya.wire import codes
from praya.wire.reject import RejectError
from praya_clearing import summaries
from praya_clearing.calls import Services, require_staff
from praya_clearing.consumer import LedgerConsumer
from praya_clearing.post_trade import PostTradeCommands
from praya_clearing.span_api import SpanFiles

_MOVES: Final = {
    wire.TRADE_MOVE_GIVE_UP: "give up",
    wire.TRADE_MOVE_TAKE_UP: "take up",
    wire.TRADE_MOVE_DECLINE: "decline the give-up of",
    wire.TRADE_MOVE_CORRECT: "correct the account of",
}
_SEE_STATEMENTS: Final = (USER_TYPE_BACK_OFFICE, USER_TYPE_RISK_MANAGER)
_Query = Callable[[Ledger, Caller, bytes], Message]


class ClearingApi:
    def __init__(self, consumer: LedgerConsumer, commands: PostTradeCommands) -> None:
        self._consumer = consumer
        self._commands = commands

    def services(self) -> Services:
        queries: dict[str, _Query] = {
            "ListClearedTrades": _trades,
            "ListHoldings": _holdings,
            "GetStatement": _statement,
            "ListMarginCalls": _margin_calls,
            "ListGiveUps": _give_ups,
            "ExportTable": _export,
            "ListOpenInterest": _open_interest,
            "ListClientMargins": lambda ledger, *_: wire.ListClientMarginsResponse(
                views.client_margins(ledger)
            ),
            "ListExpiries": lambda ledger, *_: wire.ListExpiriesResponse(views.expiries(ledger)),
            "ListOptionPrices": _option_prices,
            "EstimateMargin": _estimate_margin,
            "ListIntradayCalls": _intraday_calls,
        }
        return {
            "praya.v1.ClearingService": {
                **{name: self._reading(query) for name, query in queries.items()},
                "MoveTrade": self._move,
                "ReadSpanFile": SpanFiles(self._consumer).read,
            },
            "praya.v1.ClearingStaffService": {
                "BustTrades": self._bust,
                "PostEntry": self._post,
                "ListIndexValues": self._reading(_index_values),
            },
        }

    def _reading(self, query: _Query) -> VouchedMethod:
        async def answer(caller: Caller, data: bytes, _: Context) -> Message:
            async with self._consumer.reading() as ledger:
                return query(ledger, caller, data)

        return answer

    async def _move(self, caller: Caller, data: bytes, _: Context) -> Message:
        request = wire.MoveTradeRequest.from_bytes(data)
        firm = request.firm or caller.firm
        if not firm:
            raise RejectError(codes.NOT_A_MEMBER, "say for which firm")
        why = f"{_MOVES.get(request.move, 'move')} {request.trade[:40]}, for {firm[:64]}"
        by = Actor(caller.firm, caller.user)

        def plan(ledger: Ledger) -> acts.Planned:
            return acts.move(ledger, request, _whose(ledger, caller, firm), by)

        await self._commands.carry_out(caller, request, summaries.of_move(request), why, plan)
        return wire.MoveTradeResponse()

    async def _bust(self, caller: Caller, data: bytes, _: Context) -> Message:
        require_staff(caller)
        request = wire.BustTradesRequest.from_bytes(data)
        await self._commands.carry_out(
            *(caller, request, summaries.of_bust(request), request.why),
            lambda ledger: acts.bust(ledger, request.trades),
            request.preview,
        )
        response = wire.BustTradesResponse()
        async with self._consumer.reading() as ledger:
            for trade in acts.with_their_legs(ledger, request.trades):
                response.trades += trade_lists.sides(ledger.shards[trade.shard], trade)
        return response

    async def _post(self, caller: Caller, data: bytes, _: Context) -> Message:
        require_staff(caller)
        request = wire.PostEntryRequest.from_bytes(data)
        entry = request.entry or ClearingEntry()
        await self._commands.carry_out(
            *(caller, request, summaries.of_entry(entry), request.why),
            lambda ledger: acts.post(ledger, entry, self._consumer.today()),
            request.preview,
        )
        return wire.PostEntryResponse()


def _whose(ledger: Ledger, caller: Caller, firm: str) -> str:
    """The firm that a request is about; for staff who name none, empty."""
    if firm and not caller.answers_for(firm):
        raise RejectError(codes.NOT_ALLOWED, f"{caller.firm} does not clear for {quoted(firm)}")
    if firm:
        entries.check_firm(ledger.shards[0], firm)
    return firm or caller.firm


def _trades(ledger: Ledger, caller: Caller, data: bytes) -> Message:
    request = wire.ListClearedTradesRequest.from_bytes(data)
    firm = _whose(ledger, caller, request.firm)
    return trade_lists.trades(ledger, firm, request.date, request.page)


def _holdings(ledger: Ledger, caller: Caller, data: bytes) -> Message:
    request = wire.ListHoldingsRequest.from_bytes(data)
    return views.holdings(ledger, _whose(ledger, caller, request.firm))


def _statement(ledger: Ledger, caller: Caller, data: bytes) -> Message:
    request = wire.GetStatementRequest.from_bytes(data)
    return statements.statement(ledger, _whose(ledger, caller, request.firm), request.date)


def _margin_calls(ledger: Ledger, caller: Caller, data: bytes) -> Message:
    request = wire.ListMarginCallsRequest.from_bytes(data)
    firm = _whose(ledger, caller, request.firm)
    return wire.ListMarginCallsResponse(statements.margin_calls(ledger, firm, request.date))


def _estimate_margin(ledger: Ledger, caller: Caller, data: bytes) -> Message:
    request = wire.EstimateMarginRequest.from_bytes(data)
    firm = _whose(ledger, caller, request.firm)
    return what_if.estimate(ledger, firm, request.account, request.orders)


def _intraday_calls(ledger: Ledger, caller: Caller, data: bytes) -> Message:
    request = wire.ListIntradayCallsRequest.from_bytes(data)
    firm = _whose(ledger, caller, request.firm)
    return wire.ListIntradayCallsResponse(intraday.calls(ledger, firm, request.date))


def _give_ups(ledger: Ledger, caller: Caller, data: bytes) -> Message:
    firm = _whose(ledger, caller, wire.ListGiveUpsRequest.from_bytes(data).firm)
    return wire.ListGiveUpsResponse(views.give_ups(ledger, firm))


def _open_interest(ledger: Ledger, _: Caller, data: bytes) -> Message:
    date = wire.ListOpenInterestRequest.from_bytes(data).date
    return wire.ListOpenInterestResponse(views.open_interest(ledger, date))


def _option_prices(ledger: Ledger, _: Caller, data: bytes) -> Message:
    request = wire.ListOptionPricesRequest.from_bytes(data)
    found = views.option_prices(ledger, request.product, request.month)
    return wire.ListOptionPricesResponse(found)


def _export(ledger: Ledger, caller: Caller, data: bytes) -> Message:
    request = wire.ExportTableRequest.from_bytes(data)
    firm, page = _whose(ledger, caller, request.firm), ""
    rows: Sequence[Message]
    if request.table == "trades":
        found = trade_lists.trades(ledger, firm, request.date, request.page)
        rows, page = found.trades, found.page
    elif request.table == "statement":
        if not caller.is_staff and caller.user_type not in _SEE_STATEMENTS:
            cause = "a statement is for the back office and risk managers"
            raise RejectError(codes.NOT_ALLOWED, cause)
        rows = statements.statement(ledger, firm, request.date).lines
    elif request.table == "positions" and not request.date:
        rows = views.holdings(ledger, firm).positions
    else:
        cause = "the tables are trades, statement and positions, which takes no date"
        raise RejectError(codes.BAD_COMMAND, cause)
    text = tables.to_csv(tables.EXPORTS[request.table], rows, not request.page)
    return wire.ExportTableResponse(text, page)


def _index_values(ledger: Ledger, caller: Caller, data: bytes) -> Message:
    require_staff(caller)
    request = wire.ListIndexValuesRequest.from_bytes(data)
    if not is_month(request.month):
        raise RejectError(codes.BAD_COMMAND, f"{request.month} is not a month, such as 202704")
    books = ledger.books_of(request.product)
    product = final_prices.indexed_by(books, entries.product_of(books, request.product))
    values = final_prices.index_values(books, product, request.month)
    due = final_prices.due_dates(books, product, request.month)
    return wire.ListIndexValuesResponse(
        [IndexValue(*each) for each in values.items()], [day for day in due if day not in values]
    )
