"""Works out how a text file is encoded, where its bytes can tell."""

import codecs
import re
from collections.abc import Callable
from typing import Final

# UTF-32's little-endian mark starts with UTF-16's, so it comes first.
_MARKS: Final = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_WESTERN_SIGNS: Final = str.maketrans(
    dict.fromkeys("\u2018\u2019\u201c\u201d\u2013\u2014\u2026\u20ac\xa3\xa0\xb0\xd7", " ")
)
_FOREIGN_RUN: Final = re.compile(r"[^\x00-\x7f]+")
# What Windows makes of an old Mac's e acute, a umlaut and u umlaut: capitals, inside a word.
_MAC_ACCENT: Final = re.compile("[a-z][\u017d\u0160\u0178]")


def declared_encoding(head: bytes) -> str | None:
    """The encoding that a file's first bytes give away."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    if head[1::2].count(0) * 4 > len(head):
        return "utf-16-le"
    if head[0::2].count(0) * 4 > len(head):
        return "utf-16-be"
    return None


def legacy_encoding(sample: bytes) -> str | None:
    """The one Windows code page in which `sample` is everyday text, if there is only one."""
    tests: dict[str, Callable[[str], bool]] = {
        "cp1252": _is_western,
        "cp950": lambda text: _is_everyday_chinese(text, "cp950", 0xC6),
        "gbk": lambda text: _is_everyday_chinese(text, "gb2312", 0xD7),
    }
    fitting = []
    for encoding, is_everyday in tests.items():
        try:
            if is_everyday(sample.decode(encoding)):
                fitting.append(encoding)
        except UnicodeError:
            continue
    return fitting[0] if len(fitting) == 1 else None


def _is_western(text: str) -> bool:
    """Accented letters come one or two at a time."""
    runs = _FOREIGN_RUN.findall(text.translate(_WESTERN_SIGNS))
    return all(len(run) <= 2 and run.isalpha() for run in runs) and not _MAC_ACCENT.search(text)


def _is_everyday_chinese(text: str, encoding: str, lead_max: int) -> bool:
    """Big5 and GB 2312 both put punctuation and the common characters first."""
    return all(0xA1 <= c.encode(encoding)[0] <= lead_max for c in set(text) if not c.isascii())
