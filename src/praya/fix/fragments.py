"""Cuts a message that lists things into several, for a peer that has set MaxMessageSize."""

from typing import Final, cast

from praya.fix.compose import Values

SIZE_MIN: Final = 4096
"""Enough for any message that cannot be cut."""
_ID_BYTES_MAX: Final = 1024
_LISTS: Final = ("NoRelatedSym", "NoMDEntries", "NoQuoteSets", "NoQuoteEntries", "LinesOfText")


def halves(values: Values) -> list[Values]:
    """Two messages that together say the same; none if there is no list to cut, or if each would
    have to repeat a long id of the peer's."""
    if any(isinstance(each, bytes) and len(each) > _ID_BYTES_MAX for each in values.values()):
        return []
    for name in _LISTS:
        entries = cast("list[Values]", values.get(name, []))
        if len(entries) == 1:
            entries = _halves_of_line(entries[0]) if name == "LinesOfText" else halves(entries[0])
        if middle := len(entries) // 2:
            first = {**values, name: entries[:middle]}
            if "LastFragment" in first:
                first["LastFragment"] = False
            return [first, {**values, name: entries[middle:]}]
    return []


def _halves_of_line(line: Values) -> list[Values]:
    text = str(line["Text"])
    middle = len(text) // 2
    return [{"Text": text[:middle]}, {"Text": text[middle:]}] if middle else []
