"""How every part of the exchange says no."""

from praya.v1.orders_wire import Rejection


class RejectError(Exception):
    """Raised before a request changes anything, and reported to whoever made it.

    `code` is one of `praya.wire.codes`. The engine gives no message, but one of
    `praya.wire.causes` and its arguments, from which the edge makes one.
    """

    def __init__(
        self, code: str, message: str, cause: str = "", arguments: list[str] | None = None
    ) -> None:
        super().__init__(message or cause)
        self.code = code
        self.message = message
        self.rejection = Rejection(code, message, cause, arguments)
