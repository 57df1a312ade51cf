"""A CSV file as spreadsheets save one: any separator, titles above, columns found by name."""

import csv
import re
from collections.abc import Iterator, Sequence
from difflib import get_close_matches
from itertools import islice
from typing import Final

from praya.files.errors import FileError, at_line, shown
from praya.files.source import Source
from praya.files.words import squeezed

HEADER_LINE_MAX: Final = 100
COLUMNS_MAX: Final = 1000
SEPARATORS: Final = ",;\t|"
_SPREADSHEET_ERROR: Final = re.compile(r"#{4,}|#N/A|#NV|#[A-Z/0]+[!?]")


def read_cells(source: Source, separator: str, after: int = 0) -> Iterator[tuple[int, list[str]]]:
    """Each record past line `after`, with the line that it starts on."""
    with source.text() as text:
        reader = csv.reader(
            islice(text, after, None), delimiter=separator, skipinitialspace=True, strict=True
        )
        line = after + 1
        try:
            for cells in reader:
                yield line, cells
                line = after + reader.line_num + 1
        except csv.Error:
            raise at_line(
                line,
                'a cell that starts with a quotation mark (") must end with one, and any inside '
                "it must be doubled",
            ) from None


def is_blank_or_comment(cells: list[str]) -> bool:
    if not "".join(cells).strip(" \t\xa0\x1a\ufeff"):
        return True
    first = cells[0].strip()
    return first.startswith(("#", "```")) and not _SPREADSHEET_ERROR.fullmatch(first)


class Table:
    """`columns` gives each name's place in a row; one that the file lacks gets an empty cell.

    The `rare` columns come together: without one of them, no title is taken for a slip of theirs.
    """

    def __init__(
        self,
        source: Source,
        names: Sequence[str],
        required: Sequence[str],
        aliases: dict[str, str],
        rare: Sequence[str] = (),
    ) -> None:
        self.source = source
        self._rare = rare
        self.notes: list[str] = []
        known = {squeezed(name): name for name in names}
        self.header_line, self.separator, self._header = _find_header(
            source, known | aliases, required
        )
        while not self._header[-1]:
            self._header.pop()
        self.columns = dict.fromkeys(names, -1)
        self._width = len(self._header)
        self._match_columns(known, aliases)
        for name in required:
            if self.columns[name] < 0:
                raise at_line(self.header_line, f"there is no {name} column")
        self._key = self.columns[required[0]]

    def rows(self) -> Iterator[tuple[int, list[str]]]:
        """The rows that hold something, each with its line."""
        width, key = self._width, self._key
        for line, cells in read_cells(self.source, self.separator, self.header_line):
            usual = len(cells) == width and cells[key][:1].isdigit()
            if not usual:
                if self._is_filler(cells):
                    continue
                self._fit(line, cells)
            cells.append("")
            yield line, cells

    def values(self, *names: str) -> Iterator[str]:
        """Every cell of some columns, to learn how the file spells things."""
        places = [self.columns[name] for name in names]
        for _, cells in self.rows():
            for place in places:
                if cells[place]:
                    yield cells[place].strip()

    def _is_filler(self, cells: list[str]) -> bool:
        """A blank row, a comment, or the header again where two files were joined."""
        if is_blank_or_comment(cells) and (self._key == 0 or not "".join(cells[1:]).strip()):
            return True
        key = self._key
        if key >= len(cells) or squeezed(cells[key]) != squeezed(self._header[key]):
            return False
        return list(map(squeezed, cells[: self._width])) == list(map(squeezed, self._header))

    def _fit(self, line: int, cells: list[str]) -> None:
        for cell in cells[self._width :]:
            if cell.strip():
                raise at_line(
                    line,
                    f"{shown(cell)} is past the header's last column; put quotation marks around "
                    f"any cell that holds {self.separator!r}",
                )
        cells.extend([""] * (self._width - len(cells)))

    def _match_columns(self, known: dict[str, str], aliases: dict[str, str]) -> None:
        if self._width > COLUMNS_MAX:
            raise at_line(self.header_line, f"a file may have at most {COLUMNS_MAX:,} columns")
        others = []
        for place, title in enumerate(self._header):
            if title.startswith("#") or not title:
                continue
            name = known.get(squeezed(title))
            if name is None:
                others.append(place)
            elif self.columns[name] >= 0:
                raise at_line(self.header_line, f"there are two {name} columns; remove one")
            else:
                self.columns[name] = place
        for place in others:
            title = self._header[place]
            name = aliases.get(squeezed(title))
            if name is not None and self.columns[name] < 0:
                self.columns[name] = place
            elif name is not None and self.columns[name] in others:
                raise at_line(self.header_line, f"two columns could be {name}; give one that name")
        for place in others:
            if place not in self.columns.values():
                self._leave_out(self._header[place], known | aliases)

    def _leave_out(self, title: str, known: dict[str, str]) -> None:
        absent = [word for word, name in known.items() if self.columns[name] < 0]
        if all(self.columns[name] < 0 for name in self._rare):
            absent = [word for word in absent if known[word] not in self._rare]
        word = squeezed(title)[:64]
        close = get_close_matches(word, absent, n=1, cutoff=0.75)
        close += [other for other in absent if sorted(other) == sorted(word)]
        if close:
            raise at_line(
                self.header_line,
                f"column {shown(title)} looks like a misspelling of {known[close[0]]}; correct "
                "it, or put # before its name to leave it out",
            )
        self.notes.append(f"column {shown(title)} is not one that Praya reads, and is left out")


def _find_header(
    source: Source, known: dict[str, str], required: Sequence[str]
) -> tuple[int, str, list[str]]:
    """The first line to name the required columns or, failing that, the one that names most."""
    best: tuple[int, str, list[str]] = (0, ",", [])
    best_count = 0
    separators = SEPARATORS
    empty = True
    with source.text() as text:
        for line, content in enumerate(islice(text, HEADER_LINE_MAX), 1):
            content = content.rstrip("\r\n").lstrip("\ufeff")
            empty = empty and not content.strip()
            declared = content.strip('"')
            if declared[:4].lower() == "sep=" and declared[4:5] not in ("", '"', " "):
                separators = declared[4] + SEPARATORS
            for separator in separators:
                reader = csv.reader([content], delimiter=separator, skipinitialspace=True)
                titles = [title.strip() for title in next(reader, [])]
                named = {known.get(squeezed(title[:64])) for title in titles} - {None}
                if named.issuperset(required) and not content.startswith("#"):
                    return line, separator, titles
                if len(named) > best_count:
                    best, best_count = (line, separator, titles), len(named)
    if empty:
        raise FileError("the file is empty; it needs at least a header")
    if best_count < 2:
        raise at_line(
            best[0] or 1,
            f"no header was found in the first {HEADER_LINE_MAX} lines; one row must name the "
            f"columns, such as {','.join(list(dict.fromkeys(known.values()))[:4])}",
        )
    return best
