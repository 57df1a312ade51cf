"""Text on its way into a CSV file."""

import re
from typing import Final

_FORMULA_STARTS: Final = ("=", "+", "-", "@", "\uff1d", "\uff0b", "\uff0d", "\uff20")
# A spreadsheet that splits at semicolons takes no notice of a quote in the middle of its cell.
_SPLIT_FORMULA: Final = re.compile(f';(?=[ "]*[{re.escape("".join(_FORMULA_STARTS))}])')


def cell(text: str) -> str:
    """Anyone's text, as a cell that a spreadsheet shows and never runs."""
    if text.isalnum() or not text:
        return text
    if not text.isprintable():
        text = "".join([c if c.isprintable() else repr(c)[1:-1] for c in text])
    if ";" in text:
        text = _SPLIT_FORMULA.sub(";'", text)
    if text.lstrip().startswith(_FORMULA_STARTS):
        text = "'" + text
    if "," in text or '"' in text or ";" in text:
        return '"' + text.replace('"', '""') + '"'
    return text
