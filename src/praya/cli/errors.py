"""How a command ends when it cannot do what was asked."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Final, NoReturn

from praya.tables import printable

FAILED: Final = 1
"""The command was understood, and could not be carried out."""
BAD_INPUT: Final = 2
"""An argument or a file cannot be read as meant."""
INTERRUPTED: Final = 130
BROKEN_PIPE: Final = 141


def fail(message: object, status: int = BAD_INPUT) -> NoReturn:
    """Ends the command with one sentence on stderr, and no traceback."""
    # Messages quote users' text, which must not drive the terminal.
    text = "\n".join(map(printable, str(message).split("\n")))
    print(f"praya: {text}", file=sys.stderr)
    raise SystemExit(status)


@contextmanager
def failing_on(*errors: type[Exception], status: int = BAD_INPUT, cure: str = "") -> Iterator[None]:
    """Ends the command with the sentence of any of these errors."""
    try:
        yield
    except errors as error:
        fail(f"{error}; {cure}" if cure else error, status)


@contextmanager
def explained() -> Iterator[None]:
    """Ends the command with one sentence, for a failure that a person can act on."""
    from praya.bus.log import LogError
    from praya.client.logins import LoginsError
    from praya.contracts.errors import ContractsError
    from praya.files.errors import CellError
    from praya.runtime.errors import ServiceError

    try:
        yield
    except (ContractsError, CellError, LoginsError) as error:
        fail(error)
    except (ServiceError, LogError) as error:
        fail(error, FAILED)
    except BrokenPipeError:
        raise
    except OSError as error:
        fail(f"{error.filename}: {error.strerror}" if error.filename else error, FAILED)
