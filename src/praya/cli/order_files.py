"""What `praya replay` and `praya send` share: options, progress and the summary."""

import signal
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from praya.cli.errors import FAILED, fail
from praya.cli.progress import progress as showing_progress
from praya.tables import counted

if TYPE_CHECKING:
    from praya.files.instruction import Instruction
    from praya.files.lobster import ExecutionMatches
    from praya.files.results import Results
    from praya.files.source import InputFile

File = Annotated[
    Path,
    typer.Argument(metavar="FILE", help="CSV, plain or gzipped; - for standard input."),
]
Format = Annotated[
    Literal["orders", "lobster"],
    typer.Option("--format", case_sensitive=False, help="An order file, or LOBSTER messages."),
]
Dates = Annotated[
    Literal["dmy", "mdy", "ymd"] | None,
    typer.Option(case_sensitive=False, help="How to read a date such as 01/02/2027."),
]
DecimalMark = Annotated[
    Literal["point", "comma"] | None,
    typer.Option(case_sensitive=False, help="How to read a number such as 1,234."),
]
Encoding = Annotated[
    str | None,
    typer.Option(metavar="NAME", help="If not UTF-8: utf-16, big5, cp1252 or another."),
]


@contextmanager
def reading(file: Path, encoding: str | None) -> Iterator["InputFile"]:
    """Opens a file, and ends the command with a sentence if it or the results' folder fails."""
    from praya.files.errors import FileError
    from praya.files.outputs import OutputError
    from praya.files.source import open_source

    # Leaving by an exception removes the results' draft.
    earlier = signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    try:
        with open_source(file, encoding) as source:
            yield source
    except FileError as error:
        fail(f"{file}: {error}")
    except OutputError as error:
        fail(error)
    except BrokenPipeError:
        raise
    except OSError as error:
        fail(f"the results cannot be written: {error.strerror or error}", FAILED)
    finally:
        signal.signal(signal.SIGTERM, earlier)


def instructions_in(
    source: "InputFile", dates: str | None, decimal: str | None, score: "ExecutionMatches | None"
) -> Iterable["Instruction"]:
    """Only a LOBSTER file has a `score`."""
    from praya.files.lobster import LobsterFile
    from praya.files.orders import OrderFile

    if score is not None:
        return LobsterFile(source, score, decimal)
    file = OrderFile(source, dates, decimal)
    for note in file.notes:
        print(f"praya: note: {note}", file=sys.stderr)
    return file


@contextmanager
def progress(label: str, total: int, done: Callable[[], int]) -> Iterator[Callable[[], None]]:
    """Gives a function to call often. On a terminal, a bar appears once the work proves long."""
    if not sys.stderr.isatty():
        yield lambda: None
        return
    with showing_progress() as show:
        yield lambda: show(label, done(), total)


def summary(verb: str, results: "Results", out: Path | None) -> str:
    where = "" if out is None else f"; see {typer.format_filename(out)}"
    return (
        f"{verb} {counted(results.instructions, 'row')}: {counted(results.orders, 'order')}, "
        f"{counted(results.trades, 'trade')}, {counted(results.rejects, 'reject')}{where}"
    )


def scored(score: "ExecutionMatches") -> str:
    share = f" ({score.reproduced / score.executions:.2%})" if score.executions else ""
    return (
        f"Reproduced {score.reproduced:,} of {counted(score.executions, 'visible execution')}"
        f"{share}; they made {counted(score.trades, 'trade')} for {counted(score.shares, 'share')}"
    )
