"""How the engine says no."""

from praya.v1.orders_wire import Rejection
from praya.wire.limits import NAME_LENGTH_MAX


class RefusalError(Exception):
    """Raised before a command changes anything, and reported to whoever sent it."""

    def __init__(self, code: str, message: str) -> None:
        super().__init__(message)
        self.rejection = Rejection(code, message)


def quoted(name: str) -> str:
    """A sender's own word, made fit to repeat in a message."""
    return repr(name if len(name) <= NAME_LENGTH_MAX else name[:NAME_LENGTH_MAX] + "...")
