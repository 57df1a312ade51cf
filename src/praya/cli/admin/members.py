"""`praya admin members` and `sessions`, and the positions and deltas that limits count."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer
from typer import Argument, Option

from praya.cli.admin.command import app, command
from praya.cli.errors import FAILED, fail

if TYPE_CHECKING:
    from praya.cli.admin.session import AdminSession
    from praya.v1.control_wire import IssuedPassword

group = typer.Typer(
    help="Admit firms from a members file, and show them.",
    no_args_is_help=True,
    rich_markup_mode=None,
)
app.add_typer(group, name="members")

_BASIS_POINTS = 10_000


@command("apply", group=group)
async def apply(
    session: "AdminSession",
    file: Annotated[Path, Argument(help="A whole members file.")],
    save: Annotated[
        bool, Option("--save", help="Put lasting passwords in the logins file, for a test venue.")
    ] = False,
) -> None:
    """Make the venue's firms, accounts and users those of the file, and revoke the rest."""
    from praya.cli.admin.show import count, say, show_orders
    from praya.members.checks import MembersError
    from praya.members.file import load_members

    try:
        members = load_members(file)
    except MembersError as error:
        fail(error)
    if save and not session.logins:
        fail("--save needs a logins file: give --logins")
    preview = await session.client.perform(members, session.why(), preview=True)
    if not preview.changes:
        say(f"Nothing to change: the venue's members are those of {file}.")
        return
    for line in preview.changes:
        say(line)
    show_orders(preview)
    if not session.go_ahead():
        return
    done = await session.client.perform(members, session.why(), one_time=not save)
    touched = f"; {count(done.order_count, 'order')} cancelled" if done.order_count else ""
    say(f"Done: {count(len(done.changes), 'change')}{touched}.")
    if done.passwords:
        _hand_over(done.passwords, session.logins if save else None)
    elif any(line.endswith(" a password") for line in done.changes):
        fail("the answer with the passwords was lost: use `users reset-password`", FAILED)


def _hand_over(passwords: "list[IssuedPassword]", file: Path | None) -> None:
    from praya.cli.admin.show import say, show_table
    from praya.client.logins import LoginsError, UserLogin, read_logins, write_logins

    trouble = None
    if file:
        try:
            logins = read_logins(file)
            users = {(each.firm, each.user): each for each in logins.users}
            users |= {(p.firm, p.user): UserLogin(p.firm, p.user, p.password) for p in passwords}
            logins.users = list(users.values())
            say(f"The passwords are in {write_logins(file, logins)}.")
            return
        except (OSError, LoginsError) as error:
            trouble = f"cannot write {file}: {error}"
    else:
        say("Each user must replace its one-time password, with `praya password`.")
    say("Passwords, shown only now:")
    show_table(("firm", "user", "password"), [(p.firm, p.user, p.password) for p in passwords])
    if trouble:
        fail(trouble, FAILED)


@command("show", group=group, reads=True)
async def show(
    session: "AdminSession", firm: Annotated[str, Argument(help="One firm, in full.")] = ""
) -> None:
    """List the firms, or show all of one."""
    from praya.cli.admin.show import say, show_table
    from praya.members.changes import terms_of
    from praya.members.checks import member_of

    firms = {member_of(each).name: each for each in await session.client.members()}
    if firm:
        if firm not in firms:
            fail(f"no firm {firm!r} has been admitted")
        products = ", ".join(member_of(firms[firm]).products) or "none"
        terms = {"revoked": "true"} if firms[firm].revoked else {}
        show_table(("firm", firm), (terms | terms_of(firms[firm]) | {"products": products}).items())
    elif firms:
        rows = [
            (
                name,
                "revoked" if each.revoked else "admitted",
                member.clearer,
                len(member.products),
                len(member.accounts) + 1,
                len(member.users),
            )
            for name, each in firms.items()
            if (member := each.member)
        ]
        show_table(("firm", "status", "clearer", "products", "accounts", "users"), rows)
    else:
        say("No members file has been applied: any user may trade anything, in any account.")


@command("sessions", reads=True)
async def sessions(
    session: "AdminSession", firm: Annotated[str, Option(help="Only this firm's.")] = ""
) -> None:
    """List the users' open streams, at every gateway."""
    from praya.cli.admin.show import moment, show_table
    from praya.members.words import user_type

    show_table(
        ("firm", "user", "type", "door", "carries", "address", "since", "gateway"),
        [
            (
                *(live.firm, live.user, user_type(live.type), live.door, live.carries),
                *(live.address, moment(live.since_ms), gateway.gateway),
            )
            for gateway in await session.client.sessions()
            for live in gateway.sessions
            if firm in ("", live.firm)
        ],
    )


@command("opening-position")
async def opening_position(
    session: "AdminSession",
    firm: str,
    series: str,
    side: Annotated[Literal["long", "short"], Argument(case_sensitive=False)],
    qty: Annotated[int, Argument(min=1, max=10**9)],
    account: Annotated[str, Option(help="[default: the house account]")] = "",
) -> None:
    """Add a position that was held before the venue began."""
    from praya.v1.orders_wire import SIDE_BUY, SIDE_SELL
    from praya.v1.postings_wire import OpeningPosition

    action = OpeningPosition(firm, account, series, SIDE_BUY if side == "long" else SIDE_SELL, qty)
    what = f"Add {qty:,} {side} in {series} to {firm}'s account {account or 'house'}"
    await session.act(action, what, destructive=True)


@command("set-deltas")
async def set_deltas(
    session: "AdminSession",
    deltas: Annotated[
        list[str], Argument(metavar="SERIES=DELTA...", help="Such as HSI24000C7=0.45.")
    ],
) -> None:
    """Set what options count for toward position limits."""
    from decimal import Decimal

    from praya.cli.admin.show import count
    from praya.v1.controls_wire import Delta, SetDeltas

    action = SetDeltas()
    for text in deltas:
        series, _, number = text.partition("=")
        try:
            delta_bp = Decimal(number) * _BASIS_POINTS
            fits = abs(delta_bp) <= _BASIS_POINTS and delta_bp == int(delta_bp)
        except ArithmeticError:
            fits = False
        if not (fits and series.isprintable()):
            fail(f"{text!r} is not SERIES=DELTA, with a delta from -1 to 1 in up to 4 decimals")
        action.deltas.append(Delta(series, int(delta_bp)))
    await session.act(action, f"Set the deltas of {count(len(deltas), 'option')}")
