"""Operations on firms and their sessions, and on the positions and deltas that limits count."""

from decimal import Decimal
from pathlib import Path
from typing import Annotated, Literal

from praya.admin import effects
from praya.admin.operation import Failure, Operations, Part, Preview, Result, invalid
from praya.admin.parameters import Argument, Option
from praya.admin.session import AdminSession
from praya.admin.words import moment
from praya.client.logins import LoginsError, UserLogin, read_logins, write_logins
from praya.members.changes import terms_of
from praya.members.checks import member_of
from praya.members.words import user_type
from praya.tables import TextTable, counted
from praya.v1.control_wire import IssuedPassword
from praya.v1.controls_wire import Delta, SetDeltas
from praya.v1.orders_wire import SIDE_BUY, SIDE_SELL
from praya.v1.postings_wire import OpeningPosition

operations = Operations()


_BASIS_POINTS = 10_000


@operations.add("members apply")
async def apply(
    session: AdminSession,
    file: Annotated[Path, Argument(help="A whole members file.")],
    save: Annotated[
        bool, Option("--save", help="Put lasting passwords in the logins file, for a test venue.")
    ] = False,
) -> Result:
    """Make the venue's firms, accounts and users those of the file, and revoke the rest."""
    from praya.members.file import load_members

    members = load_members(file)
    if save and not session.logins:
        raise invalid("--save needs a logins file: give --logins")
    preview = await session.client.perform(members, session.why(), preview=True)
    if not preview.changes:
        return [f"Nothing to change: the venue's members are those of {file}."]

    async def carry_out() -> list[Part]:
        applied = await session.client.perform(members, session.why(), one_time=not save)
        orders = applied.order_count
        cancelled = f"; {counted(orders, 'order')} cancelled" if orders else ""
        parts: list[Part] = [f"Done: {counted(len(applied.changes), 'change')}{cancelled}."]
        if applied.passwords:
            parts += _hand_over(applied.passwords, session.logins if save else None)
        elif any(line.endswith(" a password") for line in applied.changes):
            lost = "the answer with the passwords was lost: use `users reset-password`"
            parts.append(Failure(lost))
        return parts

    return Preview([*preview.changes, *effects.orders(preview)], carry_out)


def _hand_over(passwords: list[IssuedPassword], file: Path | None) -> list[Part]:
    rows = [(each.firm, each.user, each.password) for each in passwords]
    shown: list[Part] = [
        "Passwords, shown only now:",
        TextTable(("firm", "user", "password"), rows),
    ]
    if not file:
        return ["Each user must replace its one-time password, with `praya password`.", *shown]
    try:
        logins = read_logins(file)
        logins.keep_users(*(UserLogin(*row) for row in rows))
        return [f"The passwords are in {write_logins(file, logins)}."]
    except (OSError, LoginsError) as error:
        return [*shown, Failure(f"cannot write {file}: {error}")]


@operations.add("members show", reads=True)
async def show(
    session: AdminSession, firm: Annotated[str, Argument(help="One firm, in full.")] = ""
) -> Result:
    """List the firms, or show all of one."""
    firms = {member_of(each).name: each for each in await session.client.members()}
    if firm:
        if firm not in firms:
            raise invalid(f"no firm {firm!r} has been admitted")
        products = ", ".join(member_of(firms[firm]).products) or "none"
        terms = {"revoked": "true"} if firms[firm].revoked else {}
        terms |= terms_of(firms[firm]) | {"products": products}
        return [TextTable(("firm", firm), terms.items())]
    if firms:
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
        return [TextTable(("firm", "status", "clearer", "products", "accounts", "users"), rows)]
    return ["No members file has been applied: any user may trade anything, in any account."]


@operations.add("sessions", reads=True)
async def sessions(
    session: AdminSession, firm: Annotated[str, Option(help="Only this firm's.")] = ""
) -> Result:
    """List the users' open streams, at every gateway."""
    rows = [
        (
            *(live.firm, live.user, user_type(live.type), live.door, live.carries),
            *(live.address, moment(live.since_ms), gateway.gateway),
        )
        for gateway in await session.client.sessions()
        for live in gateway.sessions
        if firm in ("", live.firm)
    ]
    header = ("firm", "user", "type", "door", "carries", "address", "since", "gateway")
    return [TextTable(header, rows)]


@operations.add("opening-position")
async def opening_position(
    session: AdminSession,
    firm: str,
    series: str,
    side: Annotated[Literal["long", "short"], Argument()],
    qty: Annotated[int, Argument(min=1, max=10**9)],
    account: Annotated[str, Option(help="[default: the house account]")] = "",
) -> Result:
    """Add a position that was held before the venue began."""
    action = OpeningPosition(firm, account, series, SIDE_BUY if side == "long" else SIDE_SELL, qty)
    what = f"Add {qty:,} {side} in {series} to {firm}'s account {account or 'house'}"
    return await session.act(action, what, destructive=True)


@operations.add("set-deltas")
async def set_deltas(
    session: AdminSession,
    deltas: Annotated[
        list[str], Argument(metavar="SERIES=DELTA...", help="Such as HSI24000C7=0.45.")
    ],
) -> Result:
    """Overrule what options count for toward position limits, until they are next priced."""

    action = SetDeltas()
    for text in deltas:
        series, _, number = text.partition("=")
        try:
            delta_bp = Decimal(number) * _BASIS_POINTS
            fits = abs(delta_bp) <= _BASIS_POINTS and delta_bp == int(delta_bp)
        except ArithmeticError:
            fits = False
        if not (fits and series.isprintable()):
            raise invalid(
                f"{text!r} is not SERIES=DELTA, with a delta from -1 to 1 in up to 4 decimals"
            )
        action.deltas.append(Delta(series, int(delta_bp)))
    return await session.act(action, f"Set the deltas of {counted(len(deltas), 'option')}")
