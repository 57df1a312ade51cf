"""Passes a firm's request for a flexible option to the shard that has the product."""

from praya.clearing.acts import Planned
from praya.clearing.entries import product_of
from praya.clearing.ledger import Ledger
from praya.codec import Message
from praya.contracts.months import Month
from praya.contracts.series import call_and_put
from praya.runtime.rpc.handlers import Context
from praya.runtime.rpc.peers import Caller
from praya.v1.flexible_wire import RequestSeriesRequest, RequestSeriesResponse
from praya.v1.market_wire import RIGHT_PUT
from praya.v1.staff_wire import AddFlexible
from praya.wire import codes
from praya.wire.reject import RejectError
from praya_clearing.calls import Services
from praya_clearing.consumer import LedgerConsumer
from praya_clearing.post_trade import PostTradeCommands


class FlexibleApi:
    def __init__(self, consumer: LedgerConsumer, commands: PostTradeCommands) -> None:
        self._consumer = consumer
        self._commands = commands

    def services(self) -> Services:
        return {"praya.v1.FlexibleOptionService": {"RequestSeries": self._request}}

    async def _request(self, caller: Caller, data: bytes, _: Context) -> Message:
        request = RequestSeriesRequest.from_bytes(data)
        code = request.product

        def plan(ledger: Ledger) -> Planned:
            books = ledger.books_of(code)
            if books.rules < 3:
                cause = "flexible options need a shard that follows version 3 of the rules"
                raise RejectError(codes.WRONG_STATE, cause)
            action = AddFlexible(caller.firm, code, request.month, request.strike, request.right)
            return Planned(books.shard, action)

        await self._commands.carry_out(caller, request, "", "a flexible option", plan)
        async with self._consumer.reading() as ledger:
            product = product_of(ledger.books_of(code), code)
        pair = call_and_put(product, Month(request.month, None, None), request.strike)
        return RequestSeriesResponse(pair[request.right == RIGHT_PUT].name)
