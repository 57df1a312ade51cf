"""Why market data was not given."""

from typing import Final

BAD_SUBSCRIPTION: Final = "bad_subscription"
UNAVAILABLE: Final = "unavailable"
FORBIDDEN: Final = "forbidden"


class RefusalError(Exception):
    def __init__(self, code: str, message: str) -> None:
        super().__init__(message)
        self.code = code
        self.message = message
