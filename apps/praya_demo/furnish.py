"""Gives a test venue the demo's members, positions, collateral and limits. Each step may be
repeated, and none undoes what staff or a risk manager have done since."""

from contextlib import suppress
from pathlib import Path
from typing import Final

from praya.bus.log import Log
from praya.client import Client, Series
from praya.client.clearing import ClearingStaff
from praya.client.logins import Logins, StaffLogin, UserLogin, read_logins, write_logins
from praya.client.risk import RiskManager
from praya.client.staff import RefusedError, StaffClient
from praya.members.checks import member_of
from praya.members.file import load_members
from praya.runtime.auth.credentials import STAFF, new_password
from praya.v1.access_wire import Firm
from praya.v1.control_wire import Person
from praya.v1.market_wire import MarketMessage
from praya.v1.orders_wire import SIDE_BUY, SIDE_SELL
from praya.v1.postings_wire import OpeningPosition
from praya.v1.staff_wire import ActAction, RegisterMaker
from praya_control.setup.bootstrap import add_people
from praya_control.setup.update import admit_first_members
from praya_control.users.roles import SUPERVISOR
from praya_demo.bots.crowd import BOTS, MAKERS
from praya_demo.bots.value import BELIEFS

BOTS_FILE: Final = "bots.json"
MEMBERS_FILE: Final = Path(__file__).with_name("demo_members.toml")
_STEWARD: Final = "steward"
_VIEWER: Final = ("AAA", "viewer")
_WHY: Final = "setting up the demo"
# The iron ore month, the contracts, and the firm and account that are long and short.
_POSITIONS: Final = [
    (1, 40, ("AAA", ""), ("BBB", "")),
    (2, 25, ("CCC", ""), ("AAA", "")),
    (1, 120, ("BBB", "lee"), ("AAA", "wong")),
    (3, 620, ("AAA", "chan"), ("CCC", "ho")),
]
# CCC's US dollars fall short, so that there is a margin call to see.
_COLLATERAL: Final = {
    ("AAA", "USD"): 20_000_000,
    ("AAA", "HKD"): 80_000_000,
    ("CCC", "USD"): 500_000,
    ("CCC", "HKD"): 50_000_000,
}
_LIMITS: Final = {
    "order-size": 1000,
    "block-size": 5000,
    "net-futures-long": 500_000_000,
    "net-futures-short": 500_000_000,
}


async def admit(log: Log, folder: Path) -> list[Firm]:
    """Writes the bots' logins file, and adds to the people's. Gives the venue's firms."""
    people, file = read_logins(folder), folder / BOTS_FILE
    if not any((each.firm, each.user) == _VIEWER for each in people.users):
        viewer = UserLogin(*_VIEWER, new_password())
        await add_people(log, [(Person(*_VIEWER), viewer.password)], replace=True)
        people.users.append(viewer)
        write_logins(folder, people)
    if is_new := not file.exists():
        users = [UserLogin(firm, "bot", new_password()) for firm in BOTS]
        bots = Logins("", "", users, [StaffLogin(_STEWARD, SUPERVISOR, new_password())])
    else:
        bots = read_logins(file)
    newcomers = [(Person(each.firm, each.user), each.password) for each in bots.users]
    newcomers += [(Person(STAFF, each.user, each.role), each.password) for each in bots.staff]
    await add_people(log, newcomers, replace=is_new)
    bots.grpc, bots.control, bots.tls_ca = people.grpc, people.control, people.tls_ca
    write_logins(file, bots)
    return await admit_first_members(log, load_members(MEMBERS_FILE))


async def furnish(
    staff: StaffClient, folder: Path, firms: list[Firm], months: list[Series]
) -> None:
    """`months` are iron ore's."""

    async def once(name: str, action: ActAction) -> None:
        with suppress(RefusedError):
            await staff.perform(action, _WHY, instruction_id=f"demo-{name}")

    for firm in MAKERS:
        for product in BELIEFS:
            await once(f"maker-{firm}-{product}", RegisterMaker(firm, product, "MM"))
    for number, (month, qty, long, short) in enumerate(_POSITIONS):
        for side, holder in (SIDE_BUY, long), (SIDE_SELL, short):
            series = months[month % len(months)].name
            await once(f"position-{number}-{side}", OpeningPosition(*holder, series, side, qty))
    clearing = ClearingStaff(staff)
    funded = {(x.firm, x.currency) for x in await clearing.margin_calls() if float(x.collateral)}
    for (firm, currency), amount in _COLLATERAL.items():
        if (firm, currency) not in funded:
            with suppress(RefusedError):
                await clearing.move_collateral(firm, currency, amount, _WHY)
    await _set_limits(folder, firms)
    await once("welcome", MarketMessage("Welcome. This is a demo: its other traders are bots."))


async def _set_limits(folder: Path, firms: list[Firm]) -> None:
    for clearer in "AAA", "CCC":
        client = Client.from_logins(folder, clearer, "risk")
        try:
            risk = RiskManager(client)
            for member in map(member_of, firms):
                if member.clearer == clearer:
                    await risk.set_limits(_LIMITS, member.name, why=_WHY)
        finally:
            await client.abort()
