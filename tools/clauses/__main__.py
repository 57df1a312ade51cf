"""`python -m tools.clauses` writes docs/reference/rules.md; `--check` fails if that is stale."""

import argparse
import sys
from pathlib import Path

from tools.clauses.marks import MarkError, read_marks
from tools.clauses.page import render

ROOT = Path(__file__).resolve().parents[2]


def main(arguments: list[str], root: Path = ROOT) -> int:
    parser = argparse.ArgumentParser("python -m tools.clauses", description=__doc__)
    parser.add_argument("--check", action="store_true", help="write nothing")
    check = parser.parse_args(arguments).check
    try:
        text = render(read_marks(root))
    except MarkError as error:
        print(error, file=sys.stderr)
        return 1
    page = root / "docs/reference/rules.md"
    if not check:
        page.write_text(text, encoding="utf-8")
    elif not page.exists() or page.read_text(encoding="utf-8") != text:
        print("docs/reference/rules.md is stale: run `python -m tools.clauses`", file=sys.stderr)
        return 1
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
