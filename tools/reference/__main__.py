"""Writes what is generated in docs/reference/. With `--check`, it fails if any of that is stale."""

import argparse
import sys
from collections.abc import Callable, Mapping
from pathlib import Path

from praya.fix.dictionary import dictionary
from tools.reference import clauses, commands, fix, layouts, metrics, protos, rejects, settings
from tools.reference.pages import MARKER, ROOT, SourceError

# A Markdown page keeps what stands above its marker. Any other file is generated whole.
WRITERS: Mapping[str, Callable[[], str]] = {
    "docs/reference/binary.md": lambda: layouts.write("binary"),
    "docs/reference/commands.md": commands.write,
    "docs/reference/fix.md": fix.write,
    "docs/reference/metrics.md": metrics.write,
    "docs/reference/protos.md": protos.write,
    "docs/reference/rejects.md": rejects.write,
    "docs/reference/rules.md": clauses.write,
    "docs/reference/settings.md": settings.write,
    "examples/fix/praya-fix44.xml": dictionary,
}


def main(
    arguments: list[str], root: Path = ROOT, writers: Mapping[str, Callable[[], str]] = WRITERS
) -> int:
    parser = argparse.ArgumentParser("python -m tools.reference", description=__doc__)
    parser.add_argument("--check", action="store_true", help="write nothing")
    check = parser.parse_args(arguments).check
    problems = []
    for name, write in writers.items():
        path = root / name
        old = path.read_text(encoding="utf-8")
        try:
            new = _page(name, old, write()) if path.suffix == ".md" else write()
        except SourceError as error:
            problems.append(str(error))
            continue
        if new != old and check:
            problems.append(f"{name} is stale: run `make docs`")
        elif new != old:
            path.write_text(new, encoding="utf-8")
    for problem in problems:
        print(problem, file=sys.stderr)
    return 1 if problems else 0


def _page(name: str, old: str, generated: str) -> str:
    head, marker, _ = old.partition(MARKER)
    if not marker:
        raise SourceError(f"{name} has lost its line {MARKER}")
    return f"{head}{MARKER}\n\n{generated.strip()}\n"


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
