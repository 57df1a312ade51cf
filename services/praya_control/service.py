"""The control service: `praya.v1.ControlService` over a Desk."""

import asyncio
from collections.abc import Awaitable, Callable
from functools import partial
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
from praya.runtime.service import Service, cancel
from praya.runtime.sessions import read_sessions
from praya.runtime.settings import Port, Settings
from praya.sites.status import keep_watch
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
        self._directory = Directory(log, self._review)
        self._relayed: dict[asyncio.Task[None], Credential] = {}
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
        self.spawn(keep_watch(self._log, self.metrics))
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
                partial(self._register, relays),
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

    def _register(self, relays: Relays[str], server: grpc.aio.Server) -> None:
        methods = {
            "SignIn": self._handler(wire.SignInRequest.from_bytes, self._sign_in),
            "ChangeStaffPassword": self._handler(
                wire.ChangeStaffPasswordRequest.from_bytes, self._change_password
            ),
            "ListMembers": self._handler(wire.ListMembersRequest.from_bytes, self._list_members),
            "ListSessions": self._handler(wire.ListSessionsRequest.from_bytes, self._list_sessions),
            "Perform": self._handler(wire.PerformRequest.from_bytes, self._perform),
            "GetVenue": self._handler(wire.GetVenueRequest.from_bytes, self._get_venue),
            "ListUsers": self._handler(wire.ListUsersRequest.from_bytes, self._list_users),
            "ListAudit": self._handler(wire.ListAuditRequest.from_bytes, self._list_audit),
        }
        server.add_generic_rpc_handlers([grpc.method_handlers_generic_handler(_NAME, methods)])
        relays.register(server)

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
        work = asyncio.ensure_future(forward(Caller(STAFF, person.user, role=person.role)))
        self._relayed[work] = person
        try:
            await asyncio.wait([work])
        finally:
            del self._relayed[work]
            await cancel(work)
        if work.cancelled():
            await context.abort(grpc.StatusCode.UNAUTHENTICATED, "the login has changed")
        work.result()

    def _review(self) -> None:
        for work, person in self._relayed.items():
            if not self._directory.stands(person):
                work.cancel()

    async def _verify(self, user: str, password: str, context: _Context) -> Credential:
        person = await self._directory.verify(STAFF, user, password)
        if person is None:
            self.metrics.counter("sign_ins_refused", "Wrong names or passwords").inc()
            self.logger.warning("a sign-in was refused", extra={"peer": context.peer()})
            message = "no member of staff has that name and password, or the name is locked out"
            await context.abort(grpc.StatusCode.UNAUTHENTICATED, message)
        return person

    async def _sign_in(self, request: wire.SignInRequest, context: _Context) -> Message:
        person = await self._verify(request.user, request.password, context)
        if person.one_time:
            message = "this is a one-time password: choose your own, with `praya admin password`"
            await context.abort(grpc.StatusCode.UNAUTHENTICATED, message)
        return wire.SignInResponse(self._tokens.issue(person))

    async def _change_password(
        self, request: wire.ChangeStaffPasswordRequest, context: _Context
    ) -> Message:
        person = await self._verify(request.user, request.password, context)
        try:
            await self._directory.change_password(person, request.password, request.new_password)
        except ValueError as error:
            await context.abort(grpc.StatusCode.INVALID_ARGUMENT, str(error))
        return wire.ChangeStaffPasswordResponse()

    async def _list_members(self, _: wire.ListMembersRequest, context: _Context) -> Message:
        await self._caller(context)
        await self._directory.catch_up()
        return wire.ListMembersResponse(self._directory.membership.firms)

    async def _list_sessions(self, _: wire.ListSessionsRequest, context: _Context) -> Message:
        await self._caller(context)
        return wire.ListSessionsResponse(await read_sessions(self._log))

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
