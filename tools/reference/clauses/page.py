"""Lays the marks out as Markdown."""

import re

from tools.reference.clauses.marks import Mark
from tools.reference.clauses.rulebook import CLAUSES, DOCUMENTS, UNFINISHED, is_within

# A test's name has no capitals or apostrophes.
_SPELLINGS = {
    "hkexs": "HKEX's",
    "hong kong": "Hong Kong",
    "singapore": "Singapore",
    "london": "London",
    "hibor": "HIBOR",
    "lunar new year": "Lunar New Year",
    "new year": "New Year",
    "fill and kill": "Fill and Kill",
    "fill or kill": "Fill or Kill",
    "rest of day": "Rest of Day",
    "specified time": "Specified Time",
    "until expiry": "Until Expiry",
    "after hours session": "after-hours session",
    "pre open": "pre-open",
    "pre opening": "pre-opening",
    "self match": "self-match",
    "cooling off": "cooling-off",
}
_POSSESSIVE = re.compile(
    r"\b(firm|user|order|day|morning|auction|side|ore)s "
    r"(?=(users|orders?|place|state|prices|figures|hours|last|sessions|durations|best)\b)"
)


def render(marks: list[Mark]) -> str:
    lines: list[str] = []
    for prefix, document in DOCUMENTS.items():
        own = [mark for mark in marks if mark.clause.startswith(f"{prefix} ")]
        clauses = sorted({mark.clause for mark in own}, key=_place)
        rows = [_row(prefix, each, [m for m in own if m.clause == each]) for each in clauses]
        lines += [f"## {document.title}\n", *([f"{document.note}\n"] if document.note else [])]
        lines += _table(["Clause", "What Praya does", "Our reading"], rows)
    lines += ["## Not carried out yet\n", *_table(["Clause", "What is missing"], _missing(marks))]
    others = [
        [f"{prefix} {number}", subject]
        for prefix, document in DOCUMENTS.items()
        for number, subject in document.not_software.items()
    ]
    lines += ["## Not for software\n", *_table(["Clause", "Subject"], others)]
    return "\n".join(lines)


def _place(clause: str) -> tuple[int, str]:
    """A part comes after its clause, and a heading before the first clause under it."""
    listed = list(CLAUSES)
    if clause in CLAUSES:
        return listed.index(clause), clause
    near = (each for each in listed if is_within(each, clause) or clause.startswith(f"{each}("))
    return listed.index(next(near)), clause


def _row(prefix: str, clause: str, marks: list[Mark]) -> list[str]:
    name = f"**{clause.removeprefix(f'{prefix} ')}** {CLAUSES.get(clause, '')}".strip()
    tests = [f"[{sentence(mark.test)}](../../{mark.path})" for mark in marks]
    readings = [mark.reading for mark in marks if mark.reading]
    return [name, "<br>".join(dict.fromkeys(tests)), "<br>".join(dict.fromkeys(readings))]


def sentence(test: str) -> str:
    text = _POSSESSIVE.sub(r"\1's ", test.removeprefix("test_").replace("_", " "))
    for plain, proper in _SPELLINGS.items():
        text = re.sub(rf"\b{plain}\b", proper, text)
    return f"{text[:1].upper()}{text[1:]}."


def _missing(marks: list[Mark]) -> list[list[str]]:
    rows = []
    for clause, subject in CLAUSES.items():
        if clause in UNFINISHED:
            rows.append([clause, UNFINISHED[clause]])
        elif not any(is_within(mark.clause, clause) for mark in marks):
            rows.append([clause, subject or "All of it"])
    return rows


def _table(header: list[str], rows: list[list[str]]) -> list[str]:
    if not rows:
        return ["None.\n"]
    cells = [header, ["---"] * len(header), *rows]
    return [*("| " + " | ".join(c.replace("|", r"\|") for c in row) + " |" for row in cells), ""]
