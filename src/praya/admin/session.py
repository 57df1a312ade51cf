"""One run of a staff operation: who asks, why, and the preview before a destructive act."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Final

from praya.admin import effects
from praya.admin.operation import Part, Preview, Result, invalid
from praya.client.staff import Action, StaffClient
from praya.contracts.timetable import day_at
from praya.members.checks import member_of
from praya.tables import counted
from praya.v1 import staff_wire as staff
from praya.v1.control_wire import PerformResponse
from praya.v1.resharding_wire import MoveProduct
from praya.wire.units import from_date

_ON_ORDERS: Final = (
    staff.Suspend,
    staff.AmendFor,
    staff.CancelFor,
    staff.CancelDayOrders,
    staff.RevokeSmp,
    staff.DeleteTailorMade,
    staff.RevokeMaker,
    MoveProduct,
)


@dataclass
class AdminSession:
    connect: Callable[[], StaffClient]
    reason: str
    dry_run: bool = False
    """Every act gives a preview, and not only a destructive one."""
    logins: Path | None = None
    """The logins file that takes new passwords."""
    new_password: str | None = None
    """For someone who is added or reset. Without it, one is made up."""

    @cached_property
    def client(self) -> StaffClient:
        """It connects at first use, so that a mistyped value is reported before a prompt."""
        return self.connect()

    async def today(self) -> int:
        """The exchange's day, which runs from 06:00."""
        return from_date(day_at((await self.client.venue()).time_ms))

    async def check_admitted(self, firm: str) -> None:
        """A mistyped firm has no orders, so cancelling them would seem to have worked."""
        firms = [member_of(each).name for each in await self.client.members()]
        if firms and firm not in firms:
            raise invalid(f"no firm {firm!r} has been admitted")

    def why(self) -> str:
        if not self.reason.strip():
            raise invalid("--why is required: the audit trail keeps a reason for every act")
        return self.reason

    async def act(
        self,
        action: Action,
        what: str,
        *,
        destructive: bool = False,
        password: str = "",
        one_time: bool = False,
        afterwards: Callable[[], list[Part]] = list,
    ) -> Result:
        """Gives the instruction, or its preview. `what` reads as an order: "Suspend FEM"."""
        why, preview = self.why(), PerformResponse()

        async def carry_out() -> list[Part]:
            response = await self.client.perform(action, why, password=password, one_time=one_time)
            parts: list[Part] = []
            if response.timetables != preview.timetables:
                parts += effects.timetables(response.timetables)
            if response.deleted != preview.deleted:
                parts.append(f"It deleted {', '.join(response.deleted) or 'no combination'}.")
            orders = response.order_count
            touched = f"; {counted(orders, 'order')} touched" if orders else ""
            return [*parts, done(what + touched), *afterwards()]

        if not (destructive or self.dry_run):
            return await carry_out()
        preview = await self.client.perform(action, why, preview=True, password=password)
        parts: list[Part] = [f"{what}."]
        if isinstance(action, staff.DeleteTailorMade):
            parts.append(f"It deletes {', '.join(preview.deleted) or 'no combination'}.")
        if isinstance(action, MoveProduct):
            parts += preview.changes
        if isinstance(action, _ON_ORDERS):
            parts += effects.orders(preview)
        return Preview(parts + effects.timetables(preview.timetables), carry_out)


def done(what: str) -> str:
    return f"Done: {what[0].lower()}{what[1:]}."
