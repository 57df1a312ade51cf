"""Many calls on one WebSocket, each shaped like a gRPC call. `static/link.js` is the other end.

    page to server   {"open": ID, "method": "RiskService/WatchGroups"}, {"cancel": ID}
    server to page   {"hello": WHO} or {"refused": WHY}; {"end": ID, "error": WHY or null}; {}
    both ways        binary: a call's ID in four bytes, big-endian, and then one protobuf message

The page sends no heartbeat of its own. The browser answers our pings by itself, even while it keeps
a background tab's scripts from running.
"""

import asyncio
import contextlib
import json
import logging
from collections.abc import Awaitable, Callable, Mapping
from typing import Final, Self

from aiohttp import WSMsgType, web

from praya.codec import MalformedError
from praya.tasks import cancel
from praya.wire.codes import MALFORMED
from praya.wire.reject import RejectError

CALLS_MAX: Final = 32
MESSAGE_BYTES_MAX: Final = 512 * 1024
_ID_BYTES: Final = 4
_UNREAD_MAX: Final = 8
_BEAT_S: Final = 1.0
_PING_S: Final = 10.0
_CLOSING_S: Final = 1.0
_logger = logging.getLogger("praya.web")


def as_json(error: RejectError) -> dict[str, str]:
    return {"code": error.code, "message": error.message}


class Call:
    def __init__(self, socket: web.WebSocketResponse, number: int, method: str) -> None:
        self.method = method
        """As `RiskService/WatchGroups`."""
        self.inbox: asyncio.Queue[bytes] = asyncio.Queue(_UNREAD_MAX)
        self._socket = socket
        self._id = number.to_bytes(_ID_BYTES)

    async def read(self) -> bytes:
        return await self.inbox.get()

    async def write(self, message: bytes) -> None:
        """It waits while the page is behind."""
        await self._socket.send_bytes(self._id + message)


Answer = Callable[[Call], Awaitable[None]]


class Socket:
    def __init__(self, socket: web.WebSocketResponse) -> None:
        self._socket = socket
        self._calls: dict[int, tuple[Call, asyncio.Task[None]]] = {}

    @classmethod
    async def accept(cls, request: web.Request) -> Self:
        socket = web.WebSocketResponse(
            timeout=_CLOSING_S, heartbeat=_PING_S, compress=False, max_msg_size=MESSAGE_BYTES_MAX
        )
        await socket.prepare(request)
        return cls(socket)

    async def serve(self, who: Mapping[str, object], answer: Answer) -> None:
        """Tells the page `who` it is, and runs `answer` for each call until the page has gone."""
        await self.tell({"hello": who})
        beating = asyncio.create_task(self._keep_beating())
        try:
            async for message in self._socket:
                if message.type == WSMsgType.BINARY:
                    await self._deliver(message.data)
                elif message.type == WSMsgType.TEXT:
                    await self._obey(message.data, answer)
        finally:
            await cancel(beating, *(task for _, task in self._calls.values()))

    async def tell(self, word: Mapping[str, object]) -> None:
        with contextlib.suppress(ConnectionError):
            await self._socket.send_json(word)

    async def close(self) -> web.WebSocketResponse:
        await self._socket.close(drain=False)
        return self._socket

    async def _keep_beating(self) -> None:
        while True:
            await asyncio.sleep(_BEAT_S)
            await self.tell({})

    async def _deliver(self, data: bytes) -> None:
        if known := self._calls.get(int.from_bytes(data[:_ID_BYTES])):
            call, task = known
            if not call.inbox.full():
                return call.inbox.put_nowait(data[_ID_BYTES:])
            putting = asyncio.create_task(call.inbox.put(data[_ID_BYTES:]))
            try:
                await asyncio.wait([putting, task], return_when=asyncio.FIRST_COMPLETED)
            finally:
                putting.cancel()
        return None

    async def _obey(self, text: str, answer: Answer) -> None:
        try:
            word = json.loads(text)
        except (ValueError, RecursionError):
            word = None
        match word:
            case {"open": int(number), "method": str(method)} if self._is_free(number):
                if len(self._calls) >= CALLS_MAX:
                    busy = RejectError("busy", f"a page may have {CALLS_MAX} calls open at once")
                    await self.tell({"end": number, "error": as_json(busy)})
                    return
                call = Call(self._socket, number, method[:128])
                task = asyncio.create_task(self._run(number, call, answer))
                task.add_done_callback(lambda _: self._calls.pop(number))
                self._calls[number] = call, task
            case {"cancel": int(number)}:
                if number in self._calls:
                    self._calls[number][1].cancel()
            case _:
                raise RejectError(MALFORMED, "text on the socket must open a call or cancel one")

    def _is_free(self, number: int) -> bool:
        return 0 <= number < 1 << 8 * _ID_BYTES and number not in self._calls

    async def _run(self, number: int, call: Call, answer: Answer) -> None:
        error = None
        try:
            await answer(call)
        except ConnectionError:
            return
        except RejectError as refused:
            error = refused
        except MalformedError as malformed:
            error = RejectError(MALFORMED, f"the message cannot be read: {malformed}")
        except Exception:
            _logger.exception("a page's call failed", extra={"method": call.method})
            error = RejectError("internal", "the call failed")
        await self.tell({"end": number, "error": error and as_json(error)})
