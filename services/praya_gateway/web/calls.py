"""The calls that the terminal makes. They are gRPC's, with the same messages and checks."""

import asyncio
from collections.abc import AsyncGenerator
from contextlib import aclosing
from functools import partial
from typing import Final

from praya.client.report import OLDEST
from praya.runtime.rpc.proxy import Proxy
from praya.tasks import cancel
from praya.v1.gateway_wire import Frame, NoticeStreamRequest, OpenStream, OrderStreamRequest
from praya.v1.marketdata_wire import SubscribeRequest
from praya.web.socket import Call
from praya.wire.codes import BAD_OPEN, FORBIDDEN, MALFORMED
from praya.wire.reject import RejectError
from praya_gateway.core.index import Index
from praya_gateway.core.market import MarketFeeds
from praya_gateway.core.orders import OrderPath
from praya_gateway.core.session import UserSession
from praya_gateway.core.session_manager import SessionManager

HISTORY_REPORTS: Final = 5000
"""How many of the firm's latest reports on each shard a page starts with."""


class TerminalCalls:
    def __init__(
        self, door: SessionManager, market: MarketFeeds, proxy: Proxy[frozenset[int]]
    ) -> None:
        self._door = door
        self._market = market
        self._proxy = proxy
        self._relayed = proxy.methods()

    async def answer(self, session: UserSession, call: Call) -> None:
        match call.method:
            case "GatewayService/OrderStream":
                await self._order_stream(session, call)
            case "GatewayService/NoticeStream":
                after = NoticeStreamRequest.from_bytes(await call.read()).after
                await _write_all(call, self._door.notices(session, after))
            case "MarketDataService/Subscribe":
                self._door.caller(session)
                request = SubscribeRequest.from_bytes(await call.read())
                await _write_all(call, self._market.responses(request))
            case method if method in self._relayed:
                forward = partial(self._proxy.forward, call)
                await self._door.relay(session, self._relayed[method], forward)
            case _:
                raise RejectError(FORBIDDEN, "the terminal has no such call")

    async def _order_stream(self, session: UserSession, call: Call) -> None:
        opening = OrderStreamRequest.from_bytes(await call.read()).kind
        if not isinstance(opening, OpenStream):
            raise RejectError(BAD_OPEN, "an order stream's first message must be OpenStream")
        if not opening.after:
            shards = self._door.hub.shards
            opening.after = [await _history_start(each.index, session.firm) for each in shards]
        async with self._door.orders(session, opening) as path:
            reading = asyncio.create_task(_read_frames(call, path))
            reading.add_done_callback(lambda _: path.wake())
            try:
                while not path.leaving:
                    if response := await path.read():
                        await call.write(response)
                    if reading.done():
                        reading.result()
            finally:
                await cancel(reading)


async def _history_start(index: Index, firm: str) -> int:
    after = index.feed(firm).last - HISTORY_REPORTS
    if after <= 0:
        return OLDEST
    try:
        await index.older(firm, after)
    except RejectError:
        return OLDEST
    return after


async def _read_frames(call: Call, path: OrderPath) -> None:
    while True:
        frame = OrderStreamRequest.from_bytes(await call.read()).kind
        if isinstance(frame, Frame):
            await path.send(frame)
        else:
            await path.refuse(Frame(), MALFORMED, "a page's open stream takes only Frame")


async def _write_all(call: Call, responses: AsyncGenerator[bytes, None]) -> None:
    async with aclosing(responses):
        async for response in responses:
            await call.write(response)
