"""`praya clearing`: what a firm's back office does. Staff have the same under `praya admin`."""

from collections.abc import Callable, Coroutine
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any, Literal, TypeAlias

import typer
from typer import Argument, Option

from praya.cli.errors import fail
from praya.cli.participant.connection import ParticipantOptions as Who
from praya.cli.participant.connection import run_as
from praya.cli.shared_options import declare, take
from praya.cli.venues import OFFICE_USER

if TYPE_CHECKING:
    from praya.client.clearing import BackOffice


app = typer.Typer(
    help="See and correct cleared trades, positions and statements, as a firm's back office.",
    epilog=f"With --as FIRM, the user is `{OFFICE_USER}`.",
    no_args_is_help=True,
    rich_markup_mode=None,
)

Body: TypeAlias = Callable[..., Coroutine[Any, Any, None]]
Csv = Annotated[bool, Option("--csv", help="Print it as CSV.")]
Day = Annotated[str | None, Option("--date", metavar="DATE", help="A clearing date.")]
Trade = Annotated[str, Argument(help="As T0-17.")]
Side = Annotated[
    Literal["buy", "sell"] | None, Option(case_sensitive=False, help="If the firm has both.")
]
Closing = Annotated[bool, Option("--closing", help="It closes an omnibus account's position.")]
ForFirm = Annotated[str | None, Option(help="A firm that you clear for. [default: yours]")]

QUERIES: dict[str, Body] = {}


@dataclass(frozen=True)
class ClearingOptions(Who):
    firm: ForFirm = None


def _command(name: str, *, query: bool = False) -> Callable[[Body], Body]:
    def register(body: Body) -> Body:
        def run(**values: Any) -> None:
            from praya.client.clearing import BackOffice

            for value in values.values():
                if isinstance(value, str) and not (value.isprintable() and value.strip()):
                    fail(f"{value!r} is empty, or is not printable text")
            firm = values.pop("firm") or ""
            who = Who(**take(Who, values))
            run_as(who, OFFICE_USER, lambda client: body(BackOffice(client, firm), **values))

        app.command(name)(declare(run, body, ClearingOptions))
        if query:
            QUERIES[name] = body
        return body

    return register


@_command("trades", query=True)
async def trades(office: "BackOffice", date: Day = None, csv: Csv = False) -> None:
    """List the trades and changes in a day's statement; by default, those not yet in one."""
    from praya.cli.participant import clearing_show as show

    if csv:
        await show.export(office, "trades", date)
        return
    show.trades([each async for each in office.trades(show.day(date))])


@_command("positions", query=True)
async def positions(office: "BackOffice", csv: Csv = False) -> None:
    """List positions, their profit since the last statement, and the room under their limits."""
    from praya.cli.participant import clearing_show as show

    if csv:
        await show.export(office, "positions", None)
        return
    holdings = await office.holdings()
    show.table(holdings.positions, "There are no positions.")
    show.further(holdings.limits)


@_command("statement", query=True)
async def statement(office: "BackOffice", date: Day = None, csv: Csv = False) -> None:
    """Show a day's payments, margin and deliveries; by default, the latest."""
    from praya.cli.participant import clearing_show as show

    if csv:
        await show.export(office, "statement", date)
        return
    show.statement(await office.statement(show.day(date)))


@_command("calls", query=True)
async def calls(office: "BackOffice", date: Day = None) -> None:
    """Show clearing participants' margin, collateral and calls; by default, as they are now."""
    from praya.cli.participant import clearing_show as show

    show.table(await office.margin_calls(show.day(date)), "There is no margin and no collateral.")


@_command("give-ups", query=True)
async def give_ups(office: "BackOffice") -> None:
    """List the give-ups that wait for an answer."""
    from praya.cli.participant import clearing_show as show

    show.table(await office.give_ups(), "No give-up is waiting.")


@_command("client-margins", query=True)
async def client_margins(office: "BackOffice") -> None:
    """List the least margin to collect from clients, for each contract and spread."""
    from praya.cli.participant import clearing_show as show

    show.table(await office.client_margins(), "No product has a margin.")


@_command("open-interest", query=True)
async def open_interest(office: "BackOffice", date: Day = None) -> None:
    """List each series' open interest and closing quotation; by default, as they are now."""
    from praya.cli.participant import clearing_show as show

    show.table(await office.open_interest(show.day(date)), "There is no open interest.")


@_command("expiries", query=True)
async def expiries(office: "BackOffice") -> None:
    """List final settlement prices, and the settlements that are held."""
    from praya.cli.participant import clearing_show as show

    show.table(await office.expiries(), "Nothing has been settled, and nothing is held.")


@_command("give-up")
async def give_up(office: "BackOffice", trade: Trade, to_firm: str, side: Side = None) -> None:
    """Offer a trade to another firm. It stays yours until that firm takes it up."""
    await office.give_up(trade, to_firm, side=_side(side))
    print(f"Offered {trade} to {to_firm}.")


@_command("take-up")
async def take_up(
    office: "BackOffice",
    trade: Trade,
    account: Annotated[str, Option(help="The account that takes it.")] = "house",
    side: Side = None,
    closing: Closing = False,
) -> None:
    """Accept a trade that another firm has offered."""
    await office.take_up(trade, account, side=_side(side), closing=closing)
    print(f"Took up {trade} into {account}.")


@_command("decline")
async def decline(office: "BackOffice", trade: Trade, side: Side = None) -> None:
    """Refuse another firm's offer of a trade, or withdraw your own."""
    await office.decline(trade, side=_side(side))
    print(f"The offer of {trade} has ended.")


@_command("correct")
async def correct(
    office: "BackOffice", trade: Trade, account: str, side: Side = None, closing: Closing = False
) -> None:
    """Move a trade to another of the firm's accounts, or change its closing mark."""
    await office.correct(trade, account, side=_side(side), closing=closing)
    print(f"Moved {trade} to {account}.")


def _side(word: str | None) -> int:
    from praya.v1.orders_wire import SIDE_BUY, SIDE_SELL

    return {"buy": SIDE_BUY, "sell": SIDE_SELL}.get(word or "", 0)
