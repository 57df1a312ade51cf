"""Operations on firms' users, and on members of staff."""

from collections.abc import AsyncGenerator
from pathlib import Path
from typing import Annotated, Literal

from praya.admin.operation import Failure, Operations, Part, Result, invalid
from praya.admin.parameters import Argument, Option
from praya.admin.session import AdminSession
from praya.client.logins import StaffLogin, UserLogin, read_logins, write_logins
from praya.client.staff import Action
from praya.members.words import USER_TYPES, user_type
from praya.runtime.auth.passwords import new_password
from praya.tables import TextTable
from praya.v1.control_wire import AddPerson, Person, RemovePerson, ResetPassword, UnlockPerson

operations = Operations()


Name = Annotated[str, Argument(metavar="NAME")]
UsersFirm = Annotated[
    str | None, Option(help="The user's firm. Leave it out for a member of staff.")
]
Save = Annotated[
    bool, Option("--save", help="Put the password in the logins file, rather than print it.")
]


@operations.add("users list", reads=True)
async def list_users(session: AdminSession) -> Result:
    """List everyone who can log on."""
    rows = [
        (
            each.firm or "(staff)",
            each.user,
            each.role or user_type(each.type),
            "wrong passwords" if each.locked else "one-time password" if each.one_time else "",
        )
        for each in await session.client.users()
    ]
    return [TextTable(("firm", "user", "role", "note"), rows)]


@operations.add("users add")
async def add(
    session: AdminSession,
    user: Name,
    firm: UsersFirm = None,
    role: Annotated[
        Literal["viewer", "operator", "supervisor", "administrator"] | None,
        Option(help="For a member of staff."),
    ] = None,
    kind: Annotated[
        Literal["trader", "market-maker", "viewer", "risk-manager", "back-office"] | None,
        Option("--type", help="For a user. [default: may trade and quote]"),
    ] = None,
    save: Save = False,
) -> Result:
    """Add a user or a member of staff, with PRAYA_NEW_PASSWORD or else a one-time password."""
    if bool(firm) == bool(role) or (role and kind):
        raise invalid("give either --firm, for a firm's user, or --role, for a member of staff")
    person = Person(firm or "", user, role or "", USER_TYPES.get(kind or "", 0))
    what = f"Add {_title(person)}" + (f" as {role or kind}" if role or kind else "")
    return await _give_password(session, AddPerson(person), person, what, save)


@operations.add("users reset-password")
async def reset_password(
    session: AdminSession, user: Name, firm: UsersFirm = None, save: Save = False
) -> Result:
    """Replace a password, with PRAYA_NEW_PASSWORD or else a one-time one, and end its sessions."""
    person = Person(firm or "", user)
    known = [p for p in await session.client.users() if (p.firm, p.user) == (person.firm, user)]
    person = known[0] if known else person
    what = f"Replace the password of {_title(person)}"
    action = ResetPassword(person.firm, user)
    return await _give_password(session, action, person, what, save, destructive=True)


@operations.add("users remove")
async def remove(session: AdminSession, user: Name, firm: UsersFirm = None) -> Result:
    """Remove a user or a member of staff. A user's orders stay, as after a lost connection."""
    person = Person(firm or "", user)
    return await session.act(
        RemovePerson(person.firm, user), f"Remove {_title(person)}", destructive=True
    )


@operations.add("users unlock")
async def unlock(session: AdminSession, user: Name, firm: UsersFirm = None) -> Result:
    """Forget someone's wrong passwords and usual addresses, which slow further tries."""
    person = Person(firm or "", user)
    return await session.act(UnlockPerson(person.firm, user), f"Unlock {_title(person)}")


async def change_own_password(session: AdminSession, new: str) -> AsyncGenerator[Part, None]:
    """It is not in the catalogue, since the console changes a password at logon."""
    await session.client.change_password(new)
    yield "The password is changed, and the sessions that used the old one have ended."
    person = (await session.client.venue()).person or Person()
    if session.logins and _is_saved(session.logins, person):
        for part in _save(session.logins, person, new, known=True):
            yield part


def _title(person: Person) -> str:
    return f"user {person.user} of {person.firm}" if person.firm else f"staff member {person.user}"


async def _give_password(
    session: AdminSession,
    action: Action,
    person: Person,
    what: str,
    save: bool,
    destructive: bool = False,
) -> Result:
    """A logins file that holds the person's old password gets the new one, asked to or not."""
    if save and not session.logins:
        raise invalid("--save needs a logins file: give --logins")
    file = (
        session.logins if session.logins and (save or _is_saved(session.logins, person)) else None
    )
    chosen = session.new_password
    password, one_time = chosen or new_password(), not (chosen or file)

    def hand_over() -> list[Part]:
        if file:
            return _save(file, person, password, known=bool(chosen))
        if chosen:
            return []
        how = "praya password" if person.firm else "praya admin password"
        return [
            f"It is a one-time password, to be replaced with `{how}`.",
            f"Password, shown only now: {password}",
        ]

    return await session.act(
        action,
        what,
        destructive=destructive,
        password=password,
        one_time=one_time,
        afterwards=hand_over,
    )


def _is_saved(file: Path, person: Person) -> bool:
    logins = read_logins(file)
    names = [(each.firm, each.user) for each in logins.users]
    return (person.firm, person.user) in names + [("", each.user) for each in logins.staff]


def _save(file: Path, person: Person, password: str, known: bool) -> list[Part]:
    logins = read_logins(file)
    if person.firm:
        logins.keep_users(UserLogin(person.firm, person.user, password))
    else:
        staff = {each.user: each for each in logins.staff}
        staff[person.user] = StaffLogin(person.user, person.role, password)
        logins.staff = list(staff.values())
    try:
        return [f"The password is in {write_logins(file, logins)}."]
    except OSError as error:
        failure = Failure(f"cannot write {file}: {error.strerror}")
        return [failure] if known else [f"Password, shown only now: {password}", failure]
