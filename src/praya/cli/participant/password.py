"""`praya password`: a firm's user changes their own password."""

import os
from pathlib import Path
from typing import Annotated

import typer

from praya.cli.errors import FAILED, fail, failing_on
from praya.cli.prompts import PASSWORD_VARIABLE, ask_new_password, ask_password
from praya.cli.shared_options import TlsCa
from praya.cli.venues import default_folder


def password(
    firm: str,
    user: str,
    gateway: Annotated[
        str | None,
        typer.Option(envvar="PRAYA_GATEWAY", metavar="HOST:PORT", help="If not the logins file's."),
    ] = None,
    logins: Annotated[
        Path | None,
        typer.Option(
            "--logins",
            "--data",
            envvar="PRAYA_LOGINS",
            help="A logins file, or its folder, which gets the new password if it has the old.",
        ),
    ] = None,
    tls_ca: TlsCa = None,
) -> None:
    """Change a user's own password. It asks, or reads PRAYA_PASSWORD and PRAYA_NEW_PASSWORD."""
    import asyncio

    from praya.client import ClientError, change_password
    from praya.client.logins import Logins, LoginsError, UserLogin, read_logins, write_logins

    file = logins or (None if gateway else default_folder())
    with failing_on(LoginsError, cure="or give --gateway"):
        known = read_logins(file) if file else Logins("", "")
    saved = next((each for each in known.users if (each.firm, each.user) == (firm, user)), None)
    old = os.environ.get(PASSWORD_VARIABLE) or (saved and saved.password)
    old = old or ask_password("Current password: ", PASSWORD_VARIABLE)
    new = ask_new_password()
    with failing_on(ClientError, status=FAILED):
        address, tls = gateway or known.grpc, tls_ca or known.tls_ca
        asyncio.run(change_password(address, firm, user, old, new, tls=tls))
    print("The password is changed, and the sessions that used the old one have ended.")
    if file and saved:
        known.users[known.users.index(saved)] = UserLogin(firm, user, new)
        try:
            print(f"The new one is in {write_logins(file, known)}.")
        except OSError as error:
            fail(f"cannot write {file}: {error.strerror}", FAILED)
