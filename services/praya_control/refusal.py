"""The control service's own refusals. Their codes are explained in docs/staff.md."""

from typing import Final

from praya.v1.orders_wire import Rejection

FORBIDDEN: Final = "forbidden"
DUPLICATE_ID: Final = "duplicate_id"
BAD_PERSON: Final = "bad_person"
BAD_MEMBERS: Final = "bad_members"
PARTLY_DONE: Final = "partly_done"


class RefusalError(Exception):
    def __init__(self, code: str, message: str) -> None:
        super().__init__(message)
        self.rejection = Rejection(code, message)
