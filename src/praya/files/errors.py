"""What can go wrong with a file."""

from typing import Final

_SHOWN_LENGTH_MAX: Final = 60


class FileError(Exception):
    """A file cannot be read as meant. The message names the line, the cause and the cure."""


class CellError(Exception):
    """The same of one cell, from code that does not know the line."""


def at_line(line: int, problem: object) -> FileError:
    return FileError(f"line {line}: {problem}")


def shown(text: str) -> str:
    """A user's text, quoted and cut short for a message."""
    return repr(text if len(text) <= _SHOWN_LENGTH_MAX else text[:_SHOWN_LENGTH_MAX] + "...")


def either(choices: list[str]) -> str:
    return " or ".join(filter(None, [", ".join(choices[:-1]), choices[-1]]))
