"""Tables and sentences as text, for a terminal or a spreadsheet. Nothing here prints."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from rich.cells import cell_len

from praya.wire.cells import cell

if TYPE_CHECKING:
    from rich.console import RenderableType


def printable(text: str) -> str:
    """Spells out control characters, so that users' text cannot drive a terminal or add a line."""
    if text.isprintable():
        return text
    return "".join(each if each.isprintable() else repr(each)[1:-1] for each in text)


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def aligned(cells: Sequence[str], widths: Sequence[int], *, figures: bool = False) -> str:
    """One line of a table. With `figures`, every cell after the first is set to the right."""
    padded = []
    for place, (text, width) in enumerate(zip(cells, widths, strict=True)):
        gap = " " * (width - cell_len(text))
        padded.append(gap + text if figures and place else text + gap)
    return "  ".join(padded).rstrip()


class TextTable:
    def __init__(self, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
        self._header = list(header)
        self._rows = [[str(each) for each in row] for row in rows]

    def cells(self) -> list[list[str]]:
        """The header, then each row, as printable text."""
        return [[printable(each) for each in row] for row in (self._header, *self._rows)]

    def lines(self) -> list[str]:
        """One line for each row, however long, so that `grep` finds a whole row."""
        # rich's own layout is far too slow for a day's trades, so it only measures the cells.
        table = self.cells()
        widths = [max(map(cell_len, column)) for column in zip(*table, strict=True)]
        return [aligned(row, widths) for row in table]

    def csv_lines(self) -> list[str]:
        return [",".join(map(cell, row)) for row in (self._header, *self._rows)]

    def folded(self) -> "RenderableType":
        """For a rich console, which folds long cells to fit its width. The cells go as they are."""
        from rich import box
        from rich.table import Column, Table

        titles = (name.replace("_", " ").capitalize() for name in self._header)
        columns = (Column(title, overflow="fold") for title in titles)
        table = Table(*columns, box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
        for row in self._rows:
            table.add_row(*row)
        return table
