"""Commands that staff give through control: who is asking, where and why."""

import asyncio
import getpass
import os
import sys
from collections.abc import Awaitable, Callable
from contextlib import AsyncExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Final

import typer

from praya.admin.operation import INPUT_ERRORS, Result
from praya.admin.session import AdminSession
from praya.cli.errors import FAILED, fail
from praya.cli.output import show
from praya.cli.prompts import NEW_PASSWORD_VARIABLE
from praya.cli.shared_options import OwnLogins, TlsCa
from praya.cli.venues import default_folder
from praya.client.logins import read_logins
from praya.client.staff import RefusedError, StaffClient, StaffError

_PASSWORD_VARIABLE: Final = "PRAYA_STAFF_PASSWORD"


@dataclass(frozen=True)
class AdminOptions:
    why: Annotated[str, typer.Option(help="The reason, which every act needs.")] = ""
    yes: Annotated[bool, typer.Option("--yes", "-y", help="Do not ask first.")] = False
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Show what it would do, and change nothing.")
    ] = False
    logins: OwnLogins = None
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


def run_as_staff(options: AdminOptions, body: Callable[[AdminSession], Awaitable[Result]]) -> None:
    # A default venue's password must not go to some other address.
    logins = options.logins or (None if options.control else default_folder())
    clients = AsyncExitStack()

    def connect() -> StaffClient:
        return clients.push_async_exit(_connect(options, logins))

    async def main() -> None:
        new_password = os.environ.get(NEW_PASSWORD_VARIABLE)
        session = AdminSession(connect, options.why, options.dry_run, logins, new_password)
        await show(await body(session), yes=options.yes, dry_run=options.dry_run)

    # Not asyncio.run, whose own handling of Ctrl-C would not interrupt a prompt.
    loop = asyncio.new_event_loop()
    try:
        loop.run_until_complete(main())
    except INPUT_ERRORS as error:
        fail(error)
    except RefusedError as error:
        fail(f"refused: {error}", FAILED)
    except StaffError as error:
        fail(error, FAILED)
    finally:
        loop.run_until_complete(clients.aclose())
        loop.close()


def _connect(options: AdminOptions, file: Path | None) -> StaffClient:
    address, name, tls = options.control, options.staff, options.tls_ca
    password = os.environ.get(_PASSWORD_VARIABLE)
    if file:
        logins = read_logins(file)
        address, tls = address or logins.control, tls or logins.tls_ca
        if login := logins.staff_member(name):
            name, password = login.user, password or login.password
    if not name:
        fail("say who you are, with --as NAME or PRAYA_STAFF")
    if not password:
        if not sys.stdin.isatty():
            fail(f"no password for {name}: set {_PASSWORD_VARIABLE}, or give --logins")
        password = getpass.getpass(f"Password of {name}: ")
    return StaffClient(address or "", name, password, timeout=options.timeout, tls=tls)
