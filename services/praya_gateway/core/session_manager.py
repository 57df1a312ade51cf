"""What every protocol's listener calls: logging on, the checks on each call, and the streams.

session = await sessions.log_on(firm, user, password, Origin("fix", address))
async with sessions.orders(session, OpenStream()) as path:
    await path.send(frame)
    response = OrderStreamResponse.from_bytes(await path.read())

Whatever is refused raises RejectError, as does a stream whose session has ended.
"""

import asyncio
import contextlib
import logging
from collections.abc import AsyncGenerator, Awaitable, Callable, Collection, Sequence
from functools import partial

from praya.bus.log import Log, LogError
from praya.runtime.auth.credentials import STAFF, Directory, PasswordQueueFullError, Tokens
from praya.runtime.rpc.peers import Caller
from praya.runtime.rpc.proxy import Forward
from praya.tasks import running
from praya.v1.access_wire import Credential
from praya.v1.gateway_wire import ListSeriesRequest, ListSeriesResponse, OpenStream
from praya.wire import codes
from praya.wire.limits import NAME_LENGTH_MAX
from praya.wire.reject import RejectError
from praya_gateway.core import feeds
from praya_gateway.core.hub import Hub, Subscriber
from praya_gateway.core.orders import OrderPath
from praya_gateway.core.session import EVERYONE, RISK_MANAGERS, Origin, UserSession
from praya_gateway.core.site_role import SiteRole

_OPENING_S = 3.0
_logger = logging.getLogger("praya.gateway")


class SessionManager:
    def __init__(self, hub: Hub, log: Log, site: str = "") -> None:
        self.hub = hub
        self.site = SiteRole(hub, log, site)
        self.directory = Directory(log, self._review)
        self.open = asyncio.Event()
        """Set once the gateway has caught up with the log."""
        self.tokens = Tokens(self.directory)
        self._stopping: RejectError | None = None

    async def log_on(self, firm: str, user: str, password: str, origin: Origin) -> UserSession:
        credential = await self._verify(firm, user, password, origin)
        if credential.one_time:
            message = "this is a one-time password: choose your own, with `praya password`"
            raise RejectError(codes.ONE_TIME_PASSWORD, message)
        return self.session(self.tokens.issue(credential), origin)

    def session(self, token: str, origin: Origin) -> UserSession:
        """For a protocol that shows its token with each call."""
        if self._stopping:
            raise self._stopping
        credential = self.tokens.holder(token)
        if credential is None:
            raise RejectError(codes.BAD_TOKEN, "the token is missing or no longer good: log on")
        self._check_open()
        self._check_address(credential.firm, origin)
        return UserSession(token, credential, self.directory.type_of(credential), origin)

    def log_off(self, session: UserSession) -> None:
        """Ends the token, and every stream that was opened with it."""
        self.tokens.revoke(session.token)
        for subscriber in self.hub.subscribers:
            if subscriber.session.token == session.token:
                subscriber.end(RejectError(codes.BAD_TOKEN, "the user has logged off"))

    def log_out(self, session: UserSession) -> None:
        """Logs off in good order: the user's orders stay, though its order streams end."""
        for subscriber in self.hub.subscribers:
            if isinstance(subscriber, OrderPath) and subscriber.session.token == session.token:
                subscriber.log_out()
        self.log_off(session)

    async def change_password(
        self, firm: str, user: str, password: str, new_password: str, origin: Origin
    ) -> None:
        """It ends all the user's sessions."""
        credential = await self._verify(firm, user, password, origin)
        try:
            await self.directory.change_password(credential, password, new_password)
        except ValueError as error:
            raise RejectError(codes.BAD_PASSWORD, str(error)) from None
        except LogError:
            message = "the log did not answer, so either password may now be the right one"
            raise RejectError(codes.UNAVAILABLE, message) from None

    def caller(self, session: UserSession, allowed: Collection[int] = EVERYONE) -> Caller:
        """Lets one query or call through, and says whom to name to the service behind."""
        self._check(session)
        if session.type not in allowed:
            raise RejectError(codes.FORBIDDEN, "a user of your type may not make this call")
        # Nothing may stand between a risk manager and the kill switch.
        calls = self.hub.usage.limits[session.firm, session.user].calls
        if session.type not in RISK_MANAGERS and not calls.take(1):
            raise RejectError(codes.RATE_LIMIT, "the user is over its rate of queries")
        cleared = self.directory.clears_for(session.firm)
        return Caller(session.firm, session.user, session.type, cleared)

    def orders(self, session: UserSession, opening: OpenStream) -> OrderPath:
        """Enter it with `async with`. It counts as a connection."""
        self._check(session)
        self.site.check()
        return OrderPath(self.hub, session, opening)

    async def reports(
        self, session: UserSession, after: Sequence[int]
    ) -> AsyncGenerator[bytes, None]:
        """Encoded ReportStreamResponses. Use it under `contextlib.aclosing`."""
        self.caller(session)
        async with contextlib.aclosing(feeds.reports(self.hub, session, after)) as responses:
            async for response in responses:
                yield response

    def notices(self, session: UserSession, after: Sequence[int]) -> AsyncGenerator[bytes, None]:
        """Encoded NoticeStreamResponses, likewise."""
        self.caller(session)
        return feeds.notices(self.hub, session, after)

    async def series(self, session: UserSession, request: ListSeriesRequest) -> bytes:
        """An encoded ListSeriesResponse."""
        self.caller(session)
        shards = self.hub.shards
        parts: list[bytes] = []
        if not request.clock_only:
            self.hub.queries.check_room(session)
            steps = (cost for each in shards for cost in each.series.steps(request.name, parts))
            await self.hub.queries.run(session, steps)
            if request.name and not parts:
                name = request.name[:NAME_LENGTH_MAX]
                raise RejectError(codes.UNKNOWN_SERIES, f"no product or series {name!r} is listed")
        clock = ListSeriesResponse(max(each.index.time_ms for each in shards))
        return b"".join([clock.to_bytes(), *parts])

    async def relay(self, session: UserSession, allowed: Collection[int], forward: Forward) -> None:
        """Lets a call through to a service behind the gateway, and charges for its answers."""
        caller, queries = self.caller(session, allowed), self.hub.queries
        if session.type not in RISK_MANAGERS:
            await queries.repaid(session)
            await self.hub.all_logged()
        await forward(caller, partial(queries.charge_relayed, session))

    async def attend(
        self, session: UserSession, carries: str, work: Callable[[], Awaitable[object]]
    ) -> None:
        """Runs any other stream as a live session, and cancels it if the session ends."""
        self._check(session)
        subscriber = Subscriber(session, carries)
        with self.hub.admit(subscriber):
            async with running(work()) as (working,):
                working.add_done_callback(lambda _: subscriber.wake())
                while not working.done():
                    await subscriber.woken()
                working.result()

    def stop(self) -> None:
        self._stopping = RejectError(codes.UNAVAILABLE, "the gateway is stopping")
        for subscriber in self.hub.subscribers:
            subscriber.end(self._stopping)

    async def _verify(self, firm: str, user: str, password: str, origin: Origin) -> Credential:
        with contextlib.suppress(TimeoutError):
            await asyncio.wait_for(self.open.wait(), _OPENING_S)
        self._check_open()
        # Before the password, so that a stranger elsewhere cannot guess at all.
        self._check_address(firm, origin)
        try:
            credential = None
            if firm != STAFF:
                credential = await self.directory.verify(firm, user, password, origin.address)
        except PasswordQueueFullError as error:
            raise RejectError(codes.BUSY, str(error)) from None
        if credential is None:
            # A name that is no user's may be a password, typed in the wrong place.
            who = {"firm": firm, "user": user} if self.directory.get(firm, user) else {}
            _logger.warning("a log-on was refused", extra={"address": origin.address, **who})
            message = "the firm, user or password is wrong"
            raise RejectError(codes.BAD_LOGIN, message)
        return credential

    def _check_open(self) -> None:
        if not self.open.is_set():
            message = "the gateway has not yet caught up with every shard"
            raise RejectError(codes.UNAVAILABLE, message)

    def _check_address(self, firm: str, origin: Origin) -> None:
        if not self.directory.allows_address(firm, origin.address):
            message = f"the firm may not connect from {origin.address}"
            raise RejectError(codes.BAD_ADDRESS, message)

    def _check(self, session: UserSession) -> None:
        if self._stopping:
            raise self._stopping
        credential, directory = session.credential, self.directory
        if not directory.stands(credential) or directory.type_of(credential) != session.type:
            raise RejectError(codes.BAD_TOKEN, "the user's login has changed")
        self._check_address(session.firm, session.origin)

    def _review(self) -> None:
        for name, firm in self.directory.firms.items():
            for user in firm.member.users if firm.member else ():
                limits = self.hub.usage.limits[name, user.name]
                limits.connections_max = firm.connections_max
                for allowance in limits.requests, limits.mass_cancels, limits.calls:
                    allowance.rate = firm.requests_per_s
        for subscriber in self.hub.subscribers:
            try:
                self._check(subscriber.session)
            except RejectError as error:
                subscriber.end(error)
