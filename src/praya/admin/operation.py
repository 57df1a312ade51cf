"""A staff operation, what it gives back, and how it refuses bad input."""

from collections.abc import AsyncGenerator, Awaitable, Callable
from dataclasses import dataclass
from typing import Final, NamedTuple, TypeAlias

from praya.client.errors import ClientError
from praya.client.logins import LoginsError
from praya.contracts.errors import ContractsError
from praya.files.errors import CellError
from praya.members.checks import MembersError
from praya.tables import TextTable
from praya.wire.codes import BAD_COMMAND
from praya.wire.reject import RejectError


@dataclass(frozen=True)
class CsvText:
    """A piece of a CSV file, to be passed on as it is."""

    text: str


@dataclass(frozen=True)
class Failure:
    """Ends a result whose earlier parts must still be shown, such as a password not saved."""

    message: str


Part: TypeAlias = str | TextTable | CsvText | Failure


@dataclass(frozen=True)
class Preview:
    """What an operation would do. Nothing changes until `carry_out` is awaited."""

    parts: list[Part]
    carry_out: Callable[[], Awaitable[list[Part]]]


Result: TypeAlias = list[Part] | Preview | AsyncGenerator[Part, None]
"""It is a stream only for a terminal: an export, or something followed until Ctrl-C."""
Body: TypeAlias = Callable[..., Awaitable[Result]]


class Operation(NamedTuple):
    name: str
    """As it is typed: `users add`."""
    body: Body
    """It takes a session, then the parameters that staff give. Its docstring is the help."""
    reads: bool
    """It changes nothing, so it takes no reason and has no preview."""


class Operations(list[Operation]):
    def add(self, name: str, *, reads: bool = False) -> Callable[[Body], Body]:
        def register(body: Body) -> Body:
            self.append(Operation(name, body, reads))
            return body

        return register


def invalid(message: str) -> RejectError:
    return RejectError(BAD_COMMAND, message)


INPUT_ERRORS: Final = (
    RejectError,
    CellError,
    ClientError,
    ContractsError,
    LoginsError,
    MembersError,
)
"""What an operation raises for a bad value or file. The exchange's refusal is a `StaffError`."""
