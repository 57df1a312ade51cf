"""What `praya verify`, `archive`, `restore` and `skip` share: the log, and showing progress."""

import sys
import time
from collections.abc import AsyncIterator, Callable, Iterator
from contextlib import ExitStack, asynccontextmanager, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Final

from typer import Option

if TYPE_CHECKING:
    from praya.bus.log import Log
    from praya.runtime.settings import Settings

Where = Annotated[
    str | None,
    Option(
        metavar="URL|DIR",
        help="kafka://host:port[,host:port], or the folder of a stopped `praya run`; PRAYA_LOG."
        " [default: kafka://127.0.0.1:9092]",
    ),
]
_BAR_EVERY_S: Final = 0.2
_LINE_EVERY_S: Final = 5


def log_settings(log: str | None, topic_prefix: str | None) -> "Settings":
    from praya.runtime.settings import Settings

    return Settings.load(log=log, topic_prefix=topic_prefix)


@asynccontextmanager
async def open_venue(settings: "Settings") -> AsyncIterator[tuple["Log", int]]:
    """The log of a venue that exists, and its number of shards."""
    from praya.bus import open_log, topics
    from praya.runtime.errors import ServiceError
    from praya_control.setup.bootstrap import shards_of

    _check_folder(settings.log)
    async with await open_log(settings) as log:
        await log.check([topics.AUDIT])
        if (shards := await shards_of(log)) is None:
            raise ServiceError(f"there is no venue in {settings.log}")
        yield log, shards


def _check_folder(where: str) -> None:
    """Opening an embedded log would make one."""
    from praya.bus.archive import MANIFEST
    from praya.bus.store import FILE_NAME
    from praya.cli.errors import fail

    if "://" not in where and not Path(where, FILE_NAME).exists():
        if Path(where, "kafka").is_dir():
            fail(f"{where} is a cluster's: start it, and give the kafka:// log that it prints")
        is_archive = Path(where, MANIFEST).exists()
        fail(f"{where} is an archive, not a log" if is_archive else f"there is no log in {where}")


def check_shard(shard: int, shards: int) -> None:
    from praya.cli.errors import fail

    if shard >= shards:
        fail(f"there is no shard {shard}: this venue has {shards}, counting from 0")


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
