"""One run of `praya archive`, and the files that go with the log into an archive and back."""

import asyncio
import shutil
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Final, NamedTuple, Self

from praya.bus.archive import (
    LEDGER,
    LOGINS,
    ArchiveError,
    ArchiveLog,
    Progress,
    keep_file,
    new_draft,
)
from praya.bus.log import Log, LogError
from praya.cli.history.opening import open_venue, progress
from praya.cli.order_files import counted
from praya.client.logins import FILE_NAME
from praya.runtime.errors import ServiceError
from praya.runtime.log import bookmarks
from praya.runtime.settings import Settings
from praya.wire.units import to_date
from praya_clearing.archiving import keep_ledger
from praya_clearing.service import LEDGER_FILE
from praya_matching.history import archiving

CLEARING_FOLDER: Final = "clearing"
_NEEDED: Final = ("clearing", "risk")


class Beside(NamedTuple):
    """Where a venue keeps what is not in its log."""

    clearing_dir: Path | None
    logins: Path | None

    @classmethod
    def of(
        cls, log: str | Path, clearing_dir: Path | None = None, logins: Path | None = None
    ) -> Self:
        """What is not given is in the log's folder, if it has one."""
        if "://" in str(log):
            return cls(clearing_dir, logins)
        return cls(clearing_dir or Path(log, CLEARING_FOLDER), logins or Path(log, FILE_NAME))

    @property
    def ledger(self) -> Path | None:
        return self.clearing_dir / LEDGER_FILE if self.clearing_dir else None


async def add_files(folder: Path, beside: Beside, show: Progress) -> list[str]:
    """After the topics. Gives warnings, and raises ArchiveError if it can keep no ledger."""
    if beside.logins and beside.logins.exists():
        keep_file(folder, LOGINS, shutil.copyfile(beside.logins, new_draft(folder)))
    return await keep_ledger(folder, beside.ledger, show)


def put_back_files(saved: ArchiveLog, beside: Beside) -> list[str]:
    """Gives a line on each."""
    lines = []
    for kind, place, option in (
        (LEDGER, beside.ledger, "--clearing-dir DIR"),
        (LOGINS, beside.logins, "--logins FILE"),
    ):
        if kind not in saved.manifest.files:
            continue
        if place is None:
            lines.append(f"The archive has the {kind} too: run this with {option} to get that.")
        elif saved.put_back(kind, place):
            lines.append(f"Restored the {kind} to {place}.")
        else:
            lines.append(f"{place} is there already, and stays as it is.")
    return lines


async def run_once(
    settings: Settings, folder: Path, beside: Beside, keep_days: int | None, forget: Sequence[str]
) -> None:
    """With no `keep_days`, it trims nothing."""
    async with open_venue(settings) as (log, shards):
        await _forget(log, forget)
        with archiving.claimed(folder):
            with progress() as show:
                manifest = await archiving.archive(log, shards, folder, show)
            try:
                with progress() as show:
                    warnings = await add_files(folder, beside, show)
            except ArchiveError:
                # It has the records all the same, and a log that filled up would stop the venue.
                await _trim(log, folder, keep_days, forget)
                raise
            for warning in warnings:
                print(f"praya: {warning}", file=sys.stderr)
            days = {cut.day for cuts in manifest.cuts.values() for cut in cuts if cut.ends_day}
            print(f"{folder} holds the venue as of now, with {counted(len(days), 'whole day')}.")
            await _trim(log, folder, keep_days, forget)


async def run_every(
    seconds: float,
    settings: Settings,
    folder: Path,
    beside: Beside,
    keep_days: int | None,
    forget: Sequence[str],
) -> None:
    while True:
        try:
            await run_once(settings, folder, beside, keep_days, forget)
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
