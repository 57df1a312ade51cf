"""What the SDK raises. `UnknownOutcomeError` is in `pending.py`, with the wait that it resumes."""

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

    def __init__(self, report: Report) -> None:
        super().__init__(report.code, report.message)
        self.report = report
