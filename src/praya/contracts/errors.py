"""The errors that this package raises, and help with wording them."""

from collections.abc import Iterable
from difflib import get_close_matches

from praya.wire.wording import Cause, literal


class ContractsError(ValueError):
    """The contracts, or something asked of them, cannot be right. The message says why."""


class TermsError(ContractsError):
    """A product's terms do not allow what was asked of it. The engine logs this as a refusal."""

    def __init__(self, cause: Cause, *arguments: object) -> None:
        super().__init__(cause.say(cause.rejection(*arguments).arguments))
        self.cause = cause
        self.arguments = arguments


def quoted(text: str) -> str:
    """Someone's text, made safe and short enough for a message."""
    return literal(text if len(text) <= 40 else text[:40] + "...")


def suggestion(wrong: str, known: Iterable[str]) -> str:
    """The end of a message about an unknown name: the near ones, or failing those all of them."""
    names = {name.lower(): name for name in known}
    near = get_close_matches(wrong.lower()[:64], names, n=4)
    if near:
        return f"; did you mean {' or '.join(names[name] for name in near)}?"
    return f"; the choices are {', '.join(names.values())}" if names else ""
