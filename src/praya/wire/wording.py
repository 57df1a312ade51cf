"""Turns a refusal's cause and arguments into a sentence, the same on every version of Python."""

import re
from typing import Final, final

from praya.v1.orders_wire import Rejection
from praya.wire.limits import NAME_LENGTH_MAX
from praya.wire.printable import is_printable
from praya.wire.reject import RejectError

_BLANK: Final = re.compile(r"\{\w+(!r)?\}")


@final
class Cause:
    """The sentence has a `{blank}` for each argument, in order. A `{blank!r}` is for a sender's own
    text, which is cut to the length of a name, and quoted."""

    def __init__(self, name: str, code: str, sentence: str) -> None:
        self.name = name
        self.code = code
        self.template = sentence
        pieces = _BLANK.split(sentence)
        self._words: list[str] = pieces[::2]
        self._quoted = [bool(mark) for mark in pieces[1::2]]

    def error(self, *arguments: object) -> RejectError:
        texts = [
            _cut(str(argument)) if quoted else str(argument)
            for argument, quoted in zip(arguments, self._quoted, strict=True)
        ]
        return RejectError(self.code, "", self.name, texts)

    def rejection(self, *arguments: object) -> Rejection:
        return self.error(*arguments).rejection

    def say(self, arguments: list[str]) -> str:
        said = self._words[0]
        for index, text in enumerate(arguments):
            said += (literal(text) if self._quoted[index] else text) + self._words[index + 1]
        return said


def literal(text: str) -> str:
    """What `repr` gives in Python 3.11."""
    if text.isascii():
        return repr(text)
    mark = '"' if "'" in text and '"' not in text else "'"
    return mark + "".join([_escaped(each, mark) for each in text]) + mark


def _escaped(character: str, mark: str) -> str:
    if character in (mark, "\\"):
        return "\\" + character
    return character if is_printable(character) else ascii(character)[1:-1]


def _cut(text: str) -> str:
    return text if len(text) <= NAME_LENGTH_MAX else text[:NAME_LENGTH_MAX] + "..."
