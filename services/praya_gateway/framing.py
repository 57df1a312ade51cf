"""All that the gateway does for each request. Compiled."""

from typing import Final

from librt.strings import BytesWriter
from mypy_extensions import i64

from praya.client.voids import write_void
from praya.v1.orders_wire import Enter, Request, read_request
from praya.wire.codes import OVERLOADED
from praya.wire.primitives import MalformedError, next_item

# Short enough that a full frame of Voids still fits in a command record.
LAGGING: Final = "matching is behind; try again"


def count_requests(requests: bytes) -> i64:
    """Raises MalformedError unless the bytes are whole items. The engine reads what is in them."""
    count: i64 = 0
    at: i64 = 0
    end: i64 = len(requests)
    while at < end:
        at = next_item(requests, at, end)[1]
        count += 1
    return count


def void_new_orders(requests: bytes, first_number: i64) -> tuple[bytes, list[i64]]:
    """The requests with a Void in place of each new order, and the numbers of those."""
    out = BytesWriter()
    numbers: list[i64] = []
    number = first_number
    at: i64 = 0
    end: i64 = len(requests)
    while at < end:
        item = at
        start, at = next_item(requests, at, end)
        try:
            request = read_request(requests, start, at)
        except MalformedError:
            request = Request()
        if isinstance(request.action, Enter):
            write_void(out, request, OVERLOADED, LAGGING)
            numbers.append(number)
        else:
            out.write(requests[item:at])
        number += 1
    return out.getvalue(), numbers
