"""The terminal's listener, and who is let in by it."""

from collections.abc import AsyncIterator, Iterator
from contextlib import aclosing, asynccontextmanager, contextmanager
from pathlib import Path
from typing import Final

from praya.runtime.rpc.proxy import Proxy
from praya.runtime.settings import Settings
from praya.v1 import (
    clearing_pb2,
    error_trades_pb2,
    gateway_pb2,
    marketdata_pb2,
    members_pb2,
    risk_pb2,
)
from praya.web.server import new_app, web_server
from praya.web.sessions import LogOnForm, add_sessions
from praya.web.socket import Call, Socket
from praya.wire.reject import RejectError
from praya_gateway.core.market import MarketFeeds
from praya_gateway.core.relays import RELAYS
from praya_gateway.core.session import Origin, UserSession
from praya_gateway.core.session_manager import SessionManager
from praya_gateway.web.calls import TerminalCalls

_DOOR: Final = "terminal"
_PROTOS: Final = [
    each.DESCRIPTOR
    for each in (gateway_pb2, marketdata_pb2, risk_pb2, clearing_pb2, error_trades_pb2)
]
_TYPES: Final[dict[int, str]] = {
    number: name.removeprefix("USER_TYPE_").lower() for name, number in members_pb2.UserType.items()
}


@asynccontextmanager
async def terminal_server(
    sessions: SessionManager, market: MarketFeeds, settings: Settings, port: int
) -> AsyncIterator[int]:
    """Serves until the block ends. Gives the port."""
    app = new_app(settings, Path(__file__).with_name("static"), _PROTOS)
    async with aclosing(Proxy(RELAYS, settings)) as proxy:
        add_sessions(app, _DOOR, _TraderAdmission(sessions, TerminalCalls(sessions, market, proxy)))
        async with web_server(app, settings, port) as bound:
            yield bound


class _TraderAdmission:
    def __init__(self, sessions: SessionManager, calls: TerminalCalls) -> None:
        self._sessions = sessions
        self._calls = calls

    async def log_on(self, login: LogOnForm, address: str) -> str:
        firm, user, new, origin = login.firm, login.user, login.new_password, Origin(_DOOR, address)
        with self._for_the_page():
            if new:
                await self._sessions.change_password(firm, user, login.password, new, origin)
            return (await self._sessions.log_on(firm, user, new or login.password, origin)).token

    def log_off(self, token: str, address: str) -> None:
        """Each of the session's tabs leaves in good order, so the user's orders stay."""
        with self._for_the_page(counted=False):
            session = self._sessions.session(token, Origin(_DOOR, address))
        self._sessions.log_out(session)

    async def attend(self, token: str, address: str, socket: Socket) -> None:
        async def answer(call: Call) -> None:
            with self._for_the_page():
                await self._calls.answer(session, call)

        # Every visit starts without a token, which is not worth counting.
        with self._for_the_page(counted=bool(token)):
            session = self._sessions.session(token, Origin(_DOOR, address))
            await self._sessions.attend(
                session, "page", lambda: socket.serve(self._describe(session), answer)
            )

    def _describe(self, session: UserSession) -> dict[str, object]:
        """Until the venue has members, any account and any product will do."""
        firm, routing = self._sessions.directory.firms.get(session.firm), self._sessions.hub.routing
        member = firm.member if firm else None
        users = {user.name: user for user in member.users} if member else {}
        return {
            "firm": session.firm,
            "user": session.user,
            "type": _TYPES[session.type],
            "account": users[session.user].account if session.user in users else "",
            "accounts": [account.name for account in member.accounts] if member else [],
            "products": member.products if member else [each.product for each in routing.routes],
            "shards": routing.shards,
        }

    @contextmanager
    def _for_the_page(self, *, counted: bool = True) -> Iterator[None]:
        try:
            yield
        except RejectError as error:
            self._sessions.hub.count_refusal(error.code, int(counted))
            raise
