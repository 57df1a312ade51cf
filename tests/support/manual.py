"""The manual's pages, read as their reader does: commands to type, and what they then print."""

import re
import shlex
from pathlib import Path
from typing import NamedTuple

from markdown_it import MarkdownIt

DOCS = Path(__file__).parents[2] / "docs"
CHANCE = "|".join(
    [
        r"[0-9a-f]{10,}",  # A made-up ref or password.
        r"\d\d:\d\d:\d\d(?:\.\d+)?",
        r"\b(?!2027-03)\d{4}-\d\d-\d\d",  # The real date, as against the exchange's.
        r"(?<=127\.0\.0\.1:)\d+",
        r"\d+(?= links| records)",  # Heartbeats add to these.
        r"(?<=Release )\S+",
    ]
)
# And where bots trade on today's date: each weekday, month of iron ore and number.
MARKET = rf"{CHANCE}|\bMon\b|\bFEM\w\d|\d[\d.,]*"


class Step(NamedTuple):
    words: list[str]
    shown: list[str]

    def make_args(self, target):
        """The options that this `make TARGET ... ARGS=...` gives to `praya`."""
        assert self.words[:2] == ["make", target]
        return shlex.split(self.words[-1].removeprefix("ARGS="))

    def missing_from(self, printed, varying=CHANCE):
        """The first line that the page shows and the command did not print in its turn.

        Spacing is ignored, and `...` stands for anything.
        """
        lines = iter(" ".join(line.split()) for line in printed.splitlines())
        for line in self.shown:
            parts = " ".join(line.split()).split("...")
            pattern = ".*".join(r"\S+".join(map(re.escape, re.split(varying, x))) for x in parts)
            if line != "..." and not any(re.fullmatch(pattern, each) for each in lines):
                return line
        return None


def code_blocks(page, language):
    parsed = MarkdownIt().parse((DOCS / page).read_text(encoding="utf-8"))
    return [each.content for each in parsed if each.type == "fence" and each.info == language]


def steps(page):
    """Each `$ command` of its `console` blocks."""
    found = []
    for block in code_blocks(page, "console"):
        for line in block.replace("\\\n", " ").splitlines():
            if line.startswith("$ "):
                found.append(Step(shlex.split(line[2:], comments=True), []))
            elif line:
                found[-1].shown.append(line)
    return found
