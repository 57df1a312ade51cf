"""All that the gateway does for each request. Compiled."""

from typing import Final

from librt.strings import BytesWriter
from mypy_extensions import i64

from praya.codec import MalformedError, next_item
from praya.v1.gateway_wire import Frame
from praya.v1.orders_wire import (
    Activate,
    Block,
    CancelAll,
    CancelQuotes,
    Enter,
    ListOrders,
    MassQuote,
    Quote,
    Request,
    RequestQuote,
    TailorMade,
    Void,
    read_request,
)
from praya.wire.codes import NOT_ALLOWED, OVERLOADED, RATE_LIMIT
from praya.wire.voids import only_withdraws, write_void
from praya_gateway.core.limits import UserLimits

# Short enough that a full frame of Voids still fits in a command record.
LAGGING: Final = "matching is behind; try again"
TOO_FAST: Final = "over the user's request rate"
WRONG_TYPE: Final = "not for a user of your type"


def count_requests(requests: bytes) -> i64:
    """Raises MalformedError unless the bytes are whole items. The engine reads what is in them."""
    count: i64 = 0
    at: i64 = 0
    end: i64 = len(requests)
    while at < end:
        at = next_item(requests, at, end)[1]
        count += 1
    return count


def void_new_risk(requests: bytes, first_number: i64) -> tuple[bytes, list[i64]]:
    """The requests with a Void in place of each that adds risk, and the numbers of those."""
    out = BytesWriter()
    numbers: list[i64] = []
    number = first_number
    at: i64 = 0
    end: i64 = len(requests)
    while at < end:
        item = at
        start, at = next_item(requests, at, end)
        request = _read(requests, start, at)
        if _adds_risk(request):
            write_void(out, request, OVERLOADED, LAGGING)
            numbers.append(number)
        else:
            out.write(requests[item:at])
        number += 1
    return out.getvalue(), numbers


def void_excess(
    frame: Frame, requests: bytes, allowance: i64, limits: UserLimits
) -> tuple[bytes, i64, i64]:
    """The requests with a Void in place of those past the allowance, how many those are, and the
    allowance that is left. What withdraws the orders that it names goes through, and uses none."""
    out = BytesWriter()
    voided: i64 = 0
    number = frame.first_number
    at: i64 = 0
    end: i64 = len(requests)
    while at < end:
        item = at
        start, at = next_item(requests, at, end)
        request = _read(requests, start, at)
        action = request.action
        passes = True
        if isinstance(action, (CancelAll, CancelQuotes)):
            if allowance > 0:
                allowance -= 1
            else:
                passes = limits.spares(action, frame.shard, (frame.stream, number))
        elif not (only_withdraws(request) or isinstance(action, Void)):
            passes = allowance > 0
            if passes:
                allowance -= 1
                limits.sweeps.clear()
        if passes:
            out.write(requests[item:at])
        else:
            write_void(out, request, RATE_LIMIT, TOO_FAST)
            voided += 1
        number += 1
    return out.getvalue(), voided, allowance


def void_unless_looking(requests: bytes) -> tuple[bytes, i64]:
    """For a user who does not trade: the requests with their Voids, and how many those are."""
    out = BytesWriter()
    voided: i64 = 0
    at: i64 = 0
    end: i64 = len(requests)
    while at < end:
        item = at
        start, at = next_item(requests, at, end)
        request = _read(requests, start, at)
        if isinstance(request.action, (ListOrders, Void)):
            out.write(requests[item:at])
        else:
            write_void(out, request, NOT_ALLOWED, WRONG_TYPE)
            voided += 1
    return out.getvalue(), voided


def _read(requests: bytes, start: i64, stop: i64) -> Request:
    try:
        return read_request(requests, start, stop)
    except MalformedError:
        return Request()


def _adds_risk(request: Request) -> bool:
    """Or invites others to. An amendment may well lessen it, which only the engine can tell."""
    action = request.action
    if isinstance(action, (Quote, MassQuote)):
        return not only_withdraws(request)
    return isinstance(action, (Enter, Activate, TailorMade, Block, RequestQuote))
