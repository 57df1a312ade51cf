"""Finds the `clause` marks by reading the tests' source, so nothing is imported or run."""

import ast
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from tools.reference.clauses.rulebook import is_clause
from tools.reference.pages import SourceError


@dataclass(frozen=True)
class Mark:
    clause: str
    path: str
    test: str
    reading: str


def read_marks(root: Path) -> list[Mark]:
    paths = sorted((root / "tests").rglob("test_*.py"))
    return [mark for path in paths for mark in _marks_in(path, path.relative_to(root).as_posix())]


def _marks_in(path: Path, shown: str) -> Iterator[Mark]:
    source = path.read_text(encoding="utf-8")
    if "clause(" not in source:
        return
    tree = ast.parse(source, shown)
    loose = {node for node in ast.walk(tree) if _is_mark(node)}
    for test in ast.walk(tree):
        if isinstance(test, ast.FunctionDef | ast.AsyncFunctionDef):
            calls = [c for c in test.decorator_list if isinstance(c, ast.Call) and c in loose]
            loose -= set(calls)
            yield from _marks_on(test, calls, shown)
    if loose:
        line = min(getattr(node, "lineno", 0) for node in loose)
        raise SourceError(f"{shown}:{line}: a clause mark must decorate a test function")


def _is_mark(node: ast.AST) -> bool:
    return isinstance(node, ast.Call) and ast.unparse(node.func).split(".")[-1] == "clause"


def _marks_on(
    test: ast.FunctionDef | ast.AsyncFunctionDef, calls: list[ast.Call], path: str
) -> Iterator[Mark]:
    """A mark's `reading`, or else the test's docstring, goes with the first clause named."""
    docstring = " ".join((ast.get_docstring(test) or "").split())
    for call in calls:
        where = f"{path}:{call.lineno}"
        if not call.args or any(keyword.arg != "reading" for keyword in call.keywords):
            raise SourceError(f"{where}: a clause mark takes clauses, and then only `reading=`")
        reading = _text(call.keywords[0].value, where) if call.keywords else docstring
        for argument in call.args:
            clause = _text(argument, where)
            if not is_clause(clause):
                raise SourceError(f"{where}: rulebook.py has no clause {clause!r}")
            yield Mark(clause, path, test.name, reading)
            reading = docstring = ""


def _text(node: ast.expr, where: str) -> str:
    if not (isinstance(node, ast.Constant) and isinstance(node.value, str)):
        raise SourceError(f"{where}: write the clause and its reading as plain strings")
    return node.value
