"""`praya admin users`: firms' users, and members of staff."""

import os
from typing import TYPE_CHECKING, Annotated, Literal

import typer
from typer import Argument, Option

from praya.cli.admin.command import app, command
from praya.cli.errors import FAILED, fail

if TYPE_CHECKING:
    from praya.cli.admin.session import Session
    from praya.client.staff import Action
    from praya.v1.control_wire import Person

NEW_PASSWORD_VARIABLE = "PRAYA_NEW_PASSWORD"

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
async def list_users(session: "Session") -> None:
    """List everyone who can log on."""
    from praya.cli.admin.show import show_table

    people = await session.client.users()
    show_table(("firm", "user", "role"), [(p.firm or "(staff)", p.user, p.role) for p in people])


@command("add", group=group)
async def add(
    session: "Session",
    user: Name,
    firm: Firm = None,
    role: Annotated[
        Literal["viewer", "operator", "supervisor", "administrator"] | None,
        Option(case_sensitive=False, help="For a member of staff."),
    ] = None,
    save: Save = False,
) -> None:
    """Add a user or a member of staff, with PRAYA_NEW_PASSWORD or else a random password."""
    from praya.v1.control_wire import AddPerson, Person

    if bool(firm) == bool(role):
        fail("give either --firm, for a firm's user, or --role, for a member of staff")
    person = Person(firm or "", user, role or "")
    what = f"Add {_title(person)}" + (f" as {role}" if role else "")
    await _give_password(session, AddPerson(person), person, what, save)


@command("reset-password", group=group)
async def reset_password(
    session: "Session", user: Name, firm: Firm = None, save: Save = False
) -> None:
    """Replace a password, with PRAYA_NEW_PASSWORD or else a random one, and end its sessions."""
    from praya.v1.control_wire import Person, ResetPassword

    person = Person(firm or "", user)
    known = [p for p in await session.client.users() if (p.firm, p.user) == (person.firm, user)]
    person = known[0] if known else person
    what = f"Replace the password of {_title(person)}"
    action = ResetPassword(person.firm, user)
    await _give_password(session, action, person, what, save, destructive=True)


@command("remove", group=group)
async def remove(session: "Session", user: Name, firm: Firm = None) -> None:
    """Remove a user or a member of staff. A user's orders stay, as after a lost connection."""
    from praya.v1.control_wire import Person, RemovePerson

    person = Person(firm or "", user)
    await session.act(RemovePerson(person.firm, user), f"Remove {_title(person)}", destructive=True)


def _title(person: "Person") -> str:
    return f"user {person.user} of {person.firm}" if person.firm else f"staff member {person.user}"


async def _give_password(
    session: "Session",
    action: "Action",
    person: "Person",
    what: str,
    save: bool,
    destructive: bool = False,
) -> None:
    """A logins file that holds the person's old password gets the new one, asked to or not."""
    from praya.cli.admin.show import say
    from praya.client.logins import StaffLogin, UserLogin, read_logins, write_logins
    from praya.runtime.credentials import new_password

    if save and not session.logins:
        fail("--save needs a logins file: give --logins")
    chosen = os.environ.get(NEW_PASSWORD_VARIABLE)
    password = chosen or new_password()
    if not await session.act(action, what, destructive=destructive, password=password):
        return
    if session.logins:
        logins = read_logins(session.logins)
        if person.firm:
            users = {(each.firm, each.user): each for each in logins.users}
            save = save or (person.firm, person.user) in users
            users[person.firm, person.user] = UserLogin(person.firm, person.user, password)
            logins.users = list(users.values())
        else:
            staff = {each.user: each for each in logins.staff}
            save = save or person.user in staff
            staff[person.user] = StaffLogin(person.user, person.role, password)
            logins.staff = list(staff.values())
        if save:
            try:
                say(f"The password is in {write_logins(session.logins, logins)}.")
                return
            except OSError as error:
                if not chosen:
                    say(f"Password, shown only now: {password}")
                fail(f"cannot write {session.logins}: {error.strerror}", FAILED)
    if not chosen:
        say(f"Password, shown only now: {password}")
