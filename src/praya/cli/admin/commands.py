"""Makes a command of each staff operation, and adds those that only a terminal has."""

from pathlib import Path
from typing import Annotated, Any, Final

import typer

from praya.admin import clearing_queries, receiving, users
from praya.admin.catalogue import OPERATIONS
from praya.admin.operation import Operation, Operations, Result
from praya.admin.session import AdminSession
from praya.cli.admin.connection import AdminOptions, run_as_staff
from praya.cli.errors import fail
from praya.cli.prompts import ask_new_password
from praya.cli.shared_options import declare, take
from praya.client.clearing import BackOffice

_GROUPS: Final = {
    "clearing": "See firms' clearing; bust trades; give prices, index values and collateral.",
    "claims": "See claims of error trades, and rule on them.",
    "members": "Admit firms from a members file, and show them.",
    "risk": "See firms' limits and large positions; stop, kill and release them.",
    "users": "List, add and remove firms' users and members of staff.",
}
_ONLY_FOR_ACTS: Final = ("why", "yes", "dry_run")

_terminal_only = Operations()


@_terminal_only.add("password", reads=True)
async def password(session: AdminSession) -> Result:
    """Change your own password. It asks, or reads PRAYA_NEW_PASSWORD."""
    _ = session.client  # Asks for the present password first.
    return users.change_own_password(session, ask_new_password())


@_terminal_only.add("clearing receive", reads=True)
async def receive(
    session: AdminSession,
    folder: Annotated[Path, typer.Argument(help="Keeps the messages and the files between runs.")],
    follow: Annotated[bool, typer.Option("--follow", help="Go on until Ctrl-C.")] = False,
) -> Result:
    """Be the clearing house: take the handoff, and reconcile each deal file with the stream."""
    return receiving.receive(session.client, folder, follow)


@_terminal_only.add("clearing span-file", reads=True)
async def span_file(session: AdminSession, date: clearing_queries.Day = None) -> Result:
    """Print a day's margin parameters as a SPAN XML file; by default, the latest."""
    return await clearing_queries.span_file(BackOffice(session.client), date)


def _add(group: typer.Typer, name: str, operation: Operation) -> None:
    def run(**values: Any) -> None:
        for value in values.values():
            # Python gives bytes that are not UTF-8 as surrogates, which no message can hold.
            if isinstance(value, str) and value != value.encode(errors="replace").decode():
                fail(f"{value!r} is not UTF-8 text")
        options = AdminOptions(**take(AdminOptions, values))
        run_as_staff(options, lambda session: operation.body(session, **values))

    without = _ONLY_FOR_ACTS if operation.reads else ()
    group.command(name)(declare(run, operation.body, AdminOptions, without))


def _build() -> typer.Typer:
    groups = {"": typer.Typer(rich_markup_mode=None)}
    for name, about in _GROUPS.items():
        groups[name] = typer.Typer(help=about, no_args_is_help=True, rich_markup_mode=None)
        groups[""].add_typer(groups[name], name=name)
    for operation in (*OPERATIONS.values(), *_terminal_only):
        group, _, name = operation.name.rpartition(" ")
        _add(groups[group], name, operation)
    return groups[""]


app = _build()
