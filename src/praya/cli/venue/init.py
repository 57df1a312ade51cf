"""Makes a venue, and its first administrator, in a log that someone else runs."""

import os
from pathlib import Path

from praya.bus import open_log, topics
from praya.cli.errors import fail
from praya.cli.venue.local_venue import HOST, first_clock
from praya.client.logins import FILE_NAME, Logins, StaffLogin, read_logins, write_logins
from praya.contracts.file import load_contracts
from praya.runtime.auth.credentials import STAFF, new_credential, new_password
from praya.runtime.settings import Settings
from praya.sites import copies
from praya.sites.acts import SiteCommands
from praya.sites.founding import HaltSettings, name_first_site, settle_halts
from praya.v1.contracts_wire import Contracts
from praya.v1.control_wire import Person
from praya_control.audit.audit_log import SET_UP
from praya_control.service import ControlSettings
from praya_control.setup.bootstrap import add_people, create_venue, credentials, shards_of
from praya_control.setup.update import update_venue
from praya_control.users.roles import ADMINISTRATOR
from praya_gateway.settings import GatewaySettings


async def initialise(
    settings: Settings,
    production: bool,
    contracts: Contracts | None,
    start_ms: int | None,
    speed: int | None,
    admin: str,
    logins: Path,
) -> None:
    terms, halts = contracts or load_contracts(None), HaltSettings.load()
    chosen = os.environ.get("PRAYA_ADMIN_PASSWORD")
    try:
        if admin == SET_UP:
            raise ValueError(f"the audit trail keeps the name {SET_UP} for the set-up")
        await new_credential(STAFF, admin, chosen or new_password())
    except ValueError as error:
        fail(f"--admin{' or PRAYA_ADMIN_PASSWORD' if chosen else ''}: {error}")
    async with await open_log(settings) as log:
        if production:
            await copies.check_brokers(log)
        await log.create([topics.AUDIT])
        had = await shards_of(log)
        shards = had if had and "shards" not in settings.model_fields_set else settings.shards
        clock = None if production else first_clock(terms, start_ms, speed)
        is_new = await create_venue(log, terms, shards, clock)
        await copies.mend(log, print)
        if had and shards > had:
            print(f"The venue now has {shards} shards. Start matching for each that is new.")
        if is_new:
            kind = "production" if production else "test"
            print(f"Made a {kind} venue in {settings.log}, with --shards {shards}.")
        elif await update_venue(log, contracts, start_ms, speed):
            print("The venue is there already. The changed contracts apply from the next 06:00.")
        else:
            print("The venue is there already.")
        commands = SiteCommands(log, shards, SET_UP, "setting up the venue")
        await settle_halts(commands, halts)
        if settings.site and await name_first_site(commands, settings.site):
            print(f"The active site is {settings.site}.")
        known = (await credentials(log)).values()
        if not any(each.role == ADMINISTRATOR and not each.disabled for each in known):
            # The file comes first, so that the password is never lost.
            file, password = ("PRAYA_ADMIN_PASSWORD", chosen) if chosen else _login(admin, logins)
            await add_people(log, [(Person(STAFF, admin, ADMINISTRATOR), password)], replace=True)
            print(f"The administrator {admin} has the password in {file}.")


def _login(name: str, path: Path) -> tuple[Path, str]:
    """The logins file and its password for `name`, which is added if it has none."""
    file = path / FILE_NAME if path.is_dir() else path
    gateway = f"{HOST}:{GatewaySettings.load().grpc_port}"
    control = f"{HOST}:{ControlSettings.load().control_port}"
    logins = (
        read_logins(file)
        if file.exists()
        else Logins(gateway, control, tls_ca=Settings.load().trusted)
    )
    if (login := logins.staff_member(name)) is None:
        login = StaffLogin(name, ADMINISTRATOR, new_password())
        logins.staff.append(login)
        write_logins(file, logins)
    return file, login.password
