"""Why a request changed nothing."""

from typing import Final

BAD_LIMIT: Final = "bad_limit"
UNKNOWN_GROUP: Final = "unknown_group"
OVER_LIMIT: Final = "over_limit"


class RefusalError(Exception):
    def __init__(self, code: str, message: str) -> None:
        super().__init__(message)
        self.code = code
