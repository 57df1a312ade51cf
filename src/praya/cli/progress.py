"""Shows how far a long piece of work has got."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Final

_BAR_EVERY_S: Final = 0.2
_LINE_EVERY_S: Final = 5


def say(text: str) -> None:
    """Prints at once, even into a pipe."""
    print(text, flush=True)


@contextmanager
def progress() -> Iterator[Callable[[str, int, int], None]]:
    """Once the work proves long: a bar on a terminal, or else a line every few seconds."""
    from rich.console import Console
    from rich.progress import Progress

    every_s = _BAR_EVERY_S if sys.stderr.isatty() else _LINE_EVERY_S
    due_at = time.monotonic() + every_s
    bar = Progress(console=Console(stderr=True), transient=True)
    task = bar.add_task("")
    with ExitStack() as showing:

        def show(what: str, done: int, total: int) -> None:
            nonlocal due_at
            if time.monotonic() < due_at:
                return
            due_at = time.monotonic() + every_s
            if not sys.stderr.isatty():
                print(f"{what}: {done:,} of {total:,}", file=sys.stderr)
                return
            bar.update(task, description=what, completed=done, total=total)
            if not bar.live.is_started:
                showing.enter_context(bar)

        yield show
