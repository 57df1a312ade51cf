"""Operations on markets: suspensions, weather, hours, messages and series."""

from typing import Annotated, Literal

from praya.admin import values
from praya.admin.operation import Operations, Result, invalid
from praya.admin.parameters import Argument, Firm, Option, Product
from praya.admin.session import AdminSession
from praya.files.times import duration_ms
from praya.v1 import market_wire
from praya.v1.market_wire import AuctionMinutes, HoursChange, MarketMessage
from praya.v1.staff_wire import (
    AddFlexible,
    AddMonth,
    AddStrike,
    EndHalt,
    Resume,
    SetClose,
    Signal,
    Suspend,
)

operations = Operations()


Target = Annotated[str, Argument(help="A series or a product, such as FEMJ7 or FEM.")]
Month = Annotated[str, Argument(help="A contract month, such as 2027-04.")]
Day = Annotated[
    str | None, Option("--on", metavar="DATE", help="[default: the exchange's present day]")
]
Minutes = Annotated[int, Argument(min=1, max=1440, help="Minutes.")]


@operations.add("suspend")
async def suspend(session: AdminSession, target: Target) -> Result:
    """Suspend trading, which cancels the active orders."""
    action = Suspend(values.code(target))
    return await session.act(action, f"Suspend {action.target}", destructive=True)


@operations.add("resume")
async def resume(
    session: AdminSession,
    target: Target,
    notice: Annotated[
        str, Option(metavar="TIME", help="A shorter notice, such as 2m, 30s or 0.")
    ] = "10m",
) -> Result:
    """Give notice that suspended trading will resume."""
    action = Resume(values.code(target), duration_ms("--notice", notice))
    when = f"in {notice}" if action.notice_ms else "at once"
    return await session.act(action, f"Resume {action.target} {when}")


@operations.add("end-halt")
async def end_halt(session: AdminSession) -> Result:
    """End the halt that follows an outage or a change of site, before its time."""
    return await session.act(EndHalt(), "End the halt")


@operations.add("weather")
async def weather(
    session: AdminSession,
    signal: Annotated[
        Literal["typhoon", "extreme", "rainstorm"],
        Argument(
            help="Typhoon Signal No. 8 or above, Extreme Conditions, or a Black Rainstorm Warning.",
        ),
    ],
    state: Annotated[Literal["on", "off"], Argument()],
) -> Result:
    """Log a weather signal, after showing the timetables that it gives."""
    kind, title = {
        "typhoon": (market_wire.WEATHER_TYPHOON, "the typhoon signal"),
        "extreme": (market_wire.WEATHER_EXTREME, "Extreme Conditions"),
        "rainstorm": (market_wire.WEATHER_RAINSTORM, "the Black Rainstorm Warning"),
    }[signal]
    return await session.act(
        Signal(kind, state == "on"), f"Log {title} as {state}", destructive=True
    )


@operations.add("hours")
async def hours(
    session: AdminSession,
    product: Product,
    day: Annotated[
        list[str] | None,
        Option(metavar="HOURS", help="The T session, as 09:00-16:30. Give it twice for a break."),
    ] = None,
    after_hours: Annotated[
        str | None, Option(metavar="HOURS", help="The T+1 session, as 17:15-01:00.")
    ] = None,
    no_after_hours: Annotated[
        bool, Option("--no-after-hours", help="Call the T+1 session off.")
    ] = False,
    on: Day = None,
) -> Result:
    """Change a product's hours on one day."""
    if not (day or after_hours or no_after_hours):
        raise invalid("give --day, --after-hours or --no-after-hours")
    change = HoursChange(
        values.code(product),
        day=[values.hours(part) for part in day or []],
        after_hours=values.hours(after_hours) if after_hours else None,
        no_after_hours=no_after_hours,
    )
    change.date = values.day(on) if on else await session.today()
    return await session.act(change, f"Change the hours of {change.product}", destructive=True)


@operations.add("auction")
async def auction(
    session: AdminSession,
    product: Product,
    pre_opening: Minutes,
    pre_open_allocation: Minutes,
    open_allocation: Minutes,
    on: Day = None,
) -> Result:
    """Change how long the opening auction's three sessions last on one day."""
    minutes = AuctionMinutes(pre_opening, pre_open_allocation, open_allocation)
    change = HoursChange(values.code(product), auction=minutes)
    change.date = values.day(on) if on else await session.today()
    return await session.act(change, f"Change the auction of {change.product}", destructive=True)


@operations.add("announce")
async def announce(
    session: AdminSession, text: Annotated[str, Argument(help="The message.")]
) -> Result:
    """Send a market message to everyone, also to those who log on later today."""
    return await session.act(MarketMessage(text), f'Announce "{text}"')


@operations.add("add-month")
async def add_month(session: AdminSession, product: Product, month: Month) -> Result:
    """List another contract month."""
    action = AddMonth(values.code(product), values.month(month))
    return await session.act(action, f"List {action.product} for {month}")


@operations.add("add-strike")
async def add_strike(session: AdminSession, product: Product, month: Month, strike: str) -> Result:
    """List a call and a put at another strike."""
    action = AddStrike(values.code(product), values.month(month), values.price(strike))
    return await session.act(action, f"List the {strike} strike of {action.product} for {month}")


@operations.add("add-flexible")
async def add_flexible(
    session: AdminSession,
    firm: Firm,
    product: Product,
    month: Month,
    strike: str,
    right: Literal["call", "put"],
) -> Result:
    """List a flexible option, at a firm's request."""
    terms = values.code(product), values.month(month), values.price(strike)
    kind = market_wire.RIGHT_CALL if right == "call" else market_wire.RIGHT_PUT
    action = AddFlexible(values.name("firm", firm), *terms, kind)
    return await session.act(action, f"List the {strike} {right} of {action.product} for {month}")


@operations.add("set-close")
async def set_close(session: AdminSession, series: str, price: str) -> Result:
    """Set a series' last closing quotation."""
    action = SetClose(values.code(series), values.price(price))
    return await session.act(action, f"Set the closing quotation of {action.series} to {price}")
