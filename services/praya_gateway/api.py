"""GatewayService. Its calls take and give bytes, which the fast codec reads and writes."""

import asyncio
import contextlib
from collections.abc import Awaitable, Callable
from functools import partial
from typing import TypeVar

import grpc

from praya.runtime.credentials import STAFF, BusyError, Directory, Tokens
from praya.runtime.peers import Caller
from praya.runtime.relay import Forward
from praya.v1 import gateway_pb2
from praya.v1.access_wire import Credential
from praya.v1.gateway_wire import (
    ListSeriesRequest,
    ListSeriesResponse,
    LogOnRequest,
    LogOnResponse,
    NoticeStreamRequest,
    NoticeStreamResponse,
    OpenStream,
    OrderStreamRequest,
    ReportStreamRequest,
    ReportStreamResponse,
)
from praya.wire.codes import MALFORMED, UNKNOWN_SERIES
from praya.wire.limits import NAME_LENGTH_MAX
from praya.wire.primitives import MalformedError
from praya_gateway.cursor import Cursor
from praya_gateway.hub import Hub, Subscriber
from praya_gateway.orders import Context, OrderStream
from praya_gateway.refusal import (
    BAD_LOGIN,
    BAD_OPEN,
    BAD_TOKEN,
    BUSY,
    FORBIDDEN,
    UNAVAILABLE,
    RefusalError,
)
from praya_gateway.store import BLOB_BYTES

# Loading the descriptor is also what lets reflection find it.
SERVICE_NAME = gateway_pb2.DESCRIPTOR.services_by_name["GatewayService"].full_name
_OPENING_S = 3.0
_LOG_ON_AGAIN = "log on, and send the token as `authorization: Bearer TOKEN`"

Given = TypeVar("Given")
Result = TypeVar("Result")


class Api:
    def __init__(self, hub: Hub, directory: Directory) -> None:
        self.open = asyncio.Event()
        """Set once the gateway has caught up with the log."""
        self._hub = hub
        self._directory = directory
        self._tokens = Tokens(directory)
        self._stopping: RefusalError | None = None

    def register(self, server: grpc.aio.Server) -> None:
        def guarded(call: Callable[[Given, Context], Awaitable[Result]]) -> Callable[..., object]:
            return partial(self._guard, call)

        handlers: dict[str, grpc.RpcMethodHandler[bytes, bytes]] = {
            "LogOn": grpc.unary_unary_rpc_method_handler(guarded(self._log_on)),
            "OrderStream": grpc.stream_stream_rpc_method_handler(guarded(self._order_stream)),
            "ReportStream": grpc.unary_stream_rpc_method_handler(guarded(self._report_stream)),
            "ListSeries": grpc.unary_unary_rpc_method_handler(guarded(self._list_series)),
            "NoticeStream": grpc.unary_stream_rpc_method_handler(guarded(self._notice_stream)),
        }
        server.add_generic_rpc_handlers(
            [grpc.method_handlers_generic_handler(SERVICE_NAME, handlers)]
        )

    async def relay(self, context: Context, allowed: frozenset[int], forward: Forward) -> None:
        async def call(_: None, context: Context) -> None:
            who = self._caller(context)
            if who.type not in allowed:
                raise RefusalError(FORBIDDEN, "a user of your type may not make this call")
            await forward(Caller(who.firm, who.user, who.type))

        await self._guard(call, None, context)

    def expel(self, changed: Credential) -> None:
        """Ends the streams of a user who was disabled or given a new password."""
        for subscriber in self._hub.subscribers:
            held = subscriber.credential
            if held.user == changed.user and not self._directory.stands(held):
                subscriber.end(RefusalError(BAD_TOKEN, "the user's login has changed"))

    def stop(self) -> None:
        self._stopping = RefusalError(UNAVAILABLE, "the gateway is stopping")
        for subscriber in self._hub.subscribers:
            subscriber.end(self._stopping)

    async def _guard(
        self, call: Callable[[Given, Context], Awaitable[Result]], given: Given, context: Context
    ) -> Result:
        try:
            return await call(given, context)
        except MalformedError as error:
            refusal = RefusalError(MALFORMED, f"the message cannot be read: {error}")
        except RefusalError as error:
            refusal = error
        self._hub.count_refusal(refusal.code)
        await context.abort(refusal.status, refusal.message, (("praya-code", refusal.code),))
        raise refusal

    def _caller(self, context: Context) -> Credential:
        if self._stopping:
            raise self._stopping
        for key, value in context.invocation_metadata() or ():
            token = str(value).rpartition(" ")[2]
            if key == "authorization" and (credential := self._tokens.holder(token)):
                return credential
        raise RefusalError(BAD_TOKEN, f"the token is missing or no longer good: {_LOG_ON_AGAIN}")

    async def _log_on(self, data: bytes, _: Context) -> bytes:
        request = LogOnRequest.from_bytes(data)
        with contextlib.suppress(TimeoutError):
            await asyncio.wait_for(self.open.wait(), _OPENING_S)
        if not self.open.is_set():
            raise RefusalError(UNAVAILABLE, "the gateway has not yet caught up with every shard")
        try:
            credential = await self._directory.verify(request.firm, request.user, request.password)
        except BusyError as error:
            raise RefusalError(BUSY, str(error)) from None
        if credential is None or credential.firm == STAFF:
            raise RefusalError(BAD_LOGIN, "the firm, user or password is wrong")
        return LogOnResponse(self._tokens.issue(credential), self._hub.routing).to_bytes()

    async def _order_stream(self, _: object, context: Context) -> None:
        self._caller(context)
        data = await context.read()
        opening = OrderStreamRequest.from_bytes(data).kind if isinstance(data, bytes) else None
        if not isinstance(opening, OpenStream):
            raise RefusalError(BAD_OPEN, "an order stream's first message must be OpenStream")
        # The login may have changed while the first message was awaited.
        await OrderStream(self._hub, self._caller(context), opening, context).serve()

    async def _report_stream(self, data: bytes, context: Context) -> None:
        subscriber = Subscriber(self._caller(context))
        cursor = Cursor(self._hub.shards, subscriber, ReportStreamRequest.from_bytes(data).after)
        with self._hub.admit(subscriber), cursor.watching():
            await context.write(ReportStreamResponse(after=cursor.position).to_bytes())
            while True:
                await subscriber.woken()
                if runs := await cursor.read():
                    await context.write(runs)

    async def _list_series(self, data: bytes, context: Context) -> bytes:
        self._caller(context)
        request = ListSeriesRequest.from_bytes(data)
        indexes = [shard.index for shard in self._hub.shards]
        response = ListSeriesResponse(max(index.time_ms for index in indexes))
        if not request.clock_only:
            response.series = [s for index in indexes for s in index.board.series(request.name)]
            if request.name and not response.series:
                name = request.name[:NAME_LENGTH_MAX]
                raise RefusalError(UNKNOWN_SERIES, f"no product or series {name!r} is listed")
        return response.to_bytes()

    async def _notice_stream(self, data: bytes, context: Context) -> None:
        subscriber = Subscriber(self._caller(context))
        position = NoticeStreamRequest.from_bytes(data).after + [0] * len(self._hub.shards)
        with self._hub.admit(subscriber):
            self._hub.notice_readers.add(subscriber)
            await context.write(self._notices(subscriber, position))
            while True:
                await subscriber.woken()
                if notices := self._notices(subscriber, position):
                    await context.write(notices)

    def _notices(self, subscriber: Subscriber, position: list[int]) -> bytes:
        """One response's worth. It moves `position` on."""
        response = bytearray()
        for number, shard in enumerate(self._hub.shards):
            for notice in shard.index.board.since(position[number]):
                if len(response) >= BLOB_BYTES:
                    subscriber.wake()
                    return bytes(response)
                response += NoticeStreamResponse([notice]).to_bytes()
                position[number] = notice.number
        return bytes(response)
