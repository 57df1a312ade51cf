"""The console's listener, and the calls that its page makes."""

from collections.abc import AsyncIterator
from contextlib import aclosing, asynccontextmanager
from functools import partial
from pathlib import Path
from typing import Final

from praya.bus.log import LogError
from praya.runtime.auth.credentials import PasswordQueueFullError
from praya.runtime.rpc.proxy import Proxy
from praya.v1 import console_pb2, marketdata_pb2
from praya.v1.access_wire import Credential
from praya.v1.console_wire import ListFormsResponse, SubmitFormRequest
from praya.v1.contracts_wire import Contracts
from praya.web.server import new_app, web_server
from praya.web.sessions import LogOnForm, add_sessions
from praya.web.socket import Call, Socket
from praya.wire.reject import RejectError
from praya_control.api import ControlApi
from praya_control.relays import RELAYS
from praya_control.users.authenticator import WRONG_LOGIN, Authenticator
from praya_control.users.roles import ROLES
from praya_control.web.client import InsideClient, relay
from praya_control.web.forms import describe_forms, submit_form

_PROTOS: Final = [console_pb2.DESCRIPTOR, marketdata_pb2.DESCRIPTOR]


@asynccontextmanager
async def console_server(
    authenticator: Authenticator, api: ControlApi, port: int
) -> AsyncIterator[int]:
    """Serves until the block ends. Gives the port."""
    app = new_app(api.settings, Path(__file__).with_name("static"), _PROTOS)
    async with aclosing(Proxy(RELAYS, api.settings)) as proxy:
        add_sessions(app, "console", _StaffAdmission(authenticator, api, proxy))
        async with web_server(app, api.settings, port) as bound:
            yield bound


class _StaffAdmission:
    def __init__(self, authenticator: Authenticator, api: ControlApi, proxy: Proxy[str]) -> None:
        self._authenticator = authenticator
        self._api = api
        self._proxy = proxy

    async def log_on(self, login: LogOnForm, address: str) -> str:
        try:
            person = await self._verify(login.user, login.password, address)
            if new := login.new_password:
                await self._authenticator.directory.change_password(person, login.password, new)
                person = await self._verify(login.user, new, address)
        except ValueError as error:
            raise RejectError("bad_password", str(error)) from None
        except PasswordQueueFullError as error:
            raise RejectError("busy", str(error)) from None
        except LogError as error:
            raise RejectError("unavailable", str(error)) from None
        if person.one_time:
            raise RejectError("one_time_password", "this is a one-time password: choose your own")
        return self._authenticator.tokens.issue(person)

    async def _verify(self, user: str, password: str, address: str) -> Credential:
        if (person := await self._authenticator.verify(user, password, address)) is None:
            raise RejectError("bad_login", WRONG_LOGIN)
        return person

    def log_off(self, token: str, address: str) -> None:
        self._authenticator.tokens.revoke(token)
        self._authenticator.review()

    async def attend(self, token: str, address: str, socket: Socket) -> None:
        if person := self._authenticator.tokens.holder(token):
            serving = socket.serve(self._describe(person), partial(self._answer, token))
            if await self._authenticator.attend(token, serving):
                return
        raise RejectError("bad_token", "log on first")

    def _describe(self, person: Credential) -> dict[str, object]:
        contracts = self._api.audit_log.contracts or Contracts()
        return {
            "user": person.user,
            "role": person.role,
            "roles": ROLES[: ROLES.index(person.role) + 1],
            "production": self._api.processor.clock.production,
            "products": [[each.code, each.name] for each in contracts.products],
        }

    async def _answer(self, token: str, call: Call) -> None:
        if (person := self._authenticator.tokens.holder(token)) is None:
            raise RejectError("bad_token", "log on first")
        if call.method == "ConsoleService/ListForms":
            await call.write(ListFormsResponse(describe_forms()).to_bytes())
        elif call.method == "ConsoleService/SubmitForm":
            request = SubmitFormRequest.from_bytes(await call.read())
            client = InsideClient(self._api, self._proxy, person)
            with self._authenticator.acting(token, person.user):
                response = await submit_form(client, person.role, request)
                await call.write(response.to_bytes())
        else:
            await relay(self._proxy, person, call)
