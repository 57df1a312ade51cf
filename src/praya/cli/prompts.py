"""What a command asks at the terminal: passwords, and whether to go ahead."""

import getpass
import os
import sys
from typing import Final

from praya.cli.errors import FAILED, fail

PASSWORD_VARIABLE: Final = "PRAYA_PASSWORD"
NEW_PASSWORD_VARIABLE: Final = "PRAYA_NEW_PASSWORD"


def ask_new_password() -> str:
    if given := os.environ.get(NEW_PASSWORD_VARIABLE):
        return given
    new = ask_password("New password: ", NEW_PASSWORD_VARIABLE)
    if new != ask_password("Once more: ", NEW_PASSWORD_VARIABLE):
        fail("the two differ, so nothing was changed", FAILED)
    return new


def ask_password(prompt: str, variable: str) -> str:
    if not sys.stdin.isatty():
        fail(f"there is no terminal to ask at: set {variable}")
    return getpass.getpass(prompt)


def confirm() -> None:
    """Ends the command unless the answer is yes."""
    sys.stdout.flush()
    if not sys.stdin.isatty():
        fail("nothing was changed: there is no terminal to ask at, so give --yes", FAILED)
    print("Go ahead? [y/N] ", end="", file=sys.stderr, flush=True)
    if sys.stdin.readline().strip().lower() not in ("y", "yes"):
        fail("nothing was changed", FAILED)
