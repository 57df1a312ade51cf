"""The calls that the terminal makes. They are gRPC's, with the same messages and checks."""

from functools import partial
from typing import Final

from praya.runtime.rpc.proxy import Proxy
from praya.v1.gateway_wire import Frame, NoticeStreamRequest, OrderStreamRequest
from praya.v1.marketdata_wire import SubscribeRequest
from praya.web.socket import Call
from praya.wire.codes import FORBIDDEN, MALFORMED
from praya.wire.reject import RejectError
from praya.wire.request_stream import OLDEST
from praya_gateway.core.feeds import write_all
from praya_gateway.core.index import ReportIndex
from praya_gateway.core.market import MarketFeeds
from praya_gateway.core.orders import OrderPath, read_opening
from praya_gateway.core.session import UserSession
from praya_gateway.core.session_manager import SessionManager

HISTORY_REPORTS: Final = 5000
"""How many of the firm's latest reports on each shard a page starts with."""


class TerminalCalls:
    def __init__(
        self, sessions: SessionManager, market: MarketFeeds, proxy: Proxy[frozenset[int]]
    ) -> None:
        self._sessions = sessions
        self._market = market
        self._proxy = proxy
        self._relayed = proxy.methods()

    async def answer(self, session: UserSession, call: Call) -> None:
        match call.method:
            case "GatewayService/OrderStream":
                await self._order_stream(session, call)
            case "GatewayService/NoticeStream":
                after = NoticeStreamRequest.from_bytes(await call.read()).after
                await write_all(self._sessions.notices(session, after), call.write)
            case "MarketDataService/Subscribe":
                self._sessions.caller(session)
                request = SubscribeRequest.from_bytes(await call.read())
                await write_all(self._market.responses(request), call.write)
            case method if method in self._relayed:
                forward = partial(self._proxy.forward, call)
                await self._sessions.relay(session, self._relayed[method], forward)
            case _:
                raise RejectError(FORBIDDEN, "the terminal has no such call")

    async def _order_stream(self, session: UserSession, call: Call) -> None:
        opening = read_opening(await call.read())
        if not opening.after:
            shards = self._sessions.hub.shards
            opening.after = [await _history_start(each.index, session.firm) for each in shards]
        async with self._sessions.orders(session, opening) as path:
            await path.serve(_read_frames(call, path), call.write)


async def _history_start(index: ReportIndex, firm: str) -> int:
    after = index.feed(firm).last - HISTORY_REPORTS
    return after if after > 0 and await index.can_resume(firm, after) else OLDEST


async def _read_frames(call: Call, path: OrderPath) -> None:
    while True:
        frame = OrderStreamRequest.from_bytes(await call.read()).kind
        if isinstance(frame, Frame):
            await path.send(frame)
        else:
            await path.refuse(Frame(), MALFORMED, "a page's open stream takes only Frame")
