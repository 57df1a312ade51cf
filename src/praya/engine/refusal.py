"""How the engine says no."""

from praya.v1.orders_wire import Rejection
from praya.wire.limits import NAME_LENGTH_MAX
from praya.wire.wording import Cause, literal


class RefusalError(Exception):
    """Raised before a command changes anything, and reported to whoever sent it.

    Its cause is one of `praya.wire.causes`.
    """

    def __init__(self, cause: Cause | str, *arguments: object) -> None:
        super().__init__()
        if isinstance(cause, str):
            self.rejection = Rejection(cause, str(arguments[0]))
        else:
            self.rejection = cause.rejection(*arguments)


def quoted(name: str) -> str:
    return literal(name if len(name) <= NAME_LENGTH_MAX else name[:NAME_LENGTH_MAX] + "...")
