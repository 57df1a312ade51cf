"""Describes an operation's parameters, for a command line or a form to ask for them."""

from dataclasses import KW_ONLY, dataclass
from typing import Annotated


@dataclass(frozen=True)
class Argument:
    """A parameter that a command line takes by its position."""

    _: KW_ONLY
    help: str | None = None
    metavar: str | None = None
    min: int | None = None
    max: int | None = None


@dataclass(frozen=True)
class Option(Argument):
    """A parameter that a command line takes by a flag, which is its own name unless given."""

    flag: str = ""


Firm = Annotated[str, Argument(help="The firm, such as AAA.")]
AnyFirm = Annotated[str | None, Option(help="[default: every firm]")]
Product = Annotated[str, Argument(help="A product's code, such as FEM.")]
Csv = Annotated[bool, Option("--csv", help="Print it as CSV.")]
