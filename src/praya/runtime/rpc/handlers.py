"""Serves coroutines as gRPC methods, and ends a call that is refused with the refusal's code."""

from collections.abc import Awaitable, Callable, Collection, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any, Final, NoReturn

import grpc

from praya.codec import MalformedError, Message
from praya.wire import codes
from praya.wire.reject import RejectError

CODE_KEY: Final = "praya-code"
"""The trailing metadata that holds a refusal's code."""
# A client may drop trailers of over 8 KiB, and a byte of a message can take three there.
_REFUSAL_BYTES_MAX: Final = 2400

Context = grpc.aio.ServicerContext[Any, Any]
Method = Callable[[bytes, Context], Awaitable[Message | bytes | None]]
"""It takes the first request, and gives the response. A stream writes its own, and gives None."""


async def refuse(context: Context, status: grpc.StatusCode, code: str, message: str) -> NoReturn:
    """Ends a call so that the SDK raises an error with this code and message."""
    if len(data := message.encode()) > _REFUSAL_BYTES_MAX:
        message = data[:_REFUSAL_BYTES_MAX].decode(errors="ignore") + "..."
    await context.abort(status, message, ((CODE_KEY, code),))


@dataclass(frozen=True)
class Handlers:
    """How one service answers its calls."""

    statuses: Mapping[str, grpc.StatusCode]
    """The gRPC status of each code. Any other code is an invalid argument."""
    failures: Mapping[type[Exception], str] = field(default_factory=dict)
    """The code of each other error that a caller may be told of."""
    on_refusal: Callable[[str], None] = lambda code: None

    def add(
        self,
        server: grpc.aio.Server,
        service: str,
        methods: Mapping[str, Method],
        unread: Collection[str] = (),
    ) -> None:
        """The methods named in `unread` are given no request, and read their own."""
        # On the wire a single message is a stream of one, so this serves every kind of method.
        handlers: dict[str, grpc.RpcMethodHandler[bytes, bytes]] = {
            name: grpc.stream_stream_rpc_method_handler(partial(self._call, method, name in unread))
            for name, method in methods.items()
        }
        server.add_generic_rpc_handlers([grpc.method_handlers_generic_handler(service, handlers)])

    async def _call(self, method: Method, unread: bool, _: object, context: Context) -> None:
        try:
            request = b"" if unread else await context.read()
            if not isinstance(request, bytes):
                raise RejectError(codes.MALFORMED, "the call has no request")
            response = await method(request, context)
            if response is not None:
                await context.write(
                    response if isinstance(response, bytes) else response.to_bytes()
                )
            return
        except MalformedError as error:
            code, message = codes.MALFORMED, f"the message cannot be read: {error}"
        except RejectError as error:
            code, message = error.code, error.message
        except tuple(self.failures) as error:
            code = next(code for kind, code in self.failures.items() if isinstance(error, kind))
            message = str(error)
        self.on_refusal(code)
        status = self.statuses.get(code, grpc.StatusCode.INVALID_ARGUMENT)
        await refuse(context, status, code, message)
