"""One run of `praya archive`."""

import asyncio
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Final

from praya.bus.archive import ArchiveError
from praya.bus.log import Log, LogError
from praya.cli.history.opening import open_venue
from praya.cli.progress import progress
from praya.cli.venue_files import VenueFiles, add_files
from praya.runtime.errors import ServiceError
from praya.runtime.log import bookmarks
from praya.runtime.settings import Settings
from praya.tables import counted
from praya.wire.units import to_date
from praya_matching.history import archiving

_NEEDED: Final = ("clearing", "risk")


@dataclass(frozen=True)
class ArchiveJob:
    settings: Settings
    folder: Path
    files: VenueFiles
    keep_days: int | None
    """With None, it trims nothing."""
    forget: Sequence[str]

    async def run_once(self) -> None:
        folder = self.folder
        async with open_venue(self.settings) as (log, shards):
            await _forget(log, self.forget)
            with archiving.claimed(folder):
                with progress() as show:
                    manifest = await archiving.archive(log, shards, folder, show)
                try:
                    with progress() as show:
                        warnings = await add_files(folder, self.files, show)
                except ArchiveError:
                    # It has the records all the same, and a full log would stop the venue.
                    await _trim(log, folder, self.keep_days, self.forget)
                    raise
                for warning in warnings:
                    print(f"praya: {warning}", file=sys.stderr)
                days = {cut.day for cuts in manifest.cuts.values() for cut in cuts if cut.ends_day}
                print(
                    f"{folder} holds the venue as of now, with {counted(len(days), 'whole day')}."
                )
                await _trim(log, folder, self.keep_days, self.forget)

    async def run_every(self, seconds: float) -> None:
        while True:
            try:
                await self.run_once()
            except (LogError, ServiceError, OSError) as error:
                print(f"praya: {error}; trying again in {seconds:g} s", file=sys.stderr)
            sys.stdout.flush()
            await asyncio.sleep(seconds)


async def _forget(log: Log, forget: Sequence[str]) -> None:
    readers = {*_NEEDED, *await bookmarks.read(log)}
    for reader in forget:
        if reader in readers:
            await bookmarks.forget(log, reader)
        else:
            # It is no error, since an earlier run may have forgotten it.
            known = ", ".join(sorted(readers))
            print(f"No reader is named {reader!r}. There are {known}.", file=sys.stderr)


async def _trim(log: Log, folder: Path, keep_days: int | None, forget: Sequence[str]) -> None:
    if keep_days is None:
        return
    needed = [kind for kind in _NEEDED if kind not in forget]
    with progress() as show:
        outcomes = await archiving.trim(log, folder, keep_days, needed, show)
    for shard, (day, held_by) in enumerate(outcomes):
        done = f"trimmed through {to_date(day)}" if day else "nothing trimmed"
        why = f"; the next day is held by {held_by}" if held_by else ""
        print(f"Shard {shard}: {done}{why}.")
