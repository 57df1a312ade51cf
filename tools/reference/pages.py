"""What the writers share: reading the source, and laying out Markdown."""

import ast
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
MARKER = "<!-- `make docs` writes the rest of this page from the source. Change that instead. -->"


class SourceError(Exception):
    """The source does not say what a page needs."""


def sources(root: Path) -> list[Path]:
    """The Python files of the library and the services, but for those made from the protos."""
    paths = [*root.glob("src/praya/**/*.py"), *root.glob("services/**/*.py")]
    return sorted(path for path in paths if path.parent.name != "v1")


def docstrings(body: Sequence[ast.stmt]) -> Iterator[tuple[ast.AnnAssign, str]]:
    """Each annotated name, with the string that stands under it, or an empty one."""
    for statement, following in pairwise([*body, None]):
        if isinstance(statement, ast.AnnAssign):
            match following:
                case ast.Expr(ast.Constant(str(text))):
                    yield statement, text
                case _:
                    yield statement, ""


def prose(text: str) -> str:
    """On one line, with nothing outside backticks that Markdown would take for a tag."""
    pieces = re.split(r"(`[^`]*`)", " ".join(text.split()))
    return "".join(piece if piece[:1] == "`" else piece.replace("<", "&lt;") for piece in pieces)


def table(heading: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    def line(cells: Sequence[str]) -> str:
        return "| " + " | ".join(prose(cell).replace("|", r"\|") for cell in cells) + " |\n"

    return line(heading) + "|---" * len(heading) + "|\n" + "".join(map(line, rows))
