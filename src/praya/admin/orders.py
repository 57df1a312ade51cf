"""Operations on firms' orders."""

from typing import Annotated, Literal

from praya.admin import values
from praya.admin.operation import Operations, Result, invalid
from praya.admin.parameters import Argument, Firm, Option
from praya.admin.session import AdminSession
from praya.v1 import orders_wire as wire
from praya.v1 import staff_wire as staff

operations = Operations()


@operations.add("amend")
async def amend(
    session: AdminSession,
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
) -> Result:
    """Amend an order at its firm's request."""
    asked = {"qty": qty, "price": price, "validity": validity, "T+1": after_hours, "text": text}
    changes = ", ".join(f"{name} {value}" for name, value in asked.items() if value is not None)
    if not changes:
        raise invalid("give --qty, --price, --validity, --after-hours, --no-after-hours or --text")
    change = wire.Amend(ref, qty, after_hours=after_hours, text=text)
    if price is not None:
        change.price = values.price(price)
    if validity is not None:
        words = {"day": wire.VALIDITY_DAY, "expiry": wire.VALIDITY_EXPIRY}
        change.validity = words.get(validity.lower(), wire.VALIDITY_DATE)
        change.date = values.day(validity) if change.validity == wire.VALIDITY_DATE else 0
    what = f"Amend order {ref} of {firm} to {changes}"
    return await session.act(staff.AmendFor(firm, change), what, destructive=True)


@operations.add("cancel")
async def cancel(
    session: AdminSession,
    firm: Firm,
    ref: Annotated[str | None, Argument(help="One order. [default: all that fit]")] = None,
    user: Annotated[str | None, Option(help="Only this user's orders.")] = None,
    series: Annotated[str | None, Option(help="Only those in this series or product.")] = None,
    reason: Annotated[
        Literal["on-behalf", "misconduct", "manifest-error"],
        Option(help="What the firm's reports will say."),
    ] = "on-behalf",
) -> Result:
    """Cancel a firm's orders: at its request, for misconduct, or as a manifest error."""
    if ref and (user or series):
        raise invalid("give either a ref, or --user and --series")
    number, because = {
        "on-behalf": (wire.REASON_ON_BEHALF, "at its request"),
        "misconduct": (wire.REASON_MISCONDUCT, "for misconduct"),
        "manifest-error": (wire.REASON_MANIFEST_ERROR, "as a manifest error"),
    }[reason]
    target = "" if series is None else values.code(series)
    action = staff.CancelFor(
        firm, values.name("ref", ref), values.name("user", user), target, number
    )
    await session.check_admitted(firm)
    which = f"order {ref}" if ref else f"{user}'s orders" if user else "the orders"
    where = f" in {target}" if target else ""
    return await session.act(action, f"Cancel {which} of {firm}{where} {because}", destructive=True)


@operations.add("cancel-day-orders")
async def cancel_day_orders(
    session: AdminSession,
    target: Annotated[str | None, Argument(help="A series or a product. [default: all]")] = None,
) -> Result:
    """Cancel every firm's Rest of Day orders."""
    action = staff.CancelDayOrders("" if target is None else values.code(target))
    what = f"Cancel every Rest of Day order in {action.target or 'every product'}"
    return await session.act(action, what, destructive=True)


@operations.add("keep-orders")
async def keep_orders(
    session: AdminSession,
    firm: Firm,
    user: Annotated[str | None, Option(help="[default: all who are cut off]")] = None,
) -> Result:
    """Keep active the orders of a firm that has lost its connection, at its request."""
    whose = f"{user} at {firm}" if user else firm
    action = staff.KeepOrders(firm, values.name("user", user))
    return await session.act(action, f"Keep the orders of {whose} active")


@operations.add("smp")
async def smp(
    session: AdminSession,
    firm: Firm,
    smp_id: Annotated[str, Argument(metavar="ID")],
    instruction: Annotated[Literal["cancel-newest", "cancel-oldest", "revoke"], Argument()],
) -> Result:
    """Register a self-match prevention id for a firm, or revoke it and cancel its orders."""
    if instruction == "revoke":
        what = f"Revoke the id {smp_id} of {firm}"
        return await session.act(staff.RevokeSmp(firm, smp_id), what, destructive=True)
    number = {
        "cancel-newest": staff.SMP_INSTRUCTION_CANCEL_NEWEST,
        "cancel-oldest": staff.SMP_INSTRUCTION_CANCEL_OLDEST,
    }[instruction]
    what = f"Register the id {smp_id} for {firm}, to {instruction}"
    return await session.act(staff.RegisterSmp(firm, smp_id, number), what)
