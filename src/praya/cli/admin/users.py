"""`praya admin users`: firms' users, and members of staff."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer
from typer import Argument, Option

from praya.cli.admin.command import app, command
from praya.cli.errors import FAILED, fail
from praya.cli.prompts import ask_new_password

if TYPE_CHECKING:
    from praya.cli.admin.session import AdminSession
    from praya.client.staff import Action
    from praya.v1.control_wire import Person

group = typer.Typer(
    help="List, add and remove firms' users and members of staff.",
    no_args_is_help=True,
    rich_markup_mode=None,
)
app.add_typer(group, name="users")

Name = Annotated[str, Argument(metavar="NAME")]
Firm = Annotated[str | None, Option(help="The user's firm. Leave it out for a member of staff.")]
Save = Annotated[
    bool, Option("--save", help="Put the password in the logins file, rather than print it.")
]


@command("list", group=group, reads=True)
async def list_users(session: "AdminSession") -> None:
    """List everyone who can log on."""
    from praya.cli.admin.show import show_table
    from praya.members.words import user_type

    rows = [
        (
            each.firm or "(staff)",
            each.user,
            each.role or user_type(each.type),
            "wrong passwords" if each.locked else "one-time password" if each.one_time else "",
        )
        for each in await session.client.users()
    ]
    show_table(("firm", "user", "role", "note"), rows)


@command("add", group=group)
async def add(
    session: "AdminSession",
    user: Name,
    firm: Firm = None,
    role: Annotated[
        Literal["viewer", "operator", "supervisor", "administrator"] | None,
        Option(case_sensitive=False, help="For a member of staff."),
    ] = None,
    kind: Annotated[
        Literal["trader", "market-maker", "viewer", "risk-manager", "back-office"] | None,
        Option("--type", case_sensitive=False, help="For a user. [default: may trade and quote]"),
    ] = None,
    save: Save = False,
) -> None:
    """Add a user or a member of staff, with PRAYA_NEW_PASSWORD or else a one-time password."""
    from praya.members.words import USER_TYPES
    from praya.v1.control_wire import AddPerson, Person

    if bool(firm) == bool(role) or (role and kind):
        fail("give either --firm, for a firm's user, or --role, for a member of staff")
    person = Person(firm or "", user, role or "", USER_TYPES.get(kind or "", 0))
    what = f"Add {_title(person)}" + (f" as {role or kind}" if role or kind else "")
    await _give_password(session, AddPerson(person), person, what, save)


@command("reset-password", group=group)
async def reset_password(
    session: "AdminSession", user: Name, firm: Firm = None, save: Save = False
) -> None:
    """Replace a password, with PRAYA_NEW_PASSWORD or else a one-time one, and end its sessions."""
    from praya.v1.control_wire import Person, ResetPassword

    person = Person(firm or "", user)
    known = [p for p in await session.client.users() if (p.firm, p.user) == (person.firm, user)]
    person = known[0] if known else person
    what = f"Replace the password of {_title(person)}"
    action = ResetPassword(person.firm, user)
    await _give_password(session, action, person, what, save, destructive=True)


@command("remove", group=group)
async def remove(session: "AdminSession", user: Name, firm: Firm = None) -> None:
    """Remove a user or a member of staff. A user's orders stay, as after a lost connection."""
    from praya.v1.control_wire import Person, RemovePerson

    person = Person(firm or "", user)
    await session.act(RemovePerson(person.firm, user), f"Remove {_title(person)}", destructive=True)


@command("unlock", group=group)
async def unlock(session: "AdminSession", user: Name, firm: Firm = None) -> None:
    """Forget someone's wrong passwords and usual addresses, which slow further tries."""
    from praya.v1.control_wire import Person, UnlockPerson

    person = Person(firm or "", user)
    await session.act(UnlockPerson(person.firm, user), f"Unlock {_title(person)}")


@command("password", reads=True)
async def change_own_password(session: "AdminSession") -> None:
    """Change your own password. It asks, or reads PRAYA_NEW_PASSWORD."""
    from praya.cli.admin.show import say
    from praya.v1.control_wire import Person

    client, new = session.client, ask_new_password()
    await client.change_password(new)
    say("The password is changed, and the sessions that used the old one have ended.")
    person = (await client.venue()).person or Person()
    if session.logins and _is_saved(session.logins, person):
        _save(session.logins, person, new, known=True)


def _title(person: "Person") -> str:
    return f"user {person.user} of {person.firm}" if person.firm else f"staff member {person.user}"


async def _give_password(
    session: "AdminSession",
    action: "Action",
    person: "Person",
    what: str,
    save: bool,
    destructive: bool = False,
) -> None:
    """A logins file that holds the person's old password gets the new one, asked to or not."""
    from praya.cli.admin.show import say
    from praya.runtime.auth.passwords import new_password

    if save and not session.logins:
        fail("--save needs a logins file: give --logins")
    file = (
        session.logins if session.logins and (save or _is_saved(session.logins, person)) else None
    )
    chosen = session.chosen_password()
    password, printed = chosen or new_password(), not (chosen or file)
    if await session.act(
        action, what, destructive=destructive, password=password, one_time=printed
    ):
        if file:
            _save(file, person, password, known=bool(chosen))
        elif printed:
            how = "praya password" if person.firm else "praya admin password"
            say(f"It is a one-time password, to be replaced with `{how}`.")
            say(f"Password, shown only now: {password}")


def _is_saved(file: Path, person: "Person") -> bool:
    from praya.client.logins import read_logins

    logins = read_logins(file)
    names = [(each.firm, each.user) for each in logins.users]
    return (person.firm, person.user) in names + [("", each.user) for each in logins.staff]


def _save(file: Path, person: "Person", password: str, known: bool) -> None:
    from praya.cli.admin.show import say
    from praya.client.logins import StaffLogin, UserLogin, read_logins, write_logins

    logins = read_logins(file)
    if person.firm:
        users = {(each.firm, each.user): each for each in logins.users}
        users[person.firm, person.user] = UserLogin(person.firm, person.user, password)
        logins.users = list(users.values())
    else:
        staff = {each.user: each for each in logins.staff}
        staff[person.user] = StaffLogin(person.user, person.role, password)
        logins.staff = list(staff.values())
    try:
        say(f"The password is in {write_logins(file, logins)}.")
    except OSError as error:
        if not known:
            say(f"Password, shown only now: {password}")
        fail(f"cannot write {file}: {error.strerror}", FAILED)
