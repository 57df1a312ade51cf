"""A StaffClient with no network before it, for the operations that the console runs."""

import asyncio
from typing import Final

from praya.bus.log import LogError
from praya.client.staff import RefusedError, StaffClient, StaffError
from praya.codec import Message
from praya.runtime.rpc.proxy import Proxy
from praya.v1.access_wire import Credential
from praya.web.socket import Call
from praya.wire.codes import FORBIDDEN
from praya.wire.reject import RejectError
from praya_control.api import ControlApi, caller_for
from praya_control.users.roles import require

ANSWER_BYTES_MAX: Final = 1024 * 1024
_TIMEOUT_S: Final = 15.0


async def relay(proxy: Proxy[str], person: Credential, call: Call) -> None:
    """To a service behind control, if the person's role allows it."""
    least = proxy.methods().get(call.method)
    if least is None:
        raise RejectError(FORBIDDEN, f"there is no method {call.method!r}")
    require(person.role, least)
    await proxy.forward(call, caller_for(person))


class _Question(Call):
    """A call with one request, whose response is kept."""

    def __init__(self, method: str, request: bytes) -> None:
        self.method = method
        self.response = b""
        self._request = request

    async def read(self) -> bytes:
        return self._request

    async def write(self, message: bytes) -> None:
        self.response = message


class InsideClient(StaffClient):
    """For one operation. It makes no streaming calls, and has nothing to close."""

    def __init__(self, api: ControlApi, proxy: Proxy[str], person: Credential) -> None:
        self.user = person.user
        self._timeout = _TIMEOUT_S
        self._api = api
        self._proxy = proxy
        self._person = person
        self._room = ANSWER_BYTES_MAX

    async def _call(self, method: str, request: Message) -> bytes:
        # Control has the market to run, and must not be tied up with a day's trades.
        if self._room < 0:
            raise StaffError("that is too much for a page: ask for less, or use `praya admin`")
        try:
            async with asyncio.timeout(self._timeout):
                data = await self._answer(method, request.to_bytes())
        except RejectError as error:
            raise RefusedError(error.code, error.message) from None
        except LogError as error:
            raise StaffError(str(error)) from None
        self._room -= len(data)
        return data

    async def _answer(self, method: str, request: bytes) -> bytes:
        if own := self._api.methods.get(method):
            return (await own(self._person, request)).to_bytes()
        question = _Question(method.removeprefix("praya.v1."), request)
        await relay(self._proxy, self._person, question)
        return question.response
