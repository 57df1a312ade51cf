"""What clearing raises."""

from typing import Final

DUPLICATE_ID: Final = "duplicate_id"


class LedgerError(Exception):
    """The ledger, or a file made from it, cannot be used. The message says what to do."""


class RefusalError(Exception):
    """A request cannot be met. `code` is a stable word."""

    def __init__(self, code: str, message: str) -> None:
        super().__init__(message)
        self.code = code


def quoted(text: str) -> str:
    return repr(text[:64])
