"""A CSV file's header: the line that it is on, its separator, and which column is which."""

import csv
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from functools import cached_property
from itertools import islice
from typing import Final

from praya.files.errors import FileError, at_line, shown
from praya.files.source import InputFile
from praya.files.words import plain, squeezed

HEADER_LINE_MAX: Final = 100
COLUMNS_MAX: Final = 1000
SEPARATORS: Final = ",;\t|"
# A title is compared only this far, in looking for a misspelling.
_TITLE_LENGTH_MAX: Final = 64
# Only those that leave a column's meaning as it is, unlike (UTC) or (cents).
_UNIT: Final = re.compile(
    r"[(\[] *(hkt|lots|contracts|points|pts|(hkd|usd|cnh|cny|rmb|(hk|us)?\$)( */ *\w+)?) *[)\]]$",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class FileLayout:
    """The columns of one kind of file."""

    names: Sequence[str]
    required: Sequence[str]
    """The first holds a time or a date."""
    aliases: Mapping[str, str]
    """Other titles, in lower case and without spaces."""
    numbers: Sequence[str]
    free_text: Sequence[str] = ()
    """A cell of these may start with #, and be no comment."""
    rare: Sequence[str] = ()
    """They come together: without one of them, no title is taken for a slip of theirs."""

    @cached_property
    def proper(self) -> dict[str, str]:
        return {squeezed(name): name for name in self.names}

    @cached_property
    def known(self) -> dict[str, str]:
        return {**self.proper, **self.aliases}

    def name_of(self, title: str) -> str | None:
        return self.known.get(squeezed(_UNIT.sub("", plain(title))))


class Header:
    """`columns` gives each name's place in a row, or -1 if the file lacks it."""

    def __init__(self, source: InputFile, layout: FileLayout) -> None:
        self._layout = layout
        self.notes: list[str] = []
        self.line, self.separator, self.titles = _find(source, layout)
        while not self.titles[-1]:
            self.titles.pop()
        if len(self.titles) > COLUMNS_MAX:
            raise at_line(self.line, f"a file may have at most {COLUMNS_MAX:,} columns")
        self.columns = dict.fromkeys(layout.names, -1)
        others = self._match_proper_names()
        self._match_aliases(others)
        for place in others:
            if place not in self.columns.values():
                self._leave_out(self.titles[place])
        for name in layout.required:
            if self.columns[name] < 0:
                raise at_line(self.line, f"there is no {name} column")

    def _match_proper_names(self) -> list[int]:
        """Returns the places of the other titles."""
        others = []
        for place, title in enumerate(self.titles):
            if title.startswith("#") or not title:
                continue
            name = self._layout.proper.get(squeezed(title))
            if name is None:
                others.append(place)
            elif self.columns[name] >= 0:
                raise at_line(self.line, f"there are two {name} columns; remove one")
            else:
                self.columns[name] = place
        return others

    def _match_aliases(self, places: list[int]) -> None:
        for place in places:
            name = self._layout.name_of(self.titles[place])
            if name is not None and self.columns[name] < 0:
                self.columns[name] = place
            elif name is not None and self.columns[name] in places:
                raise at_line(self.line, f"two columns could be {name}; give one that name")

    def _leave_out(self, title: str) -> None:
        known, rare = self._layout.known, self._layout.rare
        absent = [word for word, name in known.items() if self.columns[name] < 0]
        if all(self.columns[name] < 0 for name in rare):
            absent = [word for word in absent if known[word] not in rare]
        word = squeezed(title)[:_TITLE_LENGTH_MAX]
        close = get_close_matches(word, absent, n=1, cutoff=0.75)
        close += [other for other in absent if sorted(other) == sorted(word)]
        if close:
            raise at_line(
                self.line,
                f"column {shown(title)} looks like a misspelling of {known[close[0]]}; correct "
                "it, or put # before its name to leave it out",
            )
        self.notes.append(f"column {shown(title)} is not one that Praya reads, and is left out")


def _find(source: InputFile, layout: FileLayout) -> tuple[int, str, list[str]]:
    """The first line to name the required columns or, failing that, the one that names most."""
    best: tuple[int, str, list[str]] = (0, ",", [])
    best_count = 0
    separators = SEPARATORS
    empty = True
    with source.text() as text:
        for line, content in enumerate(islice(text, HEADER_LINE_MAX), 1):
            content = content.rstrip("\r\n").lstrip("\ufeff")
            empty = empty and not content.strip()
            declared = content.strip('"')
            if declared[:4].lower() == "sep=" and declared[4:5] not in ("", '"', " "):
                separators = declared[4] + SEPARATORS
            for separator in separators:
                reader = csv.reader([content], delimiter=separator, skipinitialspace=True)
                titles = [title.strip() for title in next(reader, [])]
                named = {layout.name_of(title) for title in set(titles)} - {None}
                if named.issuperset(layout.required) and not content.startswith("#"):
                    return line, separator, titles
                if len(named) > best_count:
                    best, best_count = (line, separator, titles), len(named)
    if empty:
        raise FileError("the file is empty; it needs at least a header")
    if best_count < 2:
        raise at_line(
            best[0] or 1,
            f"no header was found in the first {HEADER_LINE_MAX} lines; one row must name the "
            f"columns, such as {','.join(layout.names[:4])}",
        )
    return best
