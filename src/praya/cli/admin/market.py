"""Commands on markets: suspensions, weather, hours, messages and series."""

from typing import TYPE_CHECKING, Annotated, Literal

from typer import Argument, Option

from praya.cli.admin.command import command
from praya.cli.errors import fail

if TYPE_CHECKING:
    from praya.cli.admin.session import AdminSession

Target = Annotated[str, Argument(help="A series or a product, such as FEMJ7 or FEM.")]
Product = Annotated[str, Argument(help="A product's code, such as FEM.")]
Month = Annotated[str, Argument(help="A contract month, such as 2027-04.")]
Day = Annotated[
    str | None, Option("--on", metavar="DATE", help="[default: the exchange's present day]")
]
Minutes = Annotated[int, Argument(min=1, max=1440, help="Minutes.")]


@command("suspend")
async def suspend(session: "AdminSession", target: Target) -> None:
    """Suspend trading, which cancels the active orders."""
    from praya.cli.admin import values
    from praya.v1.staff_wire import Suspend

    action = Suspend(values.code(target))
    await session.act(action, f"Suspend {action.target}", destructive=True)


@command("resume")
async def resume(
    session: "AdminSession",
    target: Target,
    notice: Annotated[
        str, Option(metavar="TIME", help="A shorter notice, such as 2m, 30s or 0.")
    ] = "10m",
) -> None:
    """Give notice that suspended trading will resume."""
    from praya.cli.admin import values
    from praya.files.times import duration_ms
    from praya.v1.staff_wire import Resume

    action = Resume(values.code(target), duration_ms("--notice", notice))
    when = f"in {notice}" if action.notice_ms else "at once"
    await session.act(action, f"Resume {action.target} {when}")


@command("end-halt")
async def end_halt(session: "AdminSession") -> None:
    """End the halt that follows an outage or a change of site, before its time."""
    from praya.v1.staff_wire import EndHalt

    await session.act(EndHalt(), "End the halt")


@command("weather")
async def weather(
    session: "AdminSession",
    signal: Annotated[
        Literal["typhoon", "extreme", "rainstorm"],
        Argument(
            case_sensitive=False,
            help="Typhoon Signal No. 8 or above, Extreme Conditions, or a Black Rainstorm Warning.",
        ),
    ],
    state: Annotated[Literal["on", "off"], Argument(case_sensitive=False)],
) -> None:
    """Log a weather signal, after showing the timetables that it gives."""
    from praya.v1 import market_wire
    from praya.v1.staff_wire import Signal

    kind, title = {
        "typhoon": (market_wire.WEATHER_TYPHOON, "the typhoon signal"),
        "extreme": (market_wire.WEATHER_EXTREME, "Extreme Conditions"),
        "rainstorm": (market_wire.WEATHER_RAINSTORM, "the Black Rainstorm Warning"),
    }[signal]
    await session.act(Signal(kind, state == "on"), f"Log {title} as {state}", destructive=True)


@command("hours")
async def hours(
    session: "AdminSession",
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
) -> None:
    """Change a product's hours on one day."""
    from praya.cli.admin import values
    from praya.v1.market_wire import HoursChange

    if not (day or after_hours or no_after_hours):
        fail("give --day, --after-hours or --no-after-hours")
    change = HoursChange(
        values.code(product),
        day=[values.hours(part) for part in day or []],
        after_hours=values.hours(after_hours) if after_hours else None,
        no_after_hours=no_after_hours,
    )
    change.date = values.day(on) if on else await session.today()
    await session.act(change, f"Change the hours of {change.product}", destructive=True)


@command("auction")
async def auction(
    session: "AdminSession",
    product: Product,
    pre_opening: Minutes,
    pre_open_allocation: Minutes,
    open_allocation: Minutes,
    on: Day = None,
) -> None:
    """Change how long the opening auction's three sessions last on one day."""
    from praya.cli.admin import values
    from praya.v1.market_wire import AuctionMinutes, HoursChange

    minutes = AuctionMinutes(pre_opening, pre_open_allocation, open_allocation)
    change = HoursChange(values.code(product), auction=minutes)
    change.date = values.day(on) if on else await session.today()
    await session.act(change, f"Change the auction of {change.product}", destructive=True)


@command("announce")
async def announce(
    session: "AdminSession", text: Annotated[str, Argument(help="The message.")]
) -> None:
    """Send a market message to everyone, also to those who log on later today."""
    from praya.v1.market_wire import MarketMessage

    await session.act(MarketMessage(text), f'Announce "{text}"')


@command("add-month")
async def add_month(session: "AdminSession", product: Product, month: Month) -> None:
    """List another contract month."""
    from praya.cli.admin import values
    from praya.v1.staff_wire import AddMonth

    action = AddMonth(values.code(product), values.month(month))
    await session.act(action, f"List {action.product} for {month}")


@command("add-strike")
async def add_strike(session: "AdminSession", product: Product, month: Month, strike: str) -> None:
    """List a call and a put at another strike."""
    from praya.cli.admin import values
    from praya.v1.staff_wire import AddStrike

    action = AddStrike(values.code(product), values.month(month), values.price(strike))
    await session.act(action, f"List the {strike} strike of {action.product} for {month}")


@command("set-close")
async def set_close(session: "AdminSession", series: str, price: str) -> None:
    """Set a series' last closing quotation."""
    from praya.cli.admin import values
    from praya.v1.staff_wire import SetClose

    action = SetClose(values.code(series), values.price(price))
    await session.act(action, f"Set the closing quotation of {action.series} to {price}")
