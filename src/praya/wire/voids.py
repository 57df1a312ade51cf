"""Voids: what stands in for a request that is refused before it reaches the engine. Compiled."""

from librt.strings import BytesWriter

from praya.codec import write_item
from praya.v1.orders_wire import (
    Activate,
    Amend,
    Block,
    Cancel,
    CancelAll,
    CancelQuotes,
    Enter,
    Inactivate,
    ListOrders,
    MassQuote,
    Quote,
    Request,
    TailorMade,
    Void,
)
from praya.wire.limits import NAME_LENGTH_MAX


def ref_of(request: Request) -> str:
    """The ref that a request's answer carries: empty if it is not about one order."""
    action = request.action
    if isinstance(action, (Enter, Amend, Cancel, Inactivate, Activate, ListOrders, Void)):
        return action.ref
    if isinstance(action, TailorMade) and action.order is not None:
        return action.order.ref
    if isinstance(action, Block) and action.sides:
        return action.sides[0].ref
    return ""


def only_withdraws(request: Request) -> bool:
    """Such a request is never given up for being late: a late cancel is safer than none."""
    action = request.action
    if isinstance(action, Quote):
        return not _shows(action)
    if isinstance(action, MassQuote):
        return not any(_shows(quote) for quote in action.quotes)
    return isinstance(action, (Cancel, CancelAll, CancelQuotes, Inactivate))


def _shows(quote: Quote) -> bool:
    return quote.bid_qty != 0 or quote.ask_qty != 0


def fit_to_send(name: str) -> str:
    return name[:NAME_LENGTH_MAX].encode("utf-8", "replace").decode()


def void(ref: str, code: str, message: str) -> Request:
    """A request that is answered with this rejection."""
    return Request(Void(fit_to_send(ref), code, message))


def write_void(out: BytesWriter, request: Request, code: str, message: str) -> None:
    """Appends the item that stands in for `request`. A Void keeps the reason that it had."""
    if isinstance(request.action, Void):
        write_item(out, request)
    else:
        write_item(out, void(ref_of(request), code, message))
