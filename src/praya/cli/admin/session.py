"""One run of an admin command: who is asking, and the look before a destructive act."""

import asyncio
import getpass
import os
import sys
from collections.abc import Awaitable, Callable
from pathlib import Path

from praya.cli.admin.command import AdminOptions
from praya.cli.admin.show import count, say, show_orders, show_timetables
from praya.cli.errors import FAILED, fail
from praya.cli.prompts import NEW_PASSWORD_VARIABLE
from praya.cli.venues import default_folder
from praya.client.errors import ClientError
from praya.client.logins import LoginsError, read_logins
from praya.client.staff import Action, RefusedError, StaffClient, StaffError
from praya.contracts.errors import ContractsError
from praya.contracts.timetable import day_at
from praya.files.errors import CellError
from praya.members.checks import member_of
from praya.v1.control_wire import PerformResponse
from praya.v1.staff_wire import (
    AmendFor,
    CancelDayOrders,
    CancelFor,
    DeleteTailorMade,
    RevokeMaker,
    RevokeSmp,
    Suspend,
)
from praya.wire.units import from_date

PASSWORD_VARIABLE = "PRAYA_STAFF_PASSWORD"
_ON_ORDERS = (
    Suspend,
    AmendFor,
    CancelFor,
    CancelDayOrders,
    RevokeSmp,
    DeleteTailorMade,
    RevokeMaker,
)


class AdminSession:
    """It connects at its first use, so that a mistyped value is reported before a prompt."""

    def __init__(self, options: AdminOptions) -> None:
        self.options = options
        # A default venue's password must not go to some other address.
        self.logins: Path | None = options.logins or (None if options.control else default_folder())
        self._client: StaffClient | None = None

    @property
    def client(self) -> StaffClient:
        if self._client is None:
            self._client = self._connect()
        return self._client

    def _connect(self) -> StaffClient:
        address, name = self.options.control, self.options.staff
        tls = self.options.tls_ca
        password = os.environ.get(PASSWORD_VARIABLE)
        if self.logins:
            logins = read_logins(self.logins)
            address, tls = address or logins.control, tls or logins.tls_ca
            if login := next((each for each in logins.staff if name in (None, each.user)), None):
                name, password = login.user, password or login.password
        if not name:
            fail("say who you are, with --as NAME or PRAYA_STAFF")
        if not password:
            if not sys.stdin.isatty():
                fail(f"no password for {name}: set {PASSWORD_VARIABLE}, or give --logins")
            password = getpass.getpass(f"Password of {name}: ")
        return StaffClient(address or "", name, password, timeout=self.options.timeout, tls=tls)

    async def close(self) -> None:
        if self._client is not None:
            await self._client.close()

    async def today(self) -> int:
        """The exchange's day, which runs from 06:00."""
        now_ms = (await self.client.venue()).time_ms
        return from_date(day_at(now_ms))

    async def check_admitted(self, firm: str) -> None:
        """A mistyped firm has no orders, so cancelling them would seem to have worked."""
        firms = [member_of(each).name for each in await self.client.members()]
        if firms and firm not in firms:
            fail(f"no firm {firm!r} has been admitted")

    def why(self) -> str:
        if not self.options.why.strip():
            fail("--why is required: the audit trail keeps a reason for every act")
        return self.options.why

    def chosen_password(self) -> str | None:
        """For someone who is added, or reset."""
        return os.environ.get(NEW_PASSWORD_VARIABLE)

    def go_ahead(self) -> bool:
        """After a preview. It asks, unless the options say."""
        if self.options.dry_run:
            say("This was a dry run: nothing was changed.")
        elif not self.options.yes:
            confirm()
        return not self.options.dry_run

    async def act(
        self,
        action: Action,
        what: str,
        *,
        destructive: bool = False,
        password: str = "",
        one_time: bool = False,
    ) -> bool:
        """Says whether it was done. `what` reads as an order: "Suspend FEM"."""
        why = self.why()
        preview = PerformResponse()
        if destructive or self.options.dry_run:
            preview = await self.client.perform(action, why, preview=True, password=password)
            say(f"{what}.")
            if isinstance(action, DeleteTailorMade):
                say(f"It deletes {', '.join(preview.deleted) or 'no combination'}.")
            if isinstance(action, _ON_ORDERS):
                show_orders(preview)
            show_timetables(preview.timetables)
            if not self.go_ahead():
                return False
        response = await self.client.perform(action, why, password=password, one_time=one_time)
        if response.timetables != preview.timetables:
            show_timetables(response.timetables)
        if response.deleted != preview.deleted:
            say(f"It deleted {', '.join(response.deleted) or 'no combination'}.")
        touched = (
            f"; {count(response.order_count, 'order')} touched" if response.order_count else ""
        )
        say(f"Done: {what[0].lower()}{what[1:]}{touched}.")
        return True


def confirm() -> None:
    sys.stdout.flush()
    if not sys.stdin.isatty():
        fail("nothing was changed: there is no terminal to ask at, so give --yes", FAILED)
    print("Go ahead? [y/N] ", end="", file=sys.stderr, flush=True)
    if sys.stdin.readline().strip().lower() not in ("y", "yes"):
        fail("nothing was changed", FAILED)


def run_session(options: AdminOptions, body: Callable[[AdminSession], Awaitable[None]]) -> None:
    session = AdminSession(options)
    # Not asyncio.run, whose own handling of Ctrl-C would not interrupt a prompt.
    loop = asyncio.new_event_loop()
    try:
        loop.run_until_complete(body(session))
    except (LoginsError, ContractsError, CellError, ClientError) as error:
        fail(error)
    except RefusedError as error:
        fail(f"refused: {error}", FAILED)
    except StaffError as error:
        fail(error, FAILED)
    finally:
        loop.run_until_complete(session.close())
        loop.close()
