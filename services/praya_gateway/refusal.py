"""The gateway's own refusals. docs/grpc.md explains each code."""

from typing import Final

from grpc import StatusCode

BAD_LOGIN: Final = "bad_login"
BAD_TOKEN: Final = "bad_token"
BAD_OPEN: Final = "bad_open"
BAD_RESUME: Final = "bad_resume"
BAD_NUMBER: Final = "bad_number"
UNKNOWN_SHARD: Final = "unknown_shard"
PRUNED: Final = "pruned"
FORBIDDEN: Final = "forbidden"
BUSY: Final = "busy"
UNAVAILABLE: Final = "unavailable"

_STATUSES: Final = {
    BAD_LOGIN: StatusCode.UNAUTHENTICATED,
    BAD_TOKEN: StatusCode.UNAUTHENTICATED,
    FORBIDDEN: StatusCode.PERMISSION_DENIED,
    PRUNED: StatusCode.OUT_OF_RANGE,
    BUSY: StatusCode.RESOURCE_EXHAUSTED,
    UNAVAILABLE: StatusCode.UNAVAILABLE,
}


class RefusalError(Exception):
    def __init__(self, code: str, message: str) -> None:
        super().__init__(message)
        self.code = code
        self.message = message
        self.status = _STATUSES.get(code, StatusCode.INVALID_ARGUMENT)
