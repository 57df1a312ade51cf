"""`praya archive` and `praya restore`."""

from pathlib import Path
from typing import Annotated, Final

from typer import Argument, Option

from praya.cli.errors import explained, fail
from praya.cli.history.opening import Where, log_settings
from praya.cli.progress import progress
from praya.cli.shared_options import Prefix
from praya.tables import counted

Folder = Annotated[Path, Argument(metavar="DIR", help="The archive's folder.")]
_BESIDE: Final = "[default: in the log's folder, if it is one]"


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
    clearing_dir: Annotated[
        Path | None,
        Option(metavar="DIR", help=f"A stopped clearing service's, to start from. {_BESIDE}"),
    ] = None,
    logins: Annotated[
        Path | None, Option(metavar="FILE", help=f"A file of passwords to keep too. {_BESIDE}")
    ] = None,
    every: Annotated[
        int | None, Option(min=1, metavar="SECONDS", help="Run again this often, until stopped.")
    ] = None,
) -> None:
    """Copy the log and the ledger to files, and trim the whole days that nothing needs."""
    import asyncio

    from praya.cli.history.archive_process import ArchiveJob
    from praya.cli.venue_files import VenueFiles
    from praya.runtime import process

    for given in (VenueFiles(clearing_dir, logins).ledger, logins):
        if given and not given.is_file():
            fail(f"there is no file {given}")
    with explained():
        settings = log_settings(log, topic_prefix)
        files = VenueFiles.of(settings.log, clearing_dir, logins)
        job = ArchiveJob(settings, folder, files, keep_days if trim else None, forget or [])
        if every:
            process.run(job.run_every(every))
        else:
            asyncio.run(job.run_once())


def restore(
    folder: Folder,
    log: Annotated[
        str, Option(metavar="URL|DIR", help="A Kafka, or a folder for `praya run --data`.")
    ],
    topic_prefix: Prefix = None,
    clearing_dir: Annotated[
        Path | None, Option(metavar="DIR", help=f"Gets the ledger. {_BESIDE}")
    ] = None,
    logins: Annotated[
        Path | None, Option(metavar="FILE", help=f"Gets a test venue's passwords. {_BESIDE}")
    ] = None,
) -> None:
    """Make a venue from an archive, in a log that has none. Safe to run again."""
    import asyncio

    from praya.bus import open_log
    from praya.bus.archive import ArchiveLog
    from praya.bus.embedded_loader import EmbeddedLoader
    from praya.bus.kafka import KafkaLog
    from praya.bus.kafka.loader import KafkaLoader
    from praya.bus.loading import Loader, fill
    from praya.cli.venue_files import VenueFiles, put_back_files

    async def open_loader() -> Loader:
        settings = log_settings(log, topic_prefix)
        if "://" not in settings.log:
            return await EmbeddedLoader.open(Path(settings.log))
        if not isinstance(opened := await open_log(settings), KafkaLog):
            raise TypeError(f"{settings.log} has no loader")
        return KafkaLoader(opened)

    async def main(saved: ArchiveLog) -> int:
        with progress() as show:
            saved.check_files(show)
            loader = await open_loader()
            async with loader.log:
                return await fill(loader, saved, show)

    if Path(log).resolve() == folder.resolve():
        fail("--log must not be the archive's own folder")
    with explained():
        saved = ArchiveLog(folder)
        written = asyncio.run(main(saved))
        done = f"Restored {counted(written, 'record')}." if written else "It is all there already."
        print(done, *put_back_files(saved, VenueFiles.of(log, clearing_dir, logins)), sep="\n")
    if "://" in log:
        print("Start its services with `praya serve`.")
    else:
        print(f"Start it with `praya run --data {log}`.")
