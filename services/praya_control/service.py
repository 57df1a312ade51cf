"""The control service: serves `praya.v1.ControlService` and the staff console."""

import asyncio
from functools import partial
from typing import Final

import grpc
from pydantic import Field

from praya.bus import topics
from praya.bus.kafka import KafkaLog
from praya.bus.log import Log, LogError
from praya.codec import Message
from praya.runtime.auth.credentials import PasswordQueueFullError
from praya.runtime.errors import ServiceError
from praya.runtime.rpc import handlers, tls
from praya.runtime.rpc.handlers import Context, Handlers
from praya.runtime.rpc.peers import address_of
from praya.runtime.rpc.proxy import Forward, Proxy
from praya.runtime.rpc.server import grpc_server
from praya.runtime.service import Service
from praya.runtime.settings import Port, Settings
from praya.sites.active import ActiveSite
from praya.sites.keeper import SiteKeeper, show_going_alone
from praya.sites.status import keep_watch
from praya.v1 import control_pb2
from praya.v1 import control_wire as wire
from praya.v1.access_wire import Credential
from praya.wire import codes
from praya_control.api import ControlApi, Method, caller_for
from praya_control.audit.audit_log import SET_UP, AuditLog
from praya_control.commands.closed_hours import ClosedHoursSkipper
from praya_control.commands.processor import CommandProcessor
from praya_control.commands.unfinished import Unfinished
from praya_control.log_age import keep_measuring
from praya_control.relays import RELAYS
from praya_control.shards import Shards
from praya_control.users.authenticator import WRONG_LOGIN, Authenticator
from praya_control.users.roles import require
from praya_control.web.console import console_server

# Reflection serves the descriptors that this import registers.
_NAME: Final = control_pb2.DESCRIPTOR.services_by_name["ControlService"].full_name
_WATCH_S: Final = 2.0
_HANDLERS: Final = Handlers(
    {
        codes.FORBIDDEN: grpc.StatusCode.PERMISSION_DENIED,
        codes.NO_SERVICE: grpc.StatusCode.UNIMPLEMENTED,
        codes.UNAVAILABLE: grpc.StatusCode.UNAVAILABLE,
    },
    {LogError: codes.UNAVAILABLE, PasswordQueueFullError: codes.UNAVAILABLE},
)


class ControlSettings(Settings):
    control_port: Port = 7401
    """The gRPC port for staff."""
    console_port: Port | None = None
    """The staff console's port. Without it, no console is served."""
    skip_closed: bool = False
    """On a test venue, moves the clock over the hours in which the first product is closed."""
    go_alone: bool = True
    """When the other site is lost, the active one goes on alone by itself, and later takes it in
    again. Otherwise writes stop until staff run `praya site failover`."""
    alone_after_ms: int = Field(default=0, ge=0)
    """How long writes stay stopped, once Kafka has dropped the other site, before that happens."""
    rejoin_after_ms: int = Field(default=10_000, ge=1000)
    """How long the other site must stay in sync before every write has to reach it again."""


class ControlService(Service):
    """The number of shards is the venue's own, whatever the settings say."""

    def __init__(self, settings: ControlSettings, log: Log) -> None:
        super().__init__("control")
        self.port = 0
        self._log = log
        self._settings = settings
        self._audit_log = AuditLog(log)
        self._authenticator = Authenticator(log, self.metrics, self.logger)
        self.tokens = self._authenticator.tokens
        self._directory = self._authenticator.directory
        self._trouble: str | None = None

    async def start(self) -> None:
        await self._log.check([topics.AUDIT])
        # First, since the audit trail may not be read to its end until writes go through again.
        if isinstance(self._log, KafkaLog) and self._settings.site:
            self._keep_sites(self._log)
        await self._audit_log.catch_up()
        if self._audit_log.founding is None or self._audit_log.contracts is None:
            raise ServiceError("this log holds no venue yet: run `praya init`")
        self._shards = Shards(self._log, self._audit_log.founding.shards, self.metrics)
        await self._log.check(topics.of_venue(self._shards.count))
        self.spawn(self._directory.run())
        self.spawn(self._watch())
        self.spawn(keep_watch(self._log, self.metrics))
        # An embedded log is trimmed by its size, so it may rightly go back a long way.
        if isinstance(self._log, KafkaLog):
            self.spawn(keep_measuring(self._log, self._shards.count, self.metrics))
        self._processor = CommandProcessor(
            self._audit_log, self._shards, self._directory, self.metrics
        )
        self.resources.push_async_callback(self._processor.aclose)
        self._unfinished = Unfinished(self._audit_log, self._shards, self._processor)
        self.spawn(self._unfinished.run())
        if self._settings.skip_closed and not self._processor.clock.production:
            clock, acted = self._processor.clock, self._processor.acted
            self.spawn(ClosedHoursSkipper(self._audit_log, clock, acted).run())
        self._api = ControlApi(
            self._settings,
            self._log,
            self._shards.count,
            self._audit_log,
            self._directory,
            self._processor,
        )
        if (port := self._settings.console_port) is not None:
            await self.resources.enter_async_context(
                console_server(self._authenticator, self._api, port)
            )
        proxy = Proxy(RELAYS, self._settings)
        self.resources.push_async_callback(proxy.aclose)
        host, port = self._settings.host, self._settings.control_port
        self.port = await self.resources.enter_async_context(
            grpc_server(
                self,
                host,
                port,
                partial(self._register, proxy),
                [_NAME, *proxy.names],
                credentials=tls.server_credentials(self._settings),
            )
        )

    def not_ready(self) -> str | None:
        return "finishing a move of the clock" if self._unfinished.clock_moves else self._trouble

    def _keep_sites(self, log: KafkaLog) -> None:
        settings, active = self._settings, ActiveSite(log)
        self.spawn(active.follow())
        show_going_alone(active, self.metrics)
        if settings.go_alone:
            delays_s = settings.alone_after_ms / 1000, settings.rejoin_after_ms / 1000
            keeper = SiteKeeper(
                log.replicas, active, settings.site, SET_UP, *delays_s, settings.kafka_patience
            )
            self.spawn(keeper.run())

    async def _watch(self) -> None:
        while True:
            await asyncio.sleep(_WATCH_S)
            self._authenticator.review()
            try:
                async with asyncio.timeout(_WATCH_S):
                    await self._audit_log.catch_up()
                self._trouble = None
            except (LogError, TimeoutError):
                self._trouble = "cannot read the audit topic"

    def _register(self, proxy: Proxy[str], server: grpc.aio.Server) -> None:
        methods: dict[str, handlers.Method] = {
            "SignIn": self._sign_in,
            "ChangeStaffPassword": self._change_password,
        }
        methods |= {name: partial(self._answer, each) for name, each in self._api.methods.items()}
        _HANDLERS.add(server, _NAME, methods)
        proxy.register(server, _HANDLERS, self._relay)

    async def _answer(self, method: Method, data: bytes, context: Context) -> Message:
        return await method(await self._caller(context), data)

    async def _caller(self, context: Context) -> Credential:
        person = self.tokens.holder(_token(context))
        if person is None:
            await context.abort(grpc.StatusCode.UNAUTHENTICATED, "sign in first")
        return person

    async def _relay(self, context: Context, least: str, forward: Forward) -> None:
        person = await self._caller(context)
        require(person.role, least)
        if not await self._authenticator.attend(_token(context), forward(caller_for(person))):
            await context.abort(grpc.StatusCode.UNAUTHENTICATED, "the login has changed")

    async def _verify(self, user: str, password: str, context: Context) -> Credential:
        person = await self._authenticator.verify(user, password, address_of(context))
        if person is None:
            await context.abort(grpc.StatusCode.UNAUTHENTICATED, WRONG_LOGIN)
        return person

    async def _sign_in(self, data: bytes, context: Context) -> Message:
        request = wire.SignInRequest.from_bytes(data)
        person = await self._verify(request.user, request.password, context)
        if person.one_time:
            message = "this is a one-time password: choose your own, with `praya admin password`"
            await context.abort(grpc.StatusCode.UNAUTHENTICATED, message)
        return wire.SignInResponse(self.tokens.issue(person))

    async def _change_password(self, data: bytes, context: Context) -> Message:
        request = wire.ChangeStaffPasswordRequest.from_bytes(data)
        person = await self._verify(request.user, request.password, context)
        try:
            await self._directory.change_password(person, request.password, request.new_password)
        except ValueError as error:
            await context.abort(grpc.StatusCode.INVALID_ARGUMENT, str(error))
        return wire.ChangeStaffPasswordResponse()


def _token(context: Context) -> str:
    metadata = dict(context.invocation_metadata() or ())
    return str(metadata.get("authorization")).removeprefix("Bearer ")
