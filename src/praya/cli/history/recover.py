"""`praya recover`."""

import getpass
import os
from typing import Annotated

from typer import Argument, Option

from praya.cli.errors import explained, fail, failing_on
from praya.cli.history.opening import By, Where, log_settings, open_venue
from praya.cli.prompts import NEW_PASSWORD_VARIABLE
from praya.cli.shared_options import Prefix


def recover(
    name: Annotated[str, Argument(help="Who is to be an administrator. It may be a new name.")],
    why: Annotated[str, Option(help="Kept in the audit trail.")] = "",
    by: By = None,
    log: Where = None,
    topic_prefix: Prefix = None,
) -> None:
    """Give an administrator PRAYA_NEW_PASSWORD or else a one-time password, straight in the log."""
    import asyncio

    from praya.runtime.auth.passwords import new_password
    from praya.wire.limits import TEXT_LENGTH_MAX
    from praya_control.setup import recovery

    reason = f"praya recover, by {by or getpass.getuser()}: {why}"
    if not why.strip():
        fail("--why is required: the audit trail keeps a reason for every act")
    if (excess := len(reason) - TEXT_LENGTH_MAX) > 0:
        fail(f"--why and --by are {excess} characters too long together")
    chosen = os.environ.get(NEW_PASSWORD_VARIABLE)
    password = chosen or new_password()

    async def main() -> bool:
        async with open_venue(log_settings(log, topic_prefix)) as (opened, _):
            with failing_on(ValueError):
                return await recovery.recover(opened, name, password, reason, one_time=not chosen)

    with explained():
        was_one = asyncio.run(main())
    print(f"{name} {'has a new password' if was_one else 'is now an administrator'}.")
    if not chosen:
        print("It is a one-time password, to be replaced with `praya admin password`.")
        print(f"Password, shown only now: {password}")
