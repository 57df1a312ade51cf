"""Logging on and off. The token lives in a cookie that no script can read."""

import contextlib
from dataclasses import dataclass, fields
from typing import Final, Protocol

from aiohttp import hdrs, web

from praya.web.socket import Socket, as_json
from praya.wire.reject import RejectError

_STATUSES: Final = {"malformed": 400, "bad_password": 400, "busy": 429, "unavailable": 503}


@dataclass(frozen=True, repr=False)
class LogOnForm:
    firm: str
    """Empty for staff."""
    user: str
    password: str
    new_password: str
    """If it is given, it replaces `password`."""


class Admission(Protocol):
    """Each method may raise RejectError. `bad_token` makes the page ask for a log-on."""

    async def log_on(self, login: LogOnForm, address: str) -> str:
        """Gives a token."""

    def log_off(self, token: str, address: str) -> None: ...

    async def attend(self, token: str, address: str, socket: Socket) -> None:
        """Checks the token, and awaits `socket.serve` for as long as the session stands."""


def add_sessions(app: web.Application, name: str, doorman: Admission) -> None:
    """Adds POST and DELETE `/session`, and the WebSocket at `/socket`."""

    def cookie(request: web.Request) -> str:
        # A browser keeps cookies by host alone, and one host may run several venues.
        prefix = "__Host-" if _is_secure(request) else ""
        return f"{prefix}praya-{name}-{request.url.port}"

    def answer(request: web.Request, token: str) -> web.Response:
        response = web.Response(status=204)
        response.set_cookie(
            cookie(request),
            token,
            max_age=None if token else 0,
            httponly=True,
            samesite="Strict",
            secure=_is_secure(request),
        )
        return response

    def end_session(request: web.Request) -> None:
        with contextlib.suppress(RejectError):
            doorman.log_off(request.cookies.get(cookie(request), ""), request.remote or "")

    async def log_on(request: web.Request) -> web.Response:
        try:
            token = await doorman.log_on(await _read_login(request), request.remote or "")
        except RejectError as error:
            return web.json_response(as_json(error), status=_STATUSES.get(error.code, 403))
        end_session(request)
        return answer(request, token)

    async def log_off(request: web.Request) -> web.Response:
        end_session(request)
        return answer(request, "")

    async def connect(request: web.Request) -> web.WebSocketResponse:
        socket, token = await Socket.accept(request), request.cookies.get(cookie(request), "")
        try:
            await doorman.attend(token, request.remote or "", socket)
        except RejectError as error:
            await socket.tell({"refused": as_json(error)})
        return await socket.close()

    app.add_routes(
        [web.post("/session", log_on), web.delete("/session", log_off), web.get("/socket", connect)]
    )


def _is_secure(request: web.Request) -> bool:
    """By the page's own origin, which has been checked, since a proxy may be what encrypts."""
    return request.headers.get(hdrs.ORIGIN, "").startswith("https:")


async def _read_login(request: web.Request) -> LogOnForm:
    try:
        body = await request.json()
        values = [body.get(field.name, "") for field in fields(LogOnForm)]
        "".join(values).encode()
    except (ValueError, TypeError, AttributeError, LookupError, RecursionError):
        message = "a log-on is a JSON object whose firm, user and password are text"
        raise RejectError("malformed", message) from None
    return LogOnForm(*values)
