"""Reject codes, from the docstring under each, and the causes that the engine gives for them."""

import ast
import re
from itertools import groupby

from praya.wire import causes
from praya.wire.wording import Cause
from tools.reference.pages import ROOT, SourceError, docstrings, table

CAUSES = """## Causes

These are the causes that a shard gives. Each name in braces stands for one of the rejection's
`arguments`, in order.
"""


def write() -> str:
    known = [each for each in vars(causes).values() if isinstance(each, Cause)]
    rows = [
        (f"`{cause.code}`", f"`{cause.name}`", cause.template.replace("!r}", "}"))
        for cause in sorted(known, key=lambda cause: (cause.code, cause.name))
    ]
    source = (ROOT / "src/praya/wire/codes.py").read_text(encoding="utf-8")
    return "\n".join([code_tables(source), CAUSES, table(["Code", "Cause", "Message"], rows)])


def code_tables(source: str) -> str:
    """A comment heads each group of codes."""
    rows = []
    for statement, text in docstrings(ast.parse(source).body):
        assert statement.value is not None
        code = ast.literal_eval(statement.value)
        meaning, _, cure = text.partition("\n\n")
        if not cure.strip():
            raise SourceError(f"the code {code} needs a docstring: its meaning, then what to do")
        above = "\n".join(source.splitlines()[: statement.lineno])
        group = re.findall(r"^# (.+)", above, re.MULTILINE)[-1]
        rows.append((group, f"`{code}`", meaning, cure))
    return "\n".join(
        f"## {group}\n\n" + table(["Code", "Meaning", "What to do"], [row[1:] for row in members])
        for group, members in groupby(rows, key=lambda row: row[0])
    )
