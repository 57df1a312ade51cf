"""Serves methods that take and give the project's own message classes."""

from collections.abc import Awaitable, Callable, Mapping
from typing import Final

import grpc

from praya.bus.log import LogError
from praya.clearing.errors import LedgerError
from praya.runtime.rpc.peers import Caller, Context, caller_of, refuse
from praya.wire import codes
from praya.wire.primitives import MalformedError, Message
from praya.wire.reject import RejectError
from praya_clearing.consumer import LedgerConsumer

_STATUSES: Final = {
    codes.NOT_ALLOWED: grpc.StatusCode.PERMISSION_DENIED,
    codes.UNKNOWN_TRADE: grpc.StatusCode.NOT_FOUND,
    codes.UNKNOWN_SERIES: grpc.StatusCode.NOT_FOUND,
    codes.WRONG_STATE: grpc.StatusCode.FAILED_PRECONDITION,
    codes.TIMED_OUT: grpc.StatusCode.ABORTED,
}

# It takes the first request, and gives the response; a stream writes its own and gives None.
Method = Callable[[Caller, bytes, Context], Awaitable[Message | None]]
Services = dict[str, dict[str, Method]]


def register(
    server: grpc.aio.Server, services: Mapping[str, Mapping[str, Method]], keeper: LedgerConsumer
) -> None:
    for name, methods in services.items():
        handlers = {method: _handler(body, keeper) for method, body in methods.items()}
        server.add_generic_rpc_handlers([grpc.method_handlers_generic_handler(name, handlers)])


def require_staff(caller: Caller) -> None:
    if not caller.is_staff:
        raise RejectError(codes.NOT_ALLOWED, "this is for the exchange's staff")


def _handler(body: Method, keeper: LedgerConsumer) -> "grpc.RpcMethodHandler[bytes, bytes]":
    # On the wire a single message is a stream of one.
    async def handle(_: object, context: Context) -> None:
        if not (keeper.caught_up and keeper.today()):
            message = "the clearing service is catching up"
            await refuse(context, grpc.StatusCode.UNAVAILABLE, "unavailable", message)
        try:
            data = await context.read()
            if not isinstance(data, bytes):
                raise MalformedError("the call has no request")
            if response := await body(caller_of(context), data, context):
                await context.write(response.to_bytes())
        except MalformedError as error:
            await refuse(context, grpc.StatusCode.INVALID_ARGUMENT, codes.MALFORMED, str(error))
        except LogError as error:
            # The caller tries again, and nothing is done twice.
            cause = f"the audit trail failed: {error}"
            await refuse(context, grpc.StatusCode.UNAVAILABLE, "unavailable", cause)
        except LedgerError as error:
            await refuse(context, grpc.StatusCode.UNAVAILABLE, "unavailable", str(error))
        except RejectError as error:
            status = _STATUSES.get(error.code, grpc.StatusCode.INVALID_ARGUMENT)
            await refuse(context, status, error.code, str(error))

    return grpc.stream_stream_rpc_method_handler(handle)
