"""The test venue that `praya run` and `praya cluster` both set up."""

import shlex
from dataclasses import dataclass
from datetime import date, datetime, time
from pathlib import Path
from typing import Final

from praya import __version__
from praya.bus import topics
from praya.bus.log import Log
from praya.cli.venues import CLUSTER_FOLDER, OFFICE_USER, RUN_FOLDER
from praya.client.logins import FILE_NAME, Logins, StaffLogin, UserLogin, read_logins, write_logins
from praya.contracts.catalogue import Catalogue
from praya.contracts.file import load_contracts
from praya.engine import RULES_VERSION, is_compiled, offer
from praya.runtime.auth.credentials import STAFF, new_password
from praya.runtime.errors import ServiceError
from praya.runtime.ports import check_free, free_ports
from praya.runtime.settings import Settings
from praya.v1.contracts_wire import Contracts
from praya.v1.control_wire import Person
from praya.v1.log_wire import SetClock
from praya.v1.members_wire import USER_TYPE_BACK_OFFICE, USER_TYPE_RISK_MANAGER
from praya.wire.units import HONG_KONG, from_datetime, to_datetime
from praya_control.commands.placement import with_sample
from praya_control.setup.bootstrap import add_people, create_venue, shards_of
from praya_control.setup.update import register_first_maker, update_venue
from praya_control.shards import Shards
from praya_control.users.roles import ADMINISTRATOR

HOST: Final = "127.0.0.1"
FIRMS: Final = ("AAA", "BBB", "CCC", "DDD")
MAKER: Final = "DDD"
MAKER_ACCOUNT: Final = "MM"
RISK_MANAGER: Final = "risk"
_USER_TYPES: Final = {RISK_MANAGER: USER_TYPE_RISK_MANAGER, OFFICE_USER: USER_TYPE_BACK_OFFICE}
ADMINISTRATOR_NAME: Final = "admin"
_OPENING: Final = time(9, 30)


@dataclass(frozen=True)
class Demo:
    """What is None stays, in a venue that exists, as it was."""

    folder: Path
    shards: int | None
    contracts: Contracts | None
    start_ms: int | None
    speed: int | None
    skip_closed: bool


def choose_ports(base: int, offsets: list[int]) -> list[int]:
    """A base of 0 gives free ports. Raises ServiceError for one in use."""
    if base == 0:
        return free_ports(len(offsets))
    for offset in offsets:
        try:
            check_free(HOST, base + offset)
        except ServiceError as error:
            raise ServiceError(f"{error}, with --port-base") from None
    return [base + offset for offset in offsets]


def first_full_day(catalogue: Catalogue, day: date) -> date:
    """`day`, or the next business day that is not the half day of an eve."""
    while not catalogue.is_business_day(day) or catalogue.calendars.is_eve(day):
        day = catalogue.next_business_day(day)
    return day


def first_clock(contracts: Contracts, start_ms: int | None, speed: int | None) -> SetClock:
    if start_ms is None:
        day = first_full_day(Catalogue(contracts), datetime.now(HONG_KONG).date())
        start_ms = from_datetime(datetime.combine(day, _OPENING))
    return SetClock(start_ms, 1 if speed is None else speed)


async def set_up(log: Log, demo: Demo, gateway_port: int, control_port: int) -> int:
    """Makes the venue and its logins file, or finds them there. Gives the number of shards."""
    contracts = with_sample(demo.contracts or load_contracts(None))
    await log.create([topics.AUDIT])
    shards = demo.shards or await shards_of(log) or 2
    clock = first_clock(contracts, demo.start_ms, demo.speed)
    if not await create_venue(log, contracts, shards, clock):
        # No service is running yet, so none of an older release is.
        for shard in range(shards):
            await log.append(topics.commands(shard), offer(RULES_VERSION))

    file = demo.folder / FILE_NAME
    is_new = not file.exists()
    logins = _new_logins() if is_new else read_logins(file)
    people = [(Person(each.firm, each.user), each.password) for each in logins.users]
    for person, _ in people:
        person.type = _USER_TYPES.get(person.user, 0)
    people += [(Person(STAFF, each.user, each.role), each.password) for each in logins.staff]
    # The file comes last, so every password in it works.
    await add_people(log, people, replace=is_new)
    logins.grpc, logins.control = f"{HOST}:{gateway_port}", f"{HOST}:{control_port}"
    logins.tls_ca = Settings.load().trusted
    write_logins(file, logins)
    return shards


def _new_logins() -> Logins:
    users = [UserLogin(firm, firm, new_password()) for firm in FIRMS]
    users += [UserLogin(firm, user, new_password()) for user in _USER_TYPES for firm in FIRMS]
    return Logins("", "", users, [StaffLogin(ADMINISTRATOR_NAME, ADMINISTRATOR, new_password())])


def release() -> str:
    return f"Praya {__version__} ({'compiled' if is_compiled() else 'interpreted'})"


async def open_doors(log: Log, demo: Demo, binary_port: int, fix_port: int) -> list[str]:
    """Gives the running venue what it was started with. Returns lines on how to connect."""
    changed = await update_venue(log, demo.contracts, demo.start_ms, demo.speed)
    made = ", ".join(await register_first_maker(log, MAKER, MAKER_ACCOUNT))
    now = to_datetime(await Shards(log, 1).time_ms(0))
    file = demo.folder / FILE_NAME
    logins = read_logins(file)
    firms = ", ".join(dict.fromkeys(each.firm for each in logins.users))
    staff = ", ".join(each.user for each in logins.staff)
    default = demo.folder.resolve() in (RUN_FOLDER.resolve(), CLUSTER_FOLDER.resolve())
    where = "" if default else f" --data {shlex.quote(str(demo.folder))}"
    return [
        f"{release()} is ready.",
        f"  clock    {now:%a %Y-%m-%d %H:%M:%S} HKT, simulated"
        + ("; it skips closed hours" if demo.skip_closed else ""),
        *(["  terms    the changed contracts apply from the next 06:00"] if changed else []),
        f"  gateway  {logins.grpc} (gRPC), for the firms {firms}",
        f"  binary   {HOST}:{binary_port} (SoupBinTCP), which the SDK finds by itself",
        f"  fix      {HOST}:{fix_port} (FIX 4.4), to TargetCompID PRAYA",
        f"  control  {logins.control} (gRPC), for the staff: {staff}",
        *([f"  maker    {MAKER} may quote {made} (account {MAKER_ACCOUNT})"] if made else []),
        f"  logins   {file} has the passwords",
        f"  trade    praya send FILE{where}",
        f"  python   praya.client.Client.from_logins({str(demo.folder)!r}, 'AAA')",
        f"  risk     praya risk show --as AAA{where}",
        f"  clearing praya clearing positions --as AAA{where}",
        f"  staff    praya admin clock{where}",
    ]
