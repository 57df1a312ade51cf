"""All that the gateway does for each request. Compiled."""

from typing import Final

from librt.strings import BytesWriter
from mypy_extensions import i64

from praya.client.voids import write_void
from praya.v1.orders_wire import (
    Activate,
    Block,
    Enter,
    MassQuote,
    Quote,
    Request,
    RequestQuote,
    TailorMade,
    read_request,
)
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
        try:
            request = read_request(requests, start, at)
        except MalformedError:
            request = Request()
        if _adds_risk(request):
            write_void(out, request, OVERLOADED, LAGGING)
            numbers.append(number)
        else:
            out.write(requests[item:at])
        number += 1
    return out.getvalue(), numbers


def _adds_risk(request: Request) -> bool:
    """Or invites others to. An amendment may well lessen it, which only the engine can tell."""
    action = request.action
    if isinstance(action, Quote):
        return _shows(action)
    if isinstance(action, MassQuote):
        return any(_shows(quote) for quote in action.quotes)
    return isinstance(action, (Enter, Activate, TailorMade, Block, RequestQuote))


def _shows(quote: Quote) -> bool:
    return quote.bid_qty != 0 or quote.ask_qty != 0
