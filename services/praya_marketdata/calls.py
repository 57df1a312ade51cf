"""What both services' gRPC methods share. They take and give bytes, for the fast codec."""

from collections.abc import Awaitable, Callable
from typing import Final, TypeVar

import grpc

from praya.runtime.rpc.peers import Context, refuse
from praya.v1 import marketdata_pb2
from praya.wire.codes import FORBIDDEN, MALFORMED, UNAVAILABLE
from praya.wire.primitives import MalformedError
from praya.wire.reject import RejectError

# Loading the descriptors is also what lets reflection find them.
MARKET_DATA: Final = marketdata_pb2.DESCRIPTOR.services_by_name["MarketDataService"].full_name
STATISTICS: Final = marketdata_pb2.DESCRIPTOR.services_by_name["StatisticsService"].full_name
_STATUSES: Final = {
    FORBIDDEN: grpc.StatusCode.PERMISSION_DENIED,
    UNAVAILABLE: grpc.StatusCode.UNAVAILABLE,
}

Result = TypeVar("Result")
Method = Callable[[bytes, Context], Awaitable[Result]]


def guarded(method: Method[Result]) -> Method[Result]:
    async def call(data: bytes, context: Context) -> Result:  # noqa: RET503 - `refuse` raises
        try:
            return await method(data, context)
        except MalformedError as error:
            code, message = MALFORMED, f"the message cannot be read: {error}"
        except RejectError as error:
            code, message = error.code, error.message
        status = _STATUSES.get(code, grpc.StatusCode.INVALID_ARGUMENT)
        await refuse(context, status, code, message)

    return call
