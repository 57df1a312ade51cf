"""A folder of CSV files that appear together when all went well, or not at all."""

import os
import shutil
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import BinaryIO, TextIO


class OutputError(Exception):
    """The results cannot go where they were asked to."""


class Outputs:
    def __init__(self, draft: Path, files: ExitStack) -> None:
        self._draft = draft
        self._files = files

    def table(self, name: str, header: str) -> TextIO:
        path = self._draft / name
        file = self._files.enter_context(path.open("w", encoding="utf-8", newline=""))
        file.write(header + "\n")
        return file

    def scratch(self) -> BinaryIO:
        """A file on the same disk that is not kept."""
        return self._files.enter_context(tempfile.TemporaryFile(dir=self._draft))


@contextmanager
def open_outputs(
    folder: Path | None, names: Sequence[str], inputs: Sequence[Path]
) -> Iterator[Outputs]:
    """With no folder, nothing is kept. None of `inputs` may be overwritten."""
    try:
        near = None if folder is None else _check(folder, names, inputs)
        draft = Path(tempfile.mkdtemp(prefix=".praya-", dir=near))
    except OSError as error:
        raise OutputError(f"cannot write in {folder}: {error.strerror}") from None
    try:
        with ExitStack() as files:
            yield Outputs(draft, files)
        if folder is not None:
            folder.mkdir(parents=True, exist_ok=True)
            for name in names:
                (draft / name).replace(folder / name)
    finally:
        shutil.rmtree(draft, ignore_errors=True)


def _check(folder: Path, names: Sequence[str], inputs: Sequence[Path]) -> Path:
    """Returns the folder or, until it exists, the nearest one above it."""
    near = next(path for path in (folder, *folder.absolute().parents) if os.path.lexists(path))
    if not near.is_dir():
        raise OutputError(f"{near} is not a folder; choose another --out")
    for target in (folder / name for name in names):
        if target.is_dir():
            raise OutputError(f"{target} is a folder; choose another --out")
        if target.exists() and any(path.exists() and target.samefile(path) for path in inputs):
            raise OutputError(f"the results would overwrite {target}; choose another --out")
    return near
