"""How a command ends when it cannot do what was asked."""

import sys
from typing import Final, NoReturn

from praya.cli.transcript import CommandError, transcript

FAILED: Final = 1
"""The command was understood, and could not be carried out."""
BAD_INPUT: Final = 2
"""An argument or a file cannot be read as meant."""
INTERRUPTED: Final = 130
BROKEN_PIPE: Final = 141


def fail(message: object, status: int = BAD_INPUT) -> NoReturn:
    """Ends the command with one sentence on stderr, and no traceback."""
    # Messages quote users' text, which must not drive the terminal.
    text = "".join(c if c.isprintable() or c == "\n" else repr(c)[1:-1] for c in str(message))
    if transcript.get() is not None:
        raise CommandError(text)
    print(f"praya: {text}", file=sys.stderr)
    raise SystemExit(status)
