"""Commands that a firm's user gives through the gateway: who is asking, and where."""

import asyncio
import getpass
import os
import sys
from collections.abc import Awaitable, Callable
from dataclasses import dataclass
from typing import Annotated

from typer import Option

from praya.admin.operation import Result
from praya.cli.errors import FAILED, fail, failing_on
from praya.cli.output import show
from praya.cli.prompts import PASSWORD_VARIABLE
from praya.cli.shared_options import OwnLogins, TlsCa
from praya.cli.venues import default_folder
from praya.client import Client, ClientError
from praya.client.logins import LoginsError, read_logins
from praya.files.errors import CellError


@dataclass(frozen=True)
class ParticipantOptions:
    who: Annotated[
        str | None,
        Option(
            "--as",
            envvar="PRAYA_USER",
            metavar="FIRM[/USER]",
            help="Who you are. The password comes from PRAYA_PASSWORD, the logins or a prompt.",
        ),
    ] = None
    logins: OwnLogins = None
    gateway: Annotated[
        str | None, Option(envvar="PRAYA_GATEWAY", metavar="HOST:PORT", help="The gateway.")
    ] = None
    tls_ca: TlsCa = None


def run_as(
    options: ParticipantOptions, usual_user: str, body: Callable[[Client], Awaitable[Result]]
) -> None:
    firm, _, user = (options.who or "").partition("/")
    if not firm:
        fail("say who you are, with --as FIRM/USER or PRAYA_USER")
    user, password = user or usual_user, os.environ.get(PASSWORD_VARIABLE)
    gateway, tls_ca = options.gateway or "", options.tls_ca
    # A default venue's password must not go to some other address.
    if file := options.logins or (None if gateway else default_folder()):
        with failing_on(LoginsError):
            known = read_logins(file)
        gateway, tls_ca = gateway or known.grpc, tls_ca or known.tls_ca
        saved = (each.password for each in known.users if (each.firm, each.user) == (firm, user))
        password = password or next(saved, None)
    if not gateway.strip(", "):
        fail("say where the gateway is, with --gateway HOST:PORT")
    if not password and not sys.stdin.isatty():
        fail(f"no password for {firm}/{user}: set {PASSWORD_VARIABLE}, or give --logins")
    secret = password or getpass.getpass(f"Password of {firm}/{user}: ")

    async def main() -> None:
        client = Client(gateway, firm, user, secret, connect_timeout=10, tls=tls_ca)
        try:
            await show(await body(client))
        finally:
            await client.abort()

    try:
        asyncio.run(main())
    except CellError as error:
        fail(error)
    except ClientError as error:
        fail(f"{error} ({error.code})", FAILED)
