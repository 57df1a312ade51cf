"""A TOML file, however it was typed and saved."""

import re
import tomllib
import unicodedata
from contextlib import suppress
from decimal import Decimal, InvalidOperation
from typing import Final

from praya.contracts.errors import ContractsError, quoted
from praya.text.encodings import declared_encoding, legacy_encoding

FILE_BYTES_MAX: Final = 512 * 1024
# The TOML parser's work grows with the square of a dotted key's length.
LINE_LENGTH_MAX: Final = 1000

# What a word processor or a Chinese keyboard gives for TOML's own signs.
_LOOKALIKES: Final = str.maketrans("\u201c\u201d\u3000\uff1d\uff0c", '"" =,')
_ADVICE: Final = (
    "Text goes in quotation marks; numbers, dates and flags look like 1000.5, 2027-03-01 and true"
)


def parse_toml(data: bytes) -> dict[str, object]:
    """Raises ContractsError."""
    if len(data) > FILE_BYTES_MAX:
        raise ContractsError(f"the file may be at most {FILE_BYTES_MAX // 1024} KiB")
    lines = _lines(_decode(data))
    try:
        return _load(lines)
    except RecursionError:
        raise ContractsError("its lists and tables are nested too deeply") from None
    except InvalidOperation:
        raise ContractsError("it has a number with an impossible exponent") from None


def _decode(data: bytes) -> str:
    declared = declared_encoding(data[:1024])
    try:
        return data.decode(declared or "utf-8")
    except UnicodeDecodeError as error:
        if not declared and (legacy := legacy_encoding(data)):
            return data.decode(legacy)
        line = data.count(b"\n", 0, error.start) + 1
        raise ContractsError(
            f"line {line} is not {error.encoding.upper()}; save it as UTF-8"
        ) from None


def _lines(text: str) -> list[str]:
    """Without what pasting leaves: odd spaces, a code fence, another file's byte order mark."""
    text = text.replace("\N{NO-BREAK SPACE}", " ").replace("\N{BYTE ORDER MARK}", "")
    lines = re.split(r"\r\n?|\n", text)
    for number, line in enumerate(lines, 1):
        if len(line) > LINE_LENGTH_MAX:
            raise ContractsError(f"line {number} is longer than {LINE_LENGTH_MAX} characters")
    return ["" if line.startswith("```") else unicodedata.normalize("NFC", line) for line in lines]


def _load(lines: list[str]) -> dict[str, object]:
    text = "\n".join(lines)
    # In a file that is TOML as it stands, a lookalike is part of some text.
    with suppress(tomllib.TOMLDecodeError):
        return tomllib.loads(text, parse_float=Decimal)
    try:
        return tomllib.loads(text.translate(_LOOKALIKES), parse_float=Decimal)
    except tomllib.TOMLDecodeError as error:
        raise ContractsError(f"it is not TOML: {error}{_evidence(str(error), lines)}") from None


def _evidence(complaint: str, lines: list[str]) -> str:
    place = re.search(r"at line (\d+), column \d+\)$", complaint)
    if place is None:
        return ""
    shown = f"; line {place[1]} is {quoted(lines[int(place[1]) - 1].strip())}"
    return shown if complaint.startswith("Cannot") else f"{shown}. {_ADVICE}"
