"""The rows of a CSV file, as spreadsheets save them and people type them."""

import csv
import re
from collections.abc import Iterator
from itertools import islice
from statistics import median_low
from typing import Final

from praya.files.errors import at_line, shown
from praya.files.header import FileLayout, Header
from praya.files.source import InputFile
from praya.files.words import squeezed

_NUMBER_END: Final = re.compile(r"[0-9]+(\.[0-9]+)?")
_SPREADSHEET_ERROR: Final = re.compile(r"#{4,}|#N/A|#NV|#[A-Z/0]+[!?]")


def read_cells(
    source: InputFile, separator: str, after: int = 0
) -> Iterator[tuple[int, list[str]]]:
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


def is_blank(cells: list[str]) -> bool:
    """Empty, or the rule under the header of a table that was printed as text."""
    text = "".join(cells).strip(" \t\xa0\x1a\ufeff")
    return not text or ("---" in text and not text.strip("-+: "))


def is_comment(cells: list[str]) -> bool:
    first = cells[0].strip()
    return first.startswith(("#", "```")) and not _SPREADSHEET_ERROR.fullmatch(first)


class Table:
    """`columns` gives each name's place in a row; one that the file lacks gets an empty cell."""

    def __init__(self, source: InputFile, layout: FileLayout) -> None:
        header = Header(source, layout)
        self.columns = header.columns
        self.separator = header.separator
        self.notes = header.notes
        self._source = source
        self._header_line = header.line
        self._titles = [squeezed(title) for title in header.titles]
        self._width = len(header.titles)
        self._key = self.columns[layout.required[0]]
        self._hash_is_comment = any(
            self.columns[name] == 0 for name in layout.names if name not in layout.free_text
        )
        # Where the rest of a number lands unnoticed, if a comma in it is taken for the separator.
        numbers = [self.columns[name] for name in layout.numbers if self.columns[name] >= 0]
        self._spills = [
            place + 1 for place in numbers if self.separator == "," and place + 1 not in numbers
        ]
        self._usual_width = 0

    def rows(self) -> Iterator[tuple[int, list[str]]]:
        """The rows that hold something, each with its line."""
        width, key = self._width, self._key
        for line, cells in read_cells(self._source, self.separator, self._header_line):
            usual = len(cells) == width and cells[key][:1].isdigit()
            if not usual or (key != 0 and "#" in cells[0]):
                if self._is_filler(cells):
                    continue
                self._fit(line, cells)
            cells.append("")
            yield line, cells

    def _is_filler(self, cells: list[str]) -> bool:
        """A blank row, a comment, or the header again where two files were joined."""
        if is_blank(cells):
            return True
        if is_comment(cells) and (self._hash_is_comment or is_blank(cells[1:])):
            return True
        key = self._key
        if key >= len(cells) or squeezed(cells[key]) != self._titles[key]:
            return False
        return [squeezed(cell) for cell in cells[: self._width]] == self._titles

    def _fit(self, line: int, cells: list[str]) -> None:
        for cell in cells[self._width :]:
            if cell.strip():
                raise at_line(
                    line,
                    f"{shown(cell)} is past the header's last column; put quotation marks around "
                    f"any cell that holds {self.separator!r}",
                )
        if len(cells) > self._width:
            self._refuse_split_number(line, cells)
        cells.extend([""] * (self._width - len(cells)))

    def _refuse_split_number(self, line: int, cells: list[str]) -> None:
        for place in self._spills:
            split = cells[place - 1][-1:].isdigit() and _NUMBER_END.fullmatch(cells[place])
            if split and len(cells) > self._width_of_most_rows():
                raise at_line(
                    line,
                    "this row has more cells than the header, so a comma may have split a number "
                    f"before {shown(cells[place])}; put quotation marks around the number, or "
                    "remove the row's last comma",
                )

    def _width_of_most_rows(self) -> int:
        """More than the header's, where a program ends every row with a separator."""
        if not self._usual_width:
            first = islice(read_cells(self._source, self.separator, self._header_line), 1000)
            widths = [len(cells) for _, cells in first if not self._is_filler(cells)]
            self._usual_width = median_low(widths) if len(widths) > 1 else self._width
        return self._usual_width
