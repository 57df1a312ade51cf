"""A user's text file, whether plain, gzipped or piped."""

import codecs
import gzip
import io
import shutil
import tempfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO, Final, TextIO, cast

from praya.files.errors import FileError, at_line, shown

LINE_LENGTH_MAX: Final = 65_536
_WORKBOOK_MARKS: Final = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


class InputFile:
    """Can be read any number of times. Making one checks that the whole file is text."""

    def __init__(self, path: Path, encoding: str | None = None, name: str = "") -> None:
        self.path = path
        self.name = name or path.name
        self._encoding = encoding or "utf-8-sig"
        self._open: list[BinaryIO] = []
        with self._bytes() as data:
            head = data.read(4)
        self.size = path.stat().st_size
        if head.startswith(_WORKBOOK_MARKS):
            raise FileError("this is a workbook or a zip archive; save the sheet as CSV")
        try:
            "a".encode(self._encoding)
        except (LookupError, ValueError):
            raise FileError(
                f"{shown(self._encoding)} is not an encoding; try utf-16, big5 or cp1252"
            ) from None
        if codecs.lookup(self._encoding).name == "utf-8":
            self._encoding = "utf-8-sig"
        # UTF-16 with no byte order mark is valid UTF-8, full of NULs.
        if line := 1 if b"\0" in head and not encoding else self._first_bad_line():
            raise at_line(
                line,
                f"this is not {encoding or 'UTF-8'} text; save the file as CSV UTF-8, or name its "
                "encoding with --encoding (such as utf-16, big5, gbk or cp1252)",
            )

    @contextmanager
    def text(self) -> Iterator[TextIO]:
        """The file from its start, with line ends as they are."""
        with self._bytes() as data, io.TextIOWrapper(data, self._encoding, newline="") as text:
            yield text

    def position(self) -> int:
        """How many of the file's `size` bytes are read."""
        return self._open[0].tell() if self._open else self.size

    @contextmanager
    def _bytes(self) -> Iterator[BinaryIO]:
        with self.path.open("rb") as file:
            self._open.append(file)
            try:
                if file.peek(2).startswith(b"\x1f\x8b"):
                    with gzip.GzipFile(fileobj=file) as unpacked:
                        yield cast(BinaryIO, unpacked)
                else:
                    yield file
            except (EOFError, zlib.error, gzip.BadGzipFile):
                raise FileError("the gzip file is cut short or damaged") from None
            finally:
                self._open.remove(file)

    def _first_bad_line(self) -> int:
        """Where decoding fails, or 0. Also refuses a line too long to hold in memory."""
        strict = codecs.getincrementaldecoder(self._encoding)()
        decoder = io.IncrementalNewlineDecoder(strict, translate=True)
        line, length = 1, 0
        with self._bytes() as data:
            while True:
                chunk = data.read(LINE_LENGTH_MAX)
                try:
                    text = decoder.decode(chunk, not chunk)
                except UnicodeDecodeError as error:
                    before = error.object[: error.start]
                    return line + max(before.count(b"\n"), before.count(b"\r"))
                except UnicodeError:
                    return line
                first_end = text.find("\n")
                length += len(text) if first_end < 0 else first_end
                if length > LINE_LENGTH_MAX:
                    raise at_line(line, f"a line may have at most {LINE_LENGTH_MAX:,} characters")
                if first_end >= 0:
                    line, length = line + text.count("\n"), len(text) - text.rfind("\n") - 1
                if not chunk:
                    return 0


@contextmanager
def open_source(path: Path, encoding: str | None = None) -> Iterator[InputFile]:
    """A pipe, or `-` for standard input, is first copied to a temporary file."""
    if str(path) == "-":
        path = Path("/dev/stdin")
    with tempfile.TemporaryDirectory(prefix="praya-") as folder:
        try:
            if path.is_fifo() or path.is_socket() or path == Path("/dev/stdin"):
                copy = Path(folder) / "input"
                with path.open("rb") as pipe, copy.open("wb") as file:
                    shutil.copyfileobj(pipe, file)
                source = InputFile(copy, encoding, path.name)
            else:
                source = InputFile(path, encoding)
        except OSError as error:
            raise FileError(f"cannot be read ({error.strerror})") from None
        yield source
