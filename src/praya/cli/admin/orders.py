"""Commands on firms' orders."""

from typing import TYPE_CHECKING, Annotated, Literal

from typer import Argument, Option

from praya.cli.admin.command import command
from praya.cli.errors import fail

if TYPE_CHECKING:
    from praya.cli.admin.session import AdminSession

Firm = Annotated[str, Argument(help="The firm, such as AAA.")]


@command("amend")
async def amend(
    session: "AdminSession",
    firm: Firm,
    ref: str,
    qty: Annotated[
        int | None, Option(min=0, max=10**12, help="The new total, fills included.")
    ] = None,
    price: str | None = None,
    validity: Annotated[str | None, Option(help="day, expiry, or a date.")] = None,
    after_hours: Annotated[
        bool | None, Option("--after-hours/--no-after-hours", help="Whether it is valid for T+1.")
    ] = None,
    text: str | None = None,
) -> None:
    """Amend an order at its firm's request."""
    from praya.cli.admin import values
    from praya.v1 import orders_wire as wire
    from praya.v1.staff_wire import AmendFor

    asked = {"qty": qty, "price": price, "validity": validity, "T+1": after_hours, "text": text}
    changes = ", ".join(f"{name} {value}" for name, value in asked.items() if value is not None)
    if not changes:
        fail("give --qty, --price, --validity, --after-hours, --no-after-hours or --text")
    change = wire.Amend(ref, qty, after_hours=after_hours, text=text)
    if price is not None:
        change.price = values.price(price)
    if validity is not None:
        words = {"day": wire.VALIDITY_DAY, "expiry": wire.VALIDITY_EXPIRY}
        change.validity = words.get(validity.lower(), wire.VALIDITY_DATE)
        change.date = values.day(validity) if change.validity == wire.VALIDITY_DATE else 0
    what = f"Amend order {ref} of {firm} to {changes}"
    await session.act(AmendFor(firm, change), what, destructive=True)


@command("cancel")
async def cancel(
    session: "AdminSession",
    firm: Firm,
    ref: Annotated[str | None, Argument(help="One order. [default: all that fit]")] = None,
    user: Annotated[str | None, Option(help="Only this user's orders.")] = None,
    series: Annotated[str | None, Option(help="Only those in this series or product.")] = None,
    reason: Annotated[
        Literal["on-behalf", "misconduct", "manifest-error"],
        Option(case_sensitive=False, help="What the firm's reports will say."),
    ] = "on-behalf",
) -> None:
    """Cancel a firm's orders: at its request, for misconduct, or as a manifest error."""
    from praya.cli.admin import values
    from praya.v1 import orders_wire as wire
    from praya.v1.staff_wire import CancelFor

    if ref and (user or series):
        fail("give either a ref, or --user and --series")
    number, because = {
        "on-behalf": (wire.REASON_ON_BEHALF, "at its request"),
        "misconduct": (wire.REASON_MISCONDUCT, "for misconduct"),
        "manifest-error": (wire.REASON_MANIFEST_ERROR, "as a manifest error"),
    }[reason]
    target = "" if series is None else values.code(series)
    action = CancelFor(firm, values.name("ref", ref), values.name("user", user), target, number)
    await session.check_admitted(firm)
    which = f"order {ref}" if ref else f"{user}'s orders" if user else "the orders"
    where = f" in {target}" if target else ""
    await session.act(action, f"Cancel {which} of {firm}{where} {because}", destructive=True)


@command("cancel-day-orders")
async def cancel_day_orders(
    session: "AdminSession",
    target: Annotated[str | None, Argument(help="A series or a product. [default: all]")] = None,
) -> None:
    """Cancel every firm's Rest of Day orders."""
    from praya.cli.admin import values
    from praya.v1.staff_wire import CancelDayOrders

    action = CancelDayOrders("" if target is None else values.code(target))
    what = f"Cancel every Rest of Day order in {action.target or 'every product'}"
    await session.act(action, what, destructive=True)


@command("keep-orders")
async def keep_orders(
    session: "AdminSession",
    firm: Firm,
    user: Annotated[str | None, Option(help="[default: all who are cut off]")] = None,
) -> None:
    """Keep active the orders of a firm that has lost its connection, at its request."""
    from praya.cli.admin import values
    from praya.v1.staff_wire import KeepOrders

    whose = f"{user} at {firm}" if user else firm
    action = KeepOrders(firm, values.name("user", user))
    await session.act(action, f"Keep the orders of {whose} active")


@command("smp")
async def smp(
    session: "AdminSession",
    firm: Firm,
    smp_id: Annotated[str, Argument(metavar="ID")],
    instruction: Annotated[
        Literal["cancel-newest", "cancel-oldest", "revoke"], Argument(case_sensitive=False)
    ],
) -> None:
    """Register a self-match prevention id for a firm, or revoke it and cancel its orders."""
    from praya.v1 import staff_wire as wire

    if instruction == "revoke":
        what = f"Revoke the id {smp_id} of {firm}"
        await session.act(wire.RevokeSmp(firm, smp_id), what, destructive=True)
    else:
        number = {
            "cancel-newest": wire.SMP_INSTRUCTION_CANCEL_NEWEST,
            "cancel-oldest": wire.SMP_INSTRUCTION_CANCEL_OLDEST,
        }[instruction]
        what = f"Register the id {smp_id} for {firm}, to {instruction}"
        await session.act(wire.RegisterSmp(firm, smp_id, number), what)
