"""A log's records in a folder of files, and that folder as a log that can be read.

The manifest is the archive: a file counts once the manifest names it, and the manifest is replaced
in one step. A file is gzip of records, each its time, its length and its value.
"""

import asyncio
import fcntl
import gzip
import hashlib
import os
import re
import shutil
import zlib
from collections.abc import AsyncGenerator, Callable, Iterator, Sequence
from contextlib import suppress
from itertools import pairwise
from pathlib import Path
from struct import Struct
from struct import error as StructError  # noqa: N812
from typing import Annotated, Final, Literal, NoReturn

from pydantic import BaseModel, Field, ValidationError

from praya.bus.log import RECORD_BYTES_MAX, Log, LogError, Record, TrimmedError

FORMAT_VERSION: Final = 1
MANIFEST: Final = "manifest.json"
_HEAD: Final = Struct(">qI")
_BATCH_BYTES: Final = 1024 * 1024
_BATCH_RECORDS: Final = 4096
_FILE_NAME: Final = r"[a-z0-9]+-\d+-\d+-[0-9a-f]{8}\.gz"
_PARTIAL: Final = "partial"
_FILES: Final = "files"
LEDGER: Final = "ledger"
LOGINS: Final = "logins"

Kind = Literal["ledger", "logins"]
"""Of a file that a venue keeps beside its log."""

Progress = Callable[[str, int, int], object]
"""Told what is being worked on, how much of it is done, and how much there is."""


class ArchiveError(LogError):
    """The folder is not a whole archive, or not this log's."""


class ArchiveFile(BaseModel):
    """One file."""

    name: str = Field(pattern=f"^{_FILE_NAME}$")
    first: int
    end: int
    sha256: str
    day: int = 0
    """The day that it holds. A part with none is replaced by the next run."""


class Cut(BaseModel):
    """Where a shard's parts end: the next ones' first records, and the last link before them."""

    day: int
    command_offset: int
    event_offset: int
    link: int
    checksum: int
    ends_day: bool = True
    """Otherwise the day goes on in the next parts."""


class _Version(BaseModel):
    format_version: int


class Manifest(BaseModel):
    format_version: int = FORMAT_VERSION
    venue: str
    shards: int = Field(ge=1, le=256)
    cuts: dict[int, list[Cut]] = {}
    topics: dict[Annotated[str, Field(pattern=r"^[a-z][a-z0-9._-]*$")], list[ArchiveFile]] = {}
    files: dict[Kind, Annotated[str, Field(pattern=r"^[0-9a-f]{64}$")]] = {}
    """The SHA-256 of each, which also names it."""

    def save(self, folder: Path) -> None:
        partial = folder / _PARTIAL
        with os.fdopen(_create(partial), "w") as file:
            file.write(self.model_dump_json(indent=1) + "\n")
            file.flush()
            _flush(file.fileno())
        _rename(partial, folder / MANIFEST)

    def drop_strays(self, folder: Path) -> None:
        """Deletes the files that were replaced, or that a run which died left behind."""
        for topic, parts in self.topics.items():
            named = {part.name for part in parts}
            for path in (folder / topic).glob("*.gz"):
                if re.fullmatch(_FILE_NAME, path.name) and path.name not in named:
                    path.unlink()


def read_manifest(folder: Path) -> Manifest:
    path = folder / MANIFEST
    if not path.is_file():
        raise ArchiveError(f"{folder} is not an archive: it has no {MANIFEST}")
    data = path.read_bytes()
    try:
        if (version := _Version.model_validate_json(data).format_version) != FORMAT_VERSION:
            raise ArchiveError(
                f"{path} has format version {version}, and this release reads only {FORMAT_VERSION}"
            )
        manifest = Manifest.model_validate_json(data)
    except ValidationError as error:
        raise ArchiveError(f"{path} is damaged: {error.errors()[0]['msg']}") from None
    for topic, parts in manifest.topics.items():
        if not parts or any(a.end != b.first for a, b in pairwise(parts)):
            raise ArchiveError(f"{path} is damaged: it leaves out some of {topic}")
    return manifest


def new_draft(folder: Path) -> Path:
    """An empty file, to fill for `keep_file`."""
    (folder / _FILES).mkdir(mode=0o700, exist_ok=True)
    for stray in (folder / _FILES).glob(f"{_PARTIAL}*"):
        stray.unlink()
    os.close(_create(folder / _FILES / _PARTIAL))
    return folder / _FILES / _PARTIAL


def keep_file(folder: Path, kind: Kind, draft: Path) -> None:
    """Puts the draft in the archive, in place of the last of its kind."""
    manifest = read_manifest(folder)
    manifest.files[kind] = digest = _sha256(draft)
    _settle(draft, kept := _path_of(folder, kind, digest))
    manifest.save(folder)
    for path in kept.parent.glob(f"{kind}-*"):
        if path != kept:
            path.unlink()


def _path_of(folder: Path, kind: Kind, digest: str) -> Path:
    return folder / _FILES / f"{kind}-{digest[:8]}"


class PartWriter:
    """Takes a topic's records in order, from offset `first`."""

    def __init__(self, folder: Path, topic: str, first: int) -> None:
        self._folder = folder / topic
        self._folder.mkdir(mode=0o700, exist_ok=True)
        self._first = self._end = first
        self.size_bytes = 0
        self._file = os.fdopen(_create(self._folder / _PARTIAL), "wb")
        self._zip = gzip.GzipFile("", "wb", 1, self._file, mtime=0)

    def add(self, record: Record) -> None:
        if record.offset != self._end:
            raise ArchiveError(f"{self._folder.name} has no record at offset {self._end}")
        self._zip.write(_HEAD.pack(record.time_ms, len(record.value)) + record.value)
        self._end += 1
        self.size_bytes += len(record.value)

    def finish(self, day: int = 0) -> ArchiveFile:
        """The file is on disk when it returns."""
        self._zip.close()
        self._file.flush()
        _flush(self._file.fileno())
        self.close()
        digest = _sha256(self._folder / _PARTIAL)
        name = f"{day or 'latest'}-{self._first}-{self._end}-{digest[:8]}.gz"
        _rename(self._folder / _PARTIAL, self._folder / name)
        return ArchiveFile(name=name, first=self._first, end=self._end, sha256=digest, day=day)

    def close(self) -> None:
        try:
            self._zip.close()
        finally:
            self._file.close()


class ArchiveLog(Log):
    """A reader gets an error at the end of a topic, since no more will come."""

    def __init__(self, folder: Path) -> None:
        self.manifest = read_manifest(folder)
        if not self.manifest.topics:
            raise ArchiveError(f"the `praya archive` that began {folder} did not finish")
        self._folder = folder
        self._checked: set[Path] = set()

    def check_files(self, progress: Progress) -> None:
        files = [(topic, part) for topic, parts in self.manifest.topics.items() for part in parts]
        for count, (topic, part) in enumerate(files, 1):
            self.check_part(topic, part)
            progress("checksums", count, len(files))
        for kind in self.manifest.files:
            self.file(kind)

    def file(self, kind: Kind) -> Path:
        digest = self.manifest.files[kind]
        return self._check(_path_of(self._folder, kind, digest), digest)

    def put_back(self, kind: Kind, place: Path) -> bool:
        """False, with nothing changed, if a file is there."""
        if place.exists():
            return False
        place.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        draft = place.with_name(f"{place.name}.{_PARTIAL}")
        os.close(_create(draft))
        _settle(shutil.copyfile(self.file(kind), draft), place)
        return True

    def check_part(self, topic: str, part: ArchiveFile) -> Path:
        return self._check(self._folder / topic / part.name, part.sha256)

    def _check(self, path: Path, digest: str) -> Path:
        if path not in self._checked:
            if not path.is_file():
                raise ArchiveError(f"{path} is missing")
            if _sha256(path) != digest:
                raise ArchiveError(f"{path} is damaged: its SHA-256 is not the manifest's")
            self._checked.add(path)
        return path

    async def check(self, topics: Sequence[str]) -> None:
        for topic in topics:
            self._parts(topic)

    async def names(self) -> list[str]:
        return sorted(self.manifest.topics)

    async def bounds(self, topic: str) -> tuple[int, int]:
        parts = self._parts(topic)
        return parts[0].first, parts[-1].end

    async def read(self, topic: str, offset: int) -> AsyncGenerator[list[Record], None]:
        for part in self._parts(topic):
            if part.first <= offset < part.end:
                for batch in _batches(self.check_part(topic, part), part, offset):
                    yield batch
                    await asyncio.sleep(0)
                offset = part.end
        raise TrimmedError(f"offset {offset} of {topic} is not in the archive")

    def submit(self, topic: str, value: bytes) -> asyncio.Future[Record]:
        _read_only()

    async def create(self, topics: Sequence[str]) -> None:
        _read_only()

    async def trim(self, topic: str, before: int) -> None:
        _read_only()

    async def close(self) -> None:
        """It keeps no file open."""

    def _parts(self, topic: str) -> list[ArchiveFile]:
        if topic not in self.manifest.topics:
            raise ArchiveError(f"the archive has no topic {topic}")
        return self.manifest.topics[topic]


def _read_only() -> NoReturn:
    raise ArchiveError("an archive cannot be written as a log")


def _batches(path: Path, part: ArchiveFile, start: int) -> Iterator[list[Record]]:
    batch: list[Record] = []
    size = 0
    try:
        with gzip.open(path) as file:
            for offset in range(part.first, part.end):
                time_ms, length = _HEAD.unpack(file.read(_HEAD.size))
                value = file.read(min(length, RECORD_BYTES_MAX))
                if len(value) != length:
                    raise EOFError
                if offset >= start:
                    batch.append(Record(offset, time_ms, value))
                    size += length
                if size >= _BATCH_BYTES or len(batch) == _BATCH_RECORDS:
                    yield batch
                    batch, size = [], 0
    except (EOFError, StructError, gzip.BadGzipFile, zlib.error):
        raise ArchiveError(f"{path} does not hold the records that the manifest says") from None
    if batch:
        yield batch


def _sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _create(path: Path) -> int:
    """For its owner alone: an archive holds every firm's orders, and the password hashes."""
    return os.open(path, os.O_WRONLY | os.O_CREAT | os.O_TRUNC, 0o600)


def _flush(descriptor: int) -> None:
    # On macOS a plain fsync leaves the data in the drive's cache.
    if (full := getattr(fcntl, "F_FULLFSYNC", None)) is not None:
        with suppress(OSError):
            fcntl.fcntl(descriptor, full)
    os.fsync(descriptor)


def _settle(draft: Path, place: Path) -> None:
    with draft.open("rb") as file:
        _flush(file.fileno())
    _rename(draft, place)


def _rename(old: Path, new: Path) -> None:
    old.replace(new)
    descriptor = os.open(new.parent, os.O_RDONLY)
    try:
        _flush(descriptor)
    finally:
        os.close(descriptor)
