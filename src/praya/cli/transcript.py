"""Where a command's words go when the staff console runs it, in place of a terminal."""

from contextvars import ContextVar
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from praya.v1.console_wire import Passage

transcript: "ContextVar[list[Passage] | None]" = ContextVar("transcript", default=None)


class CommandError(Exception):
    """What `fail` raises there, since the process must go on."""
