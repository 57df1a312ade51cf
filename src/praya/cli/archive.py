"""`praya archive` and `praya restore`."""

import sys
from pathlib import Path
from typing import Annotated, Final

from typer import Argument, Option

from praya.cli.errors import fail
from praya.cli.history import Where, log_settings, open_venue, progress
from praya.cli.order_files import counted
from praya.cli.run import explained
from praya.cli.serve import Prefix

Folder = Annotated[Path, Argument(metavar="DIR", help="The archive's folder.")]
_NEEDED: Final = ("clearing", "risk")


def archive(
    folder: Folder,
    log: Where = None,
    topic_prefix: Prefix = None,
    trim: Annotated[bool, Option(help="Then delete whole days from the log.")] = True,
    keep_days: Annotated[int, Option(min=0, help="Whole days that stay in the log.")] = 7,
    forget: Annotated[
        list[str] | None,
        Option(metavar="READER", help="A reader that is gone for good, and holds nothing back."),
    ] = None,
) -> None:
    """Copy the log to files, and trim the whole days that nothing needs. Safe to run again."""
    import asyncio

    from praya.runtime import bookmarks
    from praya.wire.units import to_date
    from praya_matching import archiving

    async def main() -> None:
        async with open_venue(log_settings(log, topic_prefix)) as (opened, shards):
            readers = {*_NEEDED, *await bookmarks.read(opened)}
            for reader in forget or []:
                if reader in readers:
                    await bookmarks.forget(opened, reader)
                else:
                    # It is no error, since an earlier run may have forgotten it.
                    known = ", ".join(sorted(readers))
                    print(f"No reader is named {reader!r}. There are {known}.", file=sys.stderr)
            with archiving.claimed(folder):
                with progress() as show:
                    manifest = await archiving.archive(opened, shards, folder, show)
                days = len({cut.day for cuts in manifest.cuts.values() for cut in cuts})
                print(f"{folder} holds the venue as of now, with {counted(days, 'whole day')}.")
                if not trim:
                    return
                needed = [kind for kind in _NEEDED if kind not in (forget or [])]
                with progress() as show:
                    outcomes = await archiving.trim(opened, folder, keep_days, needed, show)
        for shard, (day, held_by) in enumerate(outcomes):
            done = f"trimmed through {to_date(day)}" if day else "nothing trimmed"
            why = f"; the next day is held by {held_by}" if held_by else ""
            print(f"Shard {shard}: {done}{why}.")

    with explained():
        asyncio.run(main())


def restore(
    folder: Folder,
    log: Annotated[
        str, Option(metavar="URL|DIR", help="A Kafka, or a folder for `praya run --data`.")
    ],
    topic_prefix: Prefix = None,
) -> None:
    """Make a venue from an archive, in a log that has none. Safe to run again."""
    import asyncio

    from praya.bus import open_log
    from praya.bus.archive import ArchiveLog
    from praya.bus.embedded_loader import EmbeddedLoader
    from praya.bus.kafka import KafkaLog
    from praya.bus.kafka.loader import KafkaLoader
    from praya.bus.loading import Loader, fill

    async def open_loader() -> Loader:
        settings = log_settings(log, topic_prefix)
        if "://" not in settings.log:
            return await EmbeddedLoader.open(Path(settings.log))
        if not isinstance(opened := await open_log(settings), KafkaLog):
            raise TypeError(f"{settings.log} has no loader")
        return KafkaLoader(opened)

    async def main() -> int:
        with progress() as show:
            saved = ArchiveLog(folder)
            saved.check_files(show)
            loader = await open_loader()
            async with loader.log:
                return await fill(loader, saved, show)

    if Path(log).resolve() == folder.resolve():
        fail("--log must not be the archive's own folder")
    with explained():
        written = asyncio.run(main())
    print(f"Restored {counted(written, 'record')}." if written else "It is all there already.")
    if "://" in log:
        print("Start its services with `praya serve`.")
    else:
        print(f"Start it with `praya run --data {log}`.")
