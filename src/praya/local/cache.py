"""The folder of downloaded tools, which several processes may share."""

import fcntl
import os
import shutil
from collections.abc import Callable
from pathlib import Path

from praya.runtime.errors import ServiceError

_FINISHED = ".finished"


class ToolError(ServiceError):
    """A tool could not be found, fetched or started."""


def cache_folder() -> Path:
    if chosen := os.environ.get("PRAYA_CACHE"):
        return Path(chosen).absolute()
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "praya"


def cached(name: str, fill: Callable[[Path], object]) -> Path:
    """The cache's folder `name`. One process fills it, once; a half-filled one is begun again."""
    folder = cache_folder() / name
    if (folder / _FINISHED).exists():
        return folder
    try:
        folder.parent.mkdir(parents=True, exist_ok=True)
        with (folder.parent / f"{folder.name}.lock").open("w") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            if not (folder / _FINISHED).exists():
                shutil.rmtree(folder, ignore_errors=True)
                folder.mkdir()
                fill(folder)
                (folder / _FINISHED).touch()
    except OSError as error:
        raise ToolError(
            f"cannot fill {folder}: {error}. PRAYA_CACHE chooses another folder"
        ) from error
    return folder
