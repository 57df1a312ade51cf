"""The contributors' page names only files and make targets that exist."""

import re

from tests.support.manual import DOCS

ROOT = DOCS.parent
PAGE = (DOCS / "contributing.md").read_text(encoding="utf-8")


def test_every_file_and_folder_exists():
    paths = re.findall(r"(?<=[ `])\w[\w.-]*/[\w./-]*|(?<=`)\w+\.\w+(?=`)", PAGE.replace("I/O", ""))
    assert "src/praya/engine/engine.py" in paths
    assert [path for path in paths if not (ROOT / path).exists()] == []


def test_every_make_target_in_the_manual_exists():
    pages = "".join(page.read_text(encoding="utf-8") for page in DOCS.rglob("*.md"))
    named = set(re.findall(r"(?:`|^\$ )make ([a-z-]+)", pages, re.MULTILINE))
    targets = re.findall(r"^([a-z-]+):", (ROOT / "Makefile").read_text(), re.MULTILINE)
    assert "run" in named
    assert named - set(targets) == set()
