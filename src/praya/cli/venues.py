"""The data folders of `praya run` and `praya cluster`, and which of them is in use."""

import fcntl
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Final

from praya.cli.errors import FAILED, fail

RUN_FOLDER: Final = Path("data")
CLUSTER_FOLDER: Final = RUN_FOLDER / "cluster"
# The users that `--as FIRM` means, and that each firm of a local venue has.
OFFICE_USER: Final = "office"
RISK_USER: Final = "risk"
_LOCK: Final = "venue.lock"
_CLAIM_S: Final = 0.2


def default_folder() -> Path:
    """That of the default venue that is running; else of one that has run; `data` comes first."""
    folders = (RUN_FOLDER, CLUSTER_FOLDER)
    used = [folder for folder in folders if (folder / _LOCK).exists()]
    return next((folder for folder in used if _is_running(folder)), (used or folders)[0])


@contextmanager
def claimed(folder: Path) -> Iterator[None]:
    """Makes the folder, and keeps other venues out until the block or the process ends."""
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        lock = (folder / _LOCK).open("w")
    except OSError as error:
        fail(f"cannot keep a venue's data in {folder}: {error.strerror}", FAILED)
    with lock:
        # Another command may be holding it for an instant, to see whether a venue does.
        deadline = time.monotonic() + _CLAIM_S
        while not _take(lock.fileno(), fcntl.LOCK_EX):
            if time.monotonic() > deadline:
                fail(f"another Praya is using {folder}: stop it, or give another --data", FAILED)
            time.sleep(_CLAIM_S / 10)
        yield


def _is_running(folder: Path) -> bool:
    try:
        with (folder / _LOCK).open() as lock:
            return not _take(lock.fileno(), fcntl.LOCK_SH)
    except OSError:
        return False


def _take(descriptor: int, how: int) -> bool:
    try:
        fcntl.flock(descriptor, how | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    return True
