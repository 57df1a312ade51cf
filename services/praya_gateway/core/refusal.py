"""The gateway's own refusals. docs/grpc.md explains each code."""

from typing import Final

BAD_LOGIN: Final = "bad_login"
ONE_TIME_PASSWORD: Final = "one_time_password"
BAD_PASSWORD: Final = "bad_password"
BAD_ADDRESS: Final = "bad_address"
CONNECTION_LIMIT: Final = "connection_limit"
BAD_TOKEN: Final = "bad_token"
BAD_OPEN: Final = "bad_open"
BAD_RESUME: Final = "bad_resume"
BAD_NUMBER: Final = "bad_number"
UNKNOWN_SHARD: Final = "unknown_shard"
PRUNED: Final = "pruned"
FORBIDDEN: Final = "forbidden"
BUSY: Final = "busy"
UNAVAILABLE: Final = "unavailable"
INACTIVE_SITE: Final = "inactive_site"


class RefusalError(Exception):
    def __init__(self, code: str, message: str) -> None:
        super().__init__(message)
        self.code = code
        self.message = message
