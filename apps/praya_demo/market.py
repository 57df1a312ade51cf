"""`praya run --demo`: the bots at work, and the file that says how to join them."""

import asyncio
import json
from collections.abc import Awaitable, Callable
from functools import partial
from pathlib import Path
from typing import Final

from praya.bus.log import Log
from praya.client import Client, ClientError, Phase, Series
from praya.client.logins import read_logins, write_private
from praya.client.staff import StaffClient, StaffError
from praya.members.checks import member_of
from praya.members.words import user_type
from praya.runtime.errors import ServiceError
from praya.v1.access_wire import Firm
from praya_demo.bots.crowd import BOTS, keep_running, trade
from praya_demo.bots.steward import give_closes, publish_index, settle_expiries
from praya_demo.bots.view import listed_in
from praya_demo.furnish import BOTS_FILE, admit, furnish

DEMO_FILE: Final = "demo.json"
_FURNISHED: Final = "demo.furnished"
_IRON_ORE: Final = "FEM"
_ROUND_S: Final = 5.0
_FIRST_ROUND_S: Final = 0.5


class LivingMarket:
    def __init__(self, log: Log, folder: Path, http: str, fix: str) -> None:
        self._log = log
        self._folder = folder
        self._bots = folder / BOTS_FILE
        self._http = http
        self._fix = fix
        self._firms: list[Firm] = []
        self._written = ""

    async def prepare(self) -> list[str]:
        """Returns lines on how to join in. Raises ServiceError."""
        self._firms = await admit(self._log, self._folder)
        if not (self._folder / _FURNISHED).exists():
            try:
                await self._as_steward(self._furnish)
            except (ClientError, StaffError) as error:
                raise ServiceError(f"the demo cannot be set up: {error}") from None
            (self._folder / _FURNISHED).touch()
        lines = [f"  demo     bots are trading; {self._folder / DEMO_FILE} has every user's login"]
        for each in self._users()[:1]:
            login = f"firm {each['firm']}, user {each['user']}, password {each['password']}"
            lines += ["", f"Open {self._http} and log on as {login}"]
        return lines

    async def run(self) -> None:
        try:
            async with asyncio.TaskGroup() as tasks:
                for firm in BOTS:
                    tasks.create_task(keep_running(firm, partial(trade, self._bots, firm)))
                chores = partial(self._as_steward, self._do_chores)
                tasks.create_task(keep_running("the steward", chores))
        finally:
            (self._folder / DEMO_FILE).unlink(missing_ok=True)

    async def _as_steward(self, work: Callable[[StaffClient, Client], Awaitable[None]]) -> None:
        client = Client.from_logins(self._bots)
        try:
            async with StaffClient.from_logins(self._bots) as staff:
                await work(staff, client)
        finally:
            await client.abort()

    async def _furnish(self, staff: StaffClient, client: Client) -> None:
        months = await _iron_ore(client)
        if not months:
            raise ServiceError(
                f"the demo trades iron ore, and these contracts have no {_IRON_ORE}:"
                " leave out --demo (with make, say `make run DEMO=`)"
            )
        await give_closes(staff, client)
        await furnish(staff, self._folder, self._firms, months)

    async def _do_chores(self, staff: StaffClient, client: Client) -> None:
        while True:
            # The nearest month is the quieter, and may be in its last hour.
            months = await _iron_ore(client)
            trading = [each.name for each in months[1:] + months[:1] if each.phase is Phase.OPEN]
            if trading and trading[0] != self._written:
                self._write(trading[0])
            await give_closes(staff, client)
            await publish_index(staff, client)
            await settle_expiries(staff)
            await asyncio.sleep(_ROUND_S if self._written else _FIRST_ROUND_S)

    def _write(self, series: str) -> None:
        facts = {
            "http": self._http,
            "grpc": read_logins(self._folder).grpc,
            "fix": self._fix,
            "series": series,
            "users": self._users(),
        }
        write_private(self._folder / DEMO_FILE, json.dumps(facts, indent=2) + "\n")
        self._written = series

    def _users(self) -> list[dict[str, str]]:
        """People's, and no bot's."""
        types = {
            (member.name, user.name): user_type(user.type)
            for member in map(member_of, self._firms)
            for user in member.users
        }
        return [
            {"firm": each.firm, "user": each.user, "password": each.password, "type": kind}
            for each in read_logins(self._folder).users
            if (kind := types.get((each.firm, each.user)))
        ]


async def _iron_ore(client: Client) -> list[Series]:
    return [each for each in await listed_in(client, _IRON_ORE) if not each.legs]
