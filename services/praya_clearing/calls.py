"""What the clearing service's gRPC methods share."""

from typing import Final

import grpc

from praya.bus.log import LogError
from praya.clearing.errors import LedgerError
from praya.runtime.rpc.handlers import Handlers
from praya.runtime.rpc.peers import Caller, VouchedMethod, vouched
from praya.wire import codes
from praya.wire.reject import RejectError
from praya_clearing.consumer import LedgerConsumer

_HANDLERS: Final = Handlers(
    {
        codes.NOT_ALLOWED: grpc.StatusCode.PERMISSION_DENIED,
        codes.UNKNOWN_TRADE: grpc.StatusCode.NOT_FOUND,
        codes.UNKNOWN_CLAIM: grpc.StatusCode.NOT_FOUND,
        codes.CLAIM_LATE: grpc.StatusCode.FAILED_PRECONDITION,
        codes.NOT_CLAIMABLE: grpc.StatusCode.FAILED_PRECONDITION,
        codes.UNKNOWN_SERIES: grpc.StatusCode.NOT_FOUND,
        codes.WRONG_STATE: grpc.StatusCode.FAILED_PRECONDITION,
        codes.TIMED_OUT: grpc.StatusCode.ABORTED,
        codes.UNAVAILABLE: grpc.StatusCode.UNAVAILABLE,
    },
    # The caller tries again, and nothing is done twice.
    {LogError: codes.UNAVAILABLE, LedgerError: codes.UNAVAILABLE},
)

Services = dict[str, dict[str, VouchedMethod]]


def register(server: grpc.aio.Server, services: Services, consumer: LedgerConsumer) -> None:
    def check() -> None:
        if not (consumer.caught_up and consumer.today()):
            raise RejectError(codes.UNAVAILABLE, "the clearing service is catching up")

    for name, methods in services.items():
        _HANDLERS.add(server, name, {key: vouched(each, check) for key, each in methods.items()})


def require_staff(caller: Caller) -> None:
    if not caller.is_staff:
        raise RejectError(codes.NOT_ALLOWED, "this is for the exchange's staff")
