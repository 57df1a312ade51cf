"""What `praya verify`, `archive`, `restore` and `skip` share: opening a venue's log."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from praya.cli.errors import fail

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
By = Annotated[str | None, Option(metavar="NAME", help="Who says so. [default: your login name]")]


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

    if "://" not in where and not Path(where, FILE_NAME).exists():
        if Path(where, "kafka").is_dir():
            fail(f"{where} is a cluster's: start it, and give the kafka:// log that it prints")
        is_archive = Path(where, MANIFEST).exists()
        fail(f"{where} is an archive, not a log" if is_archive else f"there is no log in {where}")


def check_shard(shard: int, shards: int) -> None:
    if shard >= shards:
        fail(f"there is no shard {shard}: this venue has {shards}, counting from 0")
