"""Voids: what stands in for a request that is refused before it reaches the engine. Compiled."""

from librt.strings import BytesWriter

from praya.v1.orders_wire import CancelAll, Request, Void
from praya.wire.limits import NAME_LENGTH_MAX
from praya.wire.primitives import write_item


def ref_of(request: Request) -> str:
    action = request.action
    return "" if action is None or isinstance(action, CancelAll) else action.ref


def void(ref: str, code: str, message: str) -> Request:
    """A request that is answered with this rejection. The ref is made fit to send."""
    return Request(Void(ref[:NAME_LENGTH_MAX].encode("utf-8", "replace").decode(), code, message))


def write_void(out: BytesWriter, request: Request, code: str, message: str) -> None:
    """Appends the item that stands in for `request`. A Void keeps the reason that it had."""
    if isinstance(request.action, Void):
        write_item(out, request)
    else:
        write_item(out, void(ref_of(request), code, message))
