"""`praya verify`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from praya import __version__
from praya.cli.errors import FAILED, explained, fail
from praya.cli.history.opening import Where, check_shard, log_settings, open_venue
from praya.cli.progress import progress
from praya.cli.shared_options import Prefix
from praya.tables import counted

if TYPE_CHECKING:
    from praya.bus.log import Log
    from praya_matching.history.verifying import Verdict


def verify(
    log: Where = None,
    topic_prefix: Prefix = None,
    archive: Annotated[
        Path | None, Option(metavar="DIR", help="An archive to replay, in place of a log.")
    ] = None,
    shard: Annotated[int | None, Option(min=0, help="Only this one.")] = None,
    recent: Annotated[
        bool, Option("--recent", help="Start from the older snapshot, as a restart could.")
    ] = False,
) -> None:
    """Replay a log with this release, and say whether every event is the same."""
    if archive and (log or topic_prefix):
        fail("give either --archive or --log")
    import asyncio

    from praya.bus.archive import ArchiveLog
    from praya.runtime.process import tune_collector

    async def main() -> bool:
        if archive is None:
            async with open_venue(log_settings(log, topic_prefix)) as (opened, shards):
                return await _verify(opened, shards, shard, recent)
        saved = ArchiveLog(archive)
        with progress() as show:
            saved.check_files(show)
        return await _verify(saved, saved.manifest.shards, shard, recent)

    tune_collector()
    with explained():
        if not asyncio.run(main()):
            fail(f"release {__version__} does not make this log's events: do not run it", FAILED)
    print(f"Release {__version__} makes the same events.")


async def _verify(log: "Log", shards: int, only: int | None, recent: bool) -> bool:
    from praya_matching.history import verifying

    check_shard(only or 0, shards)
    same = True
    for shard in range(shards) if only is None else [only]:
        with progress() as show:
            verdict = await verifying.verify(log, shard, show, recent=recent)
        print(f"Shard {shard}: {verdict.problem or _summary(verdict)}", flush=True)
        same = same and not verdict.problem
    return same


def _summary(verdict: "Verdict") -> str:
    parts = [
        f"{counted(verdict.links, 'link')} the same, from {counted(verdict.records, 'record')}"
        f" starting at {verdict.first:,}",
        f"{counted(verdict.snapshots, 'snapshot')} restored",
    ]
    if verdict.skipped:
        parts.append(f"{counted(verdict.skipped, 'record')} skipped")
    if verdict.unpublished:
        parts.append(f"no events yet for the last {counted(verdict.unpublished, 'record')}")
    return "; ".join(parts) + "."
