"""Prints rows for a person or for a spreadsheet."""

import io
import sys
from collections.abc import Iterable, Sequence

from praya.wire.cells import cell


def print_table(header: Sequence[str], rows: Iterable[Sequence[str]], as_csv: bool) -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A product's or a holiday's name may have letters that the terminal lacks.
        sys.stdout.reconfigure(errors="replace")
    if as_csv:
        sys.stdout.writelines(",".join(map(cell, row)) + "\n" for row in [header, *rows])
        return
    from rich import box
    from rich.console import Console
    from rich.table import Column, Table

    columns = [Column(name.replace("_", " ").capitalize(), overflow="fold") for name in header]
    table = Table(*columns, box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for row in rows:
        table.add_row(*row)
    width = None if sys.stdout.isatty() else 200
    Console(markup=False, emoji=False, highlight=False, width=width).print(table)
