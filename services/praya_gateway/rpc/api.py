"""GatewayService: the gRPC door. Its calls take and give bytes, for the fast codec."""

from functools import partial
from typing import Final

import grpc

from praya.codec import MalformedError, Message
from praya.runtime.rpc.handlers import Context, Handlers, Method
from praya.runtime.rpc.peers import address_of
from praya.runtime.rpc.proxy import Forward, Proxy
from praya.runtime.settings import Settings
from praya.v1 import gateway_pb2
from praya.v1 import gateway_wire as wire
from praya.v1.marketdata_wire import SubscribeRequest
from praya.wire import codes
from praya_gateway.core.feeds import write_all
from praya_gateway.core.holds import Holds
from praya_gateway.core.market import MARKET_DATA, MarketFeeds
from praya_gateway.core.orders import OrderPath, read_opening
from praya_gateway.core.relays import RELAYS
from praya_gateway.core.session import Origin, UserSession
from praya_gateway.core.session_manager import SessionManager

# Loading the descriptor is also what lets reflection find it.
SERVICE_NAME = gateway_pb2.DESCRIPTOR.services_by_name["GatewayService"].full_name
_STATUSES: Final = {
    codes.BAD_LOGIN: grpc.StatusCode.UNAUTHENTICATED,
    codes.ONE_TIME_PASSWORD: grpc.StatusCode.UNAUTHENTICATED,
    codes.BAD_ADDRESS: grpc.StatusCode.UNAUTHENTICATED,
    codes.BAD_TOKEN: grpc.StatusCode.UNAUTHENTICATED,
    codes.FORBIDDEN: grpc.StatusCode.PERMISSION_DENIED,
    codes.PRUNED: grpc.StatusCode.OUT_OF_RANGE,
    codes.BUSY: grpc.StatusCode.RESOURCE_EXHAUSTED,
    codes.CONNECTION_LIMIT: grpc.StatusCode.RESOURCE_EXHAUSTED,
    codes.RATE_LIMIT: grpc.StatusCode.RESOURCE_EXHAUSTED,
    codes.NO_SERVICE: grpc.StatusCode.UNIMPLEMENTED,
    codes.UNAVAILABLE: grpc.StatusCode.UNAVAILABLE,
    codes.INACTIVE_SITE: grpc.StatusCode.UNAVAILABLE,
}


class GatewayApi:
    def __init__(
        self,
        sessions: SessionManager,
        market: MarketFeeds,
        settings: Settings,
        binary_door: wire.GetBinaryDoorResponse,
        holds: Holds,
    ) -> None:
        self.proxy = Proxy(RELAYS, settings)
        self._sessions = sessions
        self._market = market
        self._binary_door = binary_door
        self._holds = holds

    def register(self, server: grpc.aio.Server) -> None:
        handlers = Handlers(_STATUSES, on_refusal=self._sessions.hub.count_refusal)
        methods: dict[str, Method] = {
            "GetSite": self._get_site,
            "LogOn": self._log_on,
            "ChangePassword": self._change_password,
            "OrderStream": self._order_stream,
            "GetBinaryDoor": self._get_binary_door,
            "HoldBinarySession": self._hold_binary_session,
            "ReportStream": self._report_stream,
            "ListSeries": self._list_series,
            "NoticeStream": self._notice_stream,
        }
        handlers.add(server, SERVICE_NAME, methods, unread=["OrderStream"])
        handlers.add(server, MARKET_DATA, {"Subscribe": self._subscribe})
        self.proxy.register(server, handlers, self._relay)

    def _session(self, context: Context) -> UserSession:
        authorization = dict(context.invocation_metadata() or ()).get("authorization", "")
        return self._sessions.session(str(authorization).rpartition(" ")[2], _origin(context))

    async def _relay(self, context: Context, allowed: frozenset[int], forward: Forward) -> None:
        session = self._session(context)
        relay = partial(self._sessions.relay, session, allowed, forward)
        await self._sessions.attend(session, "calls", relay)

    async def _get_site(self, _: bytes, context: Context) -> Message:
        return self._sessions.site.describe(self._sessions.open.is_set())

    async def _log_on(self, data: bytes, context: Context) -> Message:
        asked = wire.LogOnRequest.from_bytes(data)
        session = await self._sessions.log_on(
            asked.firm, asked.user, asked.password, _origin(context)
        )
        return wire.LogOnResponse(session.token, self._sessions.hub.routing, session.type)

    async def _change_password(self, data: bytes, context: Context) -> Message:
        asked = wire.ChangePasswordRequest.from_bytes(data)
        await self._sessions.change_password(
            asked.firm, asked.user, asked.password, asked.new_password, _origin(context)
        )
        return wire.ChangePasswordResponse()

    async def _order_stream(self, _: bytes, context: Context) -> None:
        session = self._session(context)
        data = await context.read()
        opening = read_opening(data if isinstance(data, bytes) else b"")
        async with self._sessions.orders(session, opening) as path:
            await path.serve(_read_frames(context, path), context.write)

    async def _get_binary_door(self, _: bytes, context: Context) -> Message:
        self._session(context)
        return self._binary_door

    async def _hold_binary_session(self, _: bytes, context: Context) -> None:
        ready = wire.HoldBinarySessionResponse().to_bytes()
        await self._holds.keep(self._session(context).token, partial(context.write, ready))

    async def _report_stream(self, data: bytes, context: Context) -> None:
        session = self._session(context)
        after = wire.ReportStreamRequest.from_bytes(data).after
        await write_all(self._sessions.reports(session, after), context.write)

    async def _notice_stream(self, data: bytes, context: Context) -> None:
        session = self._session(context)
        after = wire.NoticeStreamRequest.from_bytes(data).after
        await write_all(self._sessions.notices(session, after), context.write)

    async def _subscribe(self, data: bytes, context: Context) -> None:
        session = self._session(context)
        self._sessions.caller(session)
        responses = self._market.responses(SubscribeRequest.from_bytes(data))
        await self._sessions.attend(
            session, "market data", partial(write_all, responses, context.write)
        )

    async def _list_series(self, data: bytes, context: Context) -> bytes:
        session = self._session(context)
        return await self._sessions.series(session, wire.ListSeriesRequest.from_bytes(data))


def _origin(context: Context) -> Origin:
    return Origin("grpc", address_of(context))


async def _read_frames(context: Context, path: OrderPath) -> None:
    """A client that has nothing more to send still gets its reports, until it hangs up."""
    while isinstance(data := await context.read(), bytes) and not path.ending:
        try:
            kind = wire.OrderStreamRequest.from_bytes(data).kind
        except MalformedError as error:
            await path.refuse(wire.Frame(), codes.MALFORMED, f"the frame cannot be read: {error}")
            continue
        if isinstance(kind, wire.Frame):
            await path.send(kind)
        elif isinstance(kind, wire.LogOut):
            path.log_out()
            return
        else:
            await path.refuse(
                wire.Frame(), codes.MALFORMED, "an open stream takes only Frame and LogOut"
            )
