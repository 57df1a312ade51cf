"""Turns a coroutine that takes a Session into a command, with the options that all share."""

from collections.abc import Callable, Coroutine
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Final, NamedTuple, TypeAlias

import typer

from praya.cli.errors import fail
from praya.cli.shared_options import TlsCa, declare, take

app = typer.Typer(
    help="Run the market, as a member of staff. Every act is logged with who and why.",
    no_args_is_help=True,
    rich_markup_mode=None,
)

Body: TypeAlias = Callable[..., Coroutine[Any, Any, None]]


@dataclass(frozen=True)
class AdminOptions:
    why: Annotated[str, typer.Option(help="The reason, which every act needs.")] = ""
    yes: Annotated[bool, typer.Option("--yes", "-y", help="Do not ask first.")] = False
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Show what it would do, and change nothing.")
    ] = False
    logins: Annotated[
        Path | None,
        typer.Option(
            "--logins",
            "--data",
            envvar="PRAYA_LOGINS",
            help="A logins file, or its folder. [default: data or data/cluster, whichever runs]",
        ),
    ] = None
    control: Annotated[
        str | None,
        typer.Option(envvar="PRAYA_CONTROL", metavar="HOST:PORT", help="The control service."),
    ] = None
    staff: Annotated[
        str | None,
        typer.Option(
            "--as",
            envvar="PRAYA_STAFF",
            metavar="NAME",
            help="Who you are. The password comes from PRAYA_STAFF_PASSWORD, the logins file or"
            " a prompt. [default: the file's first member of staff]",
        ),
    ] = None
    tls_ca: TlsCa = None
    timeout: Annotated[
        float, typer.Option(min=0.1, max=3600, help="Seconds to wait for an answer.")
    ] = 15


class Definition(NamedTuple):
    group: typer.Typer
    name: str
    body: Body
    reads: bool


DEFINITIONS: Final[list[Definition]] = []
"""Every command. The staff console makes its forms from these."""
_CHANGING: Final = ("why", "yes", "dry_run")


def command(name: str, *, group: typer.Typer = app, reads: bool = False) -> Callable[[Body], Body]:
    """A command that only `reads` takes no reason, and asks nothing."""

    def register(body: Body) -> Body:
        def run(**values: Any) -> None:
            from praya.cli.admin.session import run_session

            for value in values.values():
                # Python gives bytes that are not UTF-8 as surrogates, which no message can hold.
                if isinstance(value, str) and value != value.encode(errors="replace").decode():
                    fail(f"{value!r} is not UTF-8 text")
            options = AdminOptions(**take(AdminOptions, values))
            run_session(options, lambda session: body(session, **values))

        DEFINITIONS.append(Definition(group, name, body, reads))
        group.command(name)(declare(run, body, AdminOptions, _CHANGING if reads else ()))
        return body

    return register
