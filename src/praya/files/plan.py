"""Reads a whole file before any of it is sent, to find who must log on."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from praya.client.logins import Logins, LoginsError, StaffLogin, UserLogin
from praya.files.errors import at_line
from praya.files.instruction import ClearingAsk, Instruction
from praya.v1.log_wire import Presence
from praya.v1.orders_wire import Request
from praya.v1.staff_wire import Act


@dataclass
class FileSurvey:
    rows: int = 0
    users: dict[tuple[str, str], UserLogin] = field(default_factory=dict)
    staff: StaffLogin | None = None


def make_plan(instructions: Iterable[Instruction], logins: Logins, staff: str | None) -> FileSurvey:
    """Raises FileError for a row that cannot be read, or that no login in `logins` can send."""
    plan = FileSurvey()
    for instruction in instructions:
        plan.rows += len(instruction.rows())
        ask, who = instruction.ask, (instruction.firm, instruction.user)
        try:
            if isinstance(ask, Request) and who not in plan.users:
                plan.users[who] = logins.user(*who)
            elif isinstance(ask, Act | ClearingAsk) and plan.staff is None:
                plan.staff = _staff_login(logins, staff)
        except LoginsError as error:
            raise at_line(instruction.line, error) from None
        if isinstance(ask, Presence):
            raise at_line(
                instruction.line,
                "disconnect and connect rows can be replayed but not sent, since a gateway "
                "judges connections for itself",
            )
    return plan


def _staff_login(logins: Logins, name: str | None) -> StaffLogin:
    if login := logins.staff_member(name):
        return login
    raise LoginsError(f"this row is for staff, and there is no login for {name or 'any of them'}")
