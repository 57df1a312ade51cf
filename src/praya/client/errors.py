"""What the SDK raises."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from praya.client.pending import Pending
    from praya.client.report import Report


class ClientError(Exception):
    """The base of the SDK's errors. `code` is a stable word, and `message` a sentence."""

    def __init__(self, code: str, message: str) -> None:
        super().__init__(code, message)
        self.code = code
        self.message = message

    def __str__(self) -> str:
        return self.message


class LoginError(ClientError):
    """The gateway refused the firm, user and password."""


class UnreachableError(ClientError):
    """No gateway answered in time."""


class ClosedError(ClientError):
    """The client is not connected, or was closed before an answer came."""


class RejectedError(ClientError):
    """The request changed nothing."""

    def __init__(self, report: "Report") -> None:
        super().__init__(report.code, report.message)
        self.report = report


class UnknownOutcomeError(ClientError):
    """No answer came in time. An order either took effect or never will; what only withdraws
    orders is still being sent. The client goes on until it has the answer."""

    def __init__(self, pending: "Pending") -> None:
        super().__init__("unknown", "no answer came in time; `await error.outcome()` gives it")
        self.pending = pending

    async def outcome(self) -> "Report":
        """The answer to a single request, which may be a rejection. After a bulk call, use
        `pending.final()`."""
        return (await self.pending.final())[0]
