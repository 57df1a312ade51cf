"""Keywords, in any letter case and spacing."""

import unicodedata
from difflib import get_close_matches
from typing import Final, Generic, TypeVar

from praya.files.errors import CellError, either, shown

T = TypeVar("T")
_SPELLINGS_MAX: Final = 1000


def plain(text: str) -> str:
    """Full-width letters, digits and signs, and odd spaces, as their ASCII forms."""
    return text if text.isascii() else unicodedata.normalize("NFKC", text).replace("\u2212", "-")


def squeezed(text: str) -> str:
    """Only the letters and digits, in lower case: `Cancel All` and `cancel-all` are one word."""
    return "".join([c for c in plain(text).casefold() if c.isalnum()])


class Words(Generic[T]):
    """The words that a column takes. Messages list `words`; `aliases` are understood as well."""

    def __init__(self, what: str, words: dict[str, T], aliases: dict[str, T] | None = None) -> None:
        self.what = what
        self.names = list(words)
        self._squeezed = {squeezed(word): it for word, it in (words | (aliases or {})).items()}
        self._spellings = dict(words)

    def find(self, text: str) -> T | None:
        meaning = self._spellings.get(text)
        if meaning is None:
            meaning = self._squeezed.get(squeezed(text))
            if meaning is not None and len(self._spellings) < _SPELLINGS_MAX:
                self._spellings[text] = meaning
        return meaning

    def read(self, text: str) -> T:
        meaning = self.find(text)
        if meaning is not None:
            return meaning
        close = get_close_matches(text[:64].lower(), self.names, n=1, cutoff=0.8)
        cure = f"did you mean {close[0]}?" if close else f"write {either(self.names)}"
        raise CellError(f"{self.what} {shown(text)} is not understood; {cure}")
