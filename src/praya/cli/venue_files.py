"""The ledger and the logins file, which go with a venue's log into an archive and back."""

import shutil
from pathlib import Path
from typing import Final, NamedTuple, Self

from praya.bus.archive import LEDGER, LOGINS, ArchiveLog, Progress, keep_file, new_draft
from praya.client.logins import FILE_NAME
from praya_clearing.archiving import keep_ledger
from praya_clearing.service import LEDGER_FILE

CLEARING_FOLDER: Final = "clearing"


class VenueFiles(NamedTuple):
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


async def add_files(folder: Path, files: VenueFiles, show: Progress) -> list[str]:
    """After the topics. Gives warnings, and raises ArchiveError if it can keep no ledger."""
    if files.logins and files.logins.exists():
        keep_file(folder, LOGINS, shutil.copyfile(files.logins, new_draft(folder)))
    return await keep_ledger(folder, files.ledger, show)


def put_back_files(saved: ArchiveLog, files: VenueFiles) -> list[str]:
    """Gives a line on each."""
    lines = []
    for kind, place, option in (
        (LEDGER, files.ledger, "--clearing-dir DIR"),
        (LOGINS, files.logins, "--logins FILE"),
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
