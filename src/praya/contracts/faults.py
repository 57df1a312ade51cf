"""The small checks from which those of a `Contracts` message are made."""

import re
from collections.abc import Collection, Iterator, Sequence
from typing import Final

from praya.contracts.errors import ContractsError, quoted, suggestion
from praya.v1.contracts_wire import MonthRun
from praya.wire.units import PRICE_SCALE, WHOLE_BP, format_price

# A name has one digit for the year, so months ten years apart cannot be listed together.
MONTHS_AHEAD_MAX: Final = 119
QTY_MAX: Final = 1_000_000_000
MINUTES_MAX: Final = 24 * 60

_NAME: Final = re.compile(r"[a-z][a-z0-9-]{0,31}")

# Each is a key and what is wrong with its value. Only the first is taken, so a check may rely on
# those before it.
Faults = Iterator[tuple[str, str]]


def raise_first(where: str, faults: Faults) -> None:
    for key, cause in faults:
        if cause:
            raise ContractsError(f"{where}{key}: {cause}")


def between(key: str, value: int, least: int, most: int) -> Faults:
    if not least <= value <= most:
        yield key, f"{value} is not between {least:,} and {most:,}"


def price(key: str, value: int, least: int, most: int) -> Faults:
    if not least <= value <= most:
        span = f"{format_price(least)} and {format_price(most)}"
        yield key, f"{format_price(value)} is not between {span}"


def share(key: str, bp: int, least: int = 0) -> Faults:
    if not least <= bp <= WHOLE_BP:
        percent = PRICE_SCALE // 100
        shown = format_price(bp * percent) if abs(bp) <= QTY_MAX else "that"
        yield key, f"{shown}% is not between {format_price(least * percent)}% and 100%"


def known(key: str, name: str, choices: Collection[str], what: str) -> Faults:
    if name not in choices:
        yield key, f"there is no {what} {quoted(name)}{suggestion(name, choices)}"


def names(key: str, given: Sequence[str]) -> Faults:
    seen: set[str] = set()
    for name in given:
        if not _NAME.fullmatch(name):
            yield key, f"{quoted(name)} is not a letter, then up to 31 letters, digits and hyphens"
        if name in seen:
            yield key, f"{name} is defined twice"
        seen.add(name)


def month_run(key: str, run: MonthRun) -> Faults:
    yield from between(f"{key}.count", run.count, 1, MONTHS_AHEAD_MAX)
    yield from between(f"{key}.cycle's length", len(run.cycle), 1, 12)
    for month in run.cycle:
        yield from between(f"{key}.cycle", month, 1, 12)
