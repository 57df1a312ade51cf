"""Brings the shards, the gateways and the users' logins into line with a members file."""

from dataclasses import dataclass
from functools import partial
from typing import Final

from praya.bus.log import LogError
from praya.members.changes import describe_change, revoked
from praya.members.checks import MembersError, member_of, settle
from praya.runtime.auth.credentials import STAFF, Directory, new_credential, new_password
from praya.tasks import retry
from praya.v1.access_wire import Credential, Firm, Membership
from praya.v1.contracts_wire import Contracts
from praya.v1.control_wire import ApplyMembers, IssuedPassword, PerformResponse
from praya.v1.members_wire import Member
from praya.v1.staff_wire import Act
from praya.wire.codes import BAD_MEMBERS, PARTLY_DONE, TOO_LARGE
from praya.wire.reject import RejectError
from praya_control.shards import Shards, merge, new_id

MEMBERS_BYTES_MAX: Final = 512 * 1024
_REWRITE_S: Final = 0.5


@dataclass(frozen=True)
class MembersPlan:
    firms: list[Firm]
    """As they will be, revoked ones included."""
    changed: list[Firm]
    newcomers: list[tuple[str, str]]
    leavers: list[Credential]
    changes: list[str]


def plan(written: ApplyMembers, contracts: Contracts, directory: Directory) -> MembersPlan:
    """Raises RejectError."""
    try:
        firms = {member_of(firm).name: firm for firm in settle(written, contracts)}
    except MembersError as error:
        raise RejectError(BAD_MEMBERS, str(error)) from None
    logins = [each for each in directory.all() if each.firm != STAFF and not each.disabled]
    # Until a venue has members, a firm is only its users' logins.
    informal = {each.firm: Firm(Member(each.firm, each.firm)) for each in logins}
    unsettled = {name: Firm(Member(name, name)) for name in directory.membership.unsettled}
    for name, old in (informal | unsettled | directory.firms).items():
        firms.setdefault(name, revoked(old))
    if len(Membership(list(firms.values())).to_bytes()) > MEMBERS_BYTES_MAX:
        raise RejectError(TOO_LARGE, f"the members come to over {MEMBERS_BYTES_MAX:,} bytes")

    changed = {n: f for n, f in firms.items() if n in unsettled or directory.firms.get(n) != f}
    users = [(name, user.name) for name, firm in firms.items() for user in member_of(firm).users]
    staying, known = set(users), {(each.firm, each.user) for each in logins}
    newcomers = [user for user in users if user not in known]
    leavers = [each for each in logins if (each.firm, each.user) not in staying]
    changes = [
        line
        for n, firm in changed.items()
        for line in describe_change(directory.firms.get(n), firm)
    ]
    changes += [f"{firm}: give {user} a password" for firm, user in newcomers]
    changes += [f"{each.firm}: end the login of {each.user}" for each in leavers]
    changes.sort(key=lambda line: line.partition(": ")[0])
    # A clearer goes before those whom it clears.
    in_order = sorted(changed.values(), key=lambda f: member_of(f).clearer != member_of(f).name)
    return MembersPlan(list(firms.values()), in_order, newcomers, leavers, changes)


class Registrar:
    """Each step may be repeated, so applying a file again mends an attempt that died half way."""

    def __init__(self, shards: Shards, directory: Directory, staff: str, why: str) -> None:
        self._shards = shards
        self._directory = directory
        self._staff = staff
        self._why = why

    async def preview(self, plan: MembersPlan) -> PerformResponse:
        response = await self._admit(plan.changed, preview=True)
        response.changes = plan.changes
        return response

    async def apply(self, plan: MembersPlan, one_time: bool) -> PerformResponse:
        directory = self._directory
        for each in plan.leavers:
            await directory.put(
                Credential(each.firm, each.user, "", "", True, self._staff, self._why)
            )
        response = PerformResponse()
        if plan.changed:
            names = [member_of(firm).name for firm in plan.changed]
            await directory.put(Membership(directory.membership.firms, names))
            response = await self._admit(plan.changed, preview=False)
            if response.rejection:
                raise RejectError(PARTLY_DONE, f"apply it again: {response.rejection.message}")
            await directory.put(Membership(plan.firms))
        for firm, user in plan.newcomers:
            password = new_password()
            credential = await new_credential(
                firm, user, password, one_time=one_time, changed_by=self._staff, why=self._why
            )
            # Giving up would lose the passwords issued so far, which only this response can tell.
            await retry(partial(directory.put, credential), LogError, pause_s=_REWRITE_S)
            response.passwords.append(IssuedPassword(firm, user, password))
        response.changes = plan.changes
        return response

    async def _admit(self, firms: list[Firm], preview: bool) -> PerformResponse:
        """In one command record, so that no order comes between the first firm and the last."""
        if not firms:
            return PerformResponse()
        acts = [Act(new_id(), self._staff, self._why, preview, firm.member) for firm in firms]
        answers = await self._shards.ask_all(acts)
        names = {act.id: member_of(firm).name for act, firm in zip(acts, firms, strict=True)}
        for _, _, result in answers:
            if why := result.rejection:
                why.message = f"firm {names[result.id]!r}: {why.message}"
                return PerformResponse(why)
        return merge(answers, None)
