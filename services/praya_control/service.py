"""The control service: `praya.v1.ControlService` over a Desk."""

import asyncio
from collections.abc import Awaitable, Callable
from typing import Any, Final, TypeVar

import grpc

from praya.bus import topics
from praya.bus.log import Log, LogError
from praya.runtime import tls
from praya.runtime.credentials import STAFF, BusyError, Directory, Tokens
from praya.runtime.errors import ServiceError
from praya.runtime.grpc_server import grpc_server
from praya.runtime.peers import Caller, refuse
from praya.runtime.relay import Forward, Relays
from praya.runtime.service import Service
from praya.runtime.settings import Port, Settings
from praya.v1 import control_pb2
from praya.v1 import control_wire as wire
from praya.v1.access_wire import Credential
from praya.wire.primitives import MalformedError, Message
from praya_control.desk import Desk
from praya_control.keeper import Keeper
from praya_control.people import everyone
from praya_control.refusal import FORBIDDEN, RefusalError
from praya_control.relays import RELAYS
from praya_control.roles import require
from praya_control.shards import Shards
from praya_control.trail import Trail

# Reflection serves the descriptors that this import registers.
_NAME: Final = control_pb2.DESCRIPTOR.services_by_name["ControlService"].full_name
_PAGE_ENTRIES_MAX: Final = 200
_WATCH_S: Final = 2.0

_Request = TypeVar("_Request", bound=Message)
_Context = grpc.aio.ServicerContext[bytes, bytes]


class ControlSettings(Settings):
    control_port: Port = 7401
    skip_closed: bool = False
    """On a test venue, move the clock over the hours in which the first product is closed."""


class ControlService(Service):
    """The number of shards is the venue's own, whatever the settings say."""

    def __init__(self, settings: ControlSettings, log: Log) -> None:
        super().__init__("control")
        self.port = 0
        self._log = log
        self._settings = settings
        self._trail = Trail(log)
        self._directory = Directory(log)
        self._tokens = Tokens(self._directory)
        self._trouble: str | None = None

    async def start(self) -> None:
        await self._log.check([topics.AUDIT])
        await self._trail.catch_up()
        if self._trail.founding is None or self._trail.contracts is None:
            raise ServiceError("this log holds no venue yet: run `praya init`")
        self._shards = Shards(self._log, self._trail.founding.shards, self.metrics)
        await self._log.check(topics.of_venue(self._shards.count))
        self.spawn(self._directory.run())
        self.spawn(self._watch())
        self._desk = Desk(self._trail, self._shards, self._directory, self.metrics)
        self.resources.push_async_callback(self._desk.aclose)
        if self._settings.skip_closed and not self._desk.clock.production:
            self.spawn(Keeper(self._trail, self._desk.clock, self._desk.acted).run())
        relays = Relays(RELAYS, self._settings, self._relay)
        self.resources.push_async_callback(relays.aclose)
        host, port = self._settings.host, self._settings.control_port
        self.port = await self.resources.enter_async_context(
            grpc_server(
                self,
                host,
                port,
                lambda server: (self._register(server), relays.register(server)),
                [_NAME, *relays.names],
                credentials=tls.server_credentials(self._settings),
            )
        )

    def not_ready(self) -> str | None:
        return self._trouble

    async def _watch(self) -> None:
        while True:
            await asyncio.sleep(_WATCH_S)
            try:
                async with asyncio.timeout(_WATCH_S):
                    await self._trail.catch_up()
                self._trouble = None
            except (LogError, TimeoutError):
                self._trouble = "cannot read the audit topic"

    def _register(self, server: grpc.aio.Server) -> None:
        methods = {
            "SignIn": self._handler(wire.SignInRequest.from_bytes, self._sign_in),
            "Perform": self._handler(wire.PerformRequest.from_bytes, self._perform),
            "GetVenue": self._handler(wire.GetVenueRequest.from_bytes, self._get_venue),
            "ListUsers": self._handler(wire.ListUsersRequest.from_bytes, self._list_users),
            "ListAudit": self._handler(wire.ListAuditRequest.from_bytes, self._list_audit),
        }
        server.add_generic_rpc_handlers([grpc.method_handlers_generic_handler(_NAME, methods)])

    def _handler(
        self,
        read: Callable[[bytes], _Request],
        method: Callable[[_Request, _Context], Awaitable[Message]],
    ) -> "grpc.RpcMethodHandler[Any, Any]":
        async def handle(data: bytes, context: _Context) -> bytes:
            try:
                return (await method(read(data), context)).to_bytes()
            except MalformedError as error:
                await context.abort(grpc.StatusCode.INVALID_ARGUMENT, str(error))
            except (LogError, BusyError) as error:
                await context.abort(grpc.StatusCode.UNAVAILABLE, str(error))

        return grpc.unary_unary_rpc_method_handler(handle)

    async def _caller(self, context: _Context) -> Credential:
        metadata = dict(context.invocation_metadata() or ())
        person = self._tokens.holder(str(metadata.get("authorization")).removeprefix("Bearer "))
        if person is None:
            await context.abort(grpc.StatusCode.UNAUTHENTICATED, "sign in first")
        return person

    async def _relay(self, context: _Context, least: str, forward: Forward) -> None:
        person = await self._caller(context)
        try:
            require(person.role, least)
        except RefusalError as error:
            await refuse(context, grpc.StatusCode.PERMISSION_DENIED, FORBIDDEN, str(error))
        await forward(Caller(STAFF, person.user, role=person.role))

    async def _sign_in(self, request: wire.SignInRequest, context: _Context) -> Message:
        person = await self._directory.verify(STAFF, request.user, request.password)
        if person is None:
            self.metrics.counter("sign_ins_refused", "Wrong names or passwords").inc()
            self.logger.warning("a sign-in was refused", extra={"peer": context.peer()})
            await context.abort(
                grpc.StatusCode.UNAUTHENTICATED, "no member of staff has that name and password"
            )
        return wire.SignInResponse(self._tokens.issue(person))

    async def _perform(self, request: wire.PerformRequest, context: _Context) -> Message:
        return await self._desk.perform(await self._caller(context), request)

    async def _get_venue(self, _: wire.GetVenueRequest, context: _Context) -> Message:
        person = await self._caller(context)
        await self._trail.catch_up()
        return wire.GetVenueResponse(
            wire.Person(STAFF, person.user, person.role),
            self._desk.clock.production,
            self._shards.count,
            await self._desk.clock.time_ms(),
            self._trail.speed,
        )

    async def _list_users(self, _: wire.ListUsersRequest, context: _Context) -> Message:
        await self._caller(context)
        await self._directory.catch_up()
        return wire.ListUsersResponse(everyone(self._directory))

    async def _list_audit(self, request: wire.ListAuditRequest, context: _Context) -> Message:
        await self._caller(context)
        await self._trail.catch_up()
        entries = [
            entry
            for entry in self._trail.entries.values()
            if request.staff in ("", entry.staff)
            and (request.before <= 0 or entry.number < request.before)
        ]
        limit = request.limit if 0 < request.limit < _PAGE_ENTRIES_MAX else _PAGE_ENTRIES_MAX
        return wire.ListAuditResponse(entries[-limit:])
