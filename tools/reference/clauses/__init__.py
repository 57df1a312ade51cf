"""The rules, clause by clause, from the `clause` marks on the tests."""

from pathlib import Path

from tools.reference.clauses.marks import read_marks
from tools.reference.clauses.page import render
from tools.reference.pages import ROOT


def write(root: Path = ROOT) -> str:
    return render(read_marks(root))
