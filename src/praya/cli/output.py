"""Prints an operation's result."""

import sys
from collections.abc import AsyncGenerator
from contextlib import aclosing

from praya.admin.operation import CsvText, Failure, Part, Preview, Result
from praya.cli.errors import FAILED, fail
from praya.cli.prompts import confirm
from praya.tables import TextTable, printable


async def show(result: Result, *, yes: bool = False, dry_run: bool = False) -> None:
    """After a preview it asks whether to go ahead, unless `yes` or `dry_run` says."""
    if isinstance(result, Preview):
        await show(result.parts)
        if dry_run:
            print("This was a dry run: nothing was changed.")
            return
        if not yes:
            confirm()
        result = await result.carry_out()
    if isinstance(result, AsyncGenerator):
        async with aclosing(result):
            async for part in result:
                _print(part)
                sys.stdout.flush()
    else:
        for part in result:
            _print(part)


def _print(part: Part) -> None:
    match part:
        case str():
            print(printable(part))
        case TextTable():
            print("\n".join(part.lines()))
        case CsvText():
            sys.stdout.write(part.text)
        case Failure():
            fail(part.message, FAILED)
