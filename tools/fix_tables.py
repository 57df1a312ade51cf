"""Writes the FIX data dictionary, and the table of messages in docs/fix.md, from `praya.fix`."""

from pathlib import Path

from praya.fix.dictionary import dictionary
from praya.fix.messages import MESSAGES, Member

ROOT = Path(__file__).resolve().parents[1]
HEADING = "| Type | Message | Way | Fields |\n|---|---|---|---|\n"


def _fields(members: list[Member]) -> str:
    words = []
    for field, required, group in members:
        word = f"**{field.name}**" if required else field.name
        words.append(f"{word} {field.tag}" + (f" \\[{_fields(group)}\\]" if group else ""))
    return ", ".join(words)


def files() -> dict[Path, str]:
    """What each should hold. The table ends the page."""
    page = ROOT / "docs/fix.md"
    rows = [
        f"| `{code}` | {name} | {direction} | {_fields(members)} |\n"
        for code, name, direction, members in MESSAGES.values()
    ]
    return {
        ROOT / "examples/fix/praya-fix44.xml": dictionary(),
        page: page.read_text().partition(HEADING)[0] + HEADING + "".join(rows),
    }


if __name__ == "__main__":
    for path, text in files().items():
        path.write_text(text)
