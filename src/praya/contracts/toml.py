"""A TOML file's bytes as tables, within limits of size and nesting."""

import re
import tomllib
import unicodedata
from decimal import Decimal, InvalidOperation
from typing import Final

from praya.contracts.errors import ContractsError, quoted

FILE_BYTES_MAX: Final = 512 * 1024
# The TOML parser's work grows with the square of a dotted key's length.
LINE_LENGTH_MAX: Final = 1000

_ADVICE: Final = (
    'Text goes in straight quotation marks ("); numbers, dates and flags look like 1000.5, '
    "2027-03-01 and true"
)


def parse_toml(data: bytes) -> dict[str, object]:
    """Raises ContractsError."""
    if len(data) > FILE_BYTES_MAX:
        raise ContractsError(f"the file may be at most {FILE_BYTES_MAX // 1024} KiB")
    try:
        # Names are compared with those that users type, so an accent must have one form.
        text = unicodedata.normalize("NFC", data.decode("utf-8-sig"))
    except UnicodeDecodeError as error:
        line = error.object.count(b"\n", 0, error.start) + 1
        raise ContractsError(
            f"line {line} is not UTF-8 (UTF-16? Big5?); save it as UTF-8"
        ) from None
    lines = re.split(r"\r\n?|\n", text)
    for number, content in enumerate(lines, 1):
        if len(content) > LINE_LENGTH_MAX:
            raise ContractsError(f"line {number} is longer than {LINE_LENGTH_MAX} characters")
    try:
        return tomllib.loads("\n".join(lines), parse_float=Decimal)
    except tomllib.TOMLDecodeError as error:
        raise ContractsError(f"it is not TOML: {error}{_evidence(str(error), lines)}") from None
    except RecursionError:
        raise ContractsError("its lists and tables are nested too deeply") from None
    except InvalidOperation:
        raise ContractsError("it has a number with an impossible exponent") from None


def _evidence(complaint: str, lines: list[str]) -> str:
    place = re.search(r"at line (\d+), column (\d+)\)$", complaint)
    if place is None:
        return ""
    line = lines[int(place[1]) - 1]
    shown = f"; line {place[1]} is {quoted(line.strip())}"
    # A word processor or a Chinese keyboard gives signs that only look like TOML's own.
    sign = line[int(place[2]) - 1 :][:1]
    if sign == "\0":
        return "; it has a NUL (UTF-16?), so save it as UTF-8"
    if not sign.isascii() and not sign.isalnum():
        name = unicodedata.name(sign, "character that TOML does not take").lower()
        return f"{shown}. It has a {name} there; retype that in plain ASCII"
    return shown if complaint.startswith("Cannot") else f"{shown}. {_ADVICE}"
