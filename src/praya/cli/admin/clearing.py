"""`praya admin clearing`: every firm's clearing, busts, prices, collateral and the handoff."""

import inspect
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer import Argument, Option

from praya.cli import order_files
from praya.cli.admin.command import Body, app, command
from praya.cli.admin.market import Product
from praya.cli.admin.orders import Firm
from praya.cli.errors import fail
from praya.cli.participant.clearing import QUERIES

if TYPE_CHECKING:
    from praya.cli.admin.session import AdminSession
    from praya.v1.clearing_entry_wire import ClearingEntry

commands = typer.Typer(
    help="See firms' clearing; bust trades; give prices, index values and collateral.",
    no_args_is_help=True,
    rich_markup_mode=None,
)
app.add_typer(commands, name="clearing")

_Whose = Annotated[str | None, Option(help="[default: every firm]")]


def _add_query(name: str, query: Body) -> None:
    async def ask(session: "AdminSession", firm: str | None, **values: Any) -> None:
        from praya.cli.admin.values import name
        from praya.client.clearing import BackOffice

        await query(BackOffice(session.client, name("firm", firm)), **values)

    first, *own = inspect.signature(query).parameters.values()
    firm = inspect.Parameter("firm", first.KEYWORD_ONLY, default=None, annotation=_Whose)
    ask.__signature__ = inspect.Signature([first, *own, firm])  # type: ignore[attr-defined]
    ask.__doc__ = query.__doc__
    command(name, group=commands, reads=True)(ask)


for _name, _query in QUERIES.items():
    _add_query(_name, _query)


@command("bust", group=commands)
async def bust(
    session: "AdminSession", trades: Annotated[list[str], Argument(help="As T0-17.")]
) -> None:
    """Undo trades, as if they had never been made. A combination's fill goes whole."""
    from praya.cli.admin.show import say
    from praya.cli.participant import clearing_show
    from praya.client.clearing import ClearingStaff

    why, staff = session.why(), ClearingStaff(session.client)
    clearing_show.trades(await staff.bust(trades, why, preview=True))
    if session.go_ahead():
        done = dict.fromkeys(each.trade for each in await staff.bust(trades, why))
        say(f"Done: busted {', '.join(done)}.")


@command("index", group=commands)
async def index(
    session: "AdminSession",
    product: Product,
    date: Annotated[str, Argument(help="The day for which it was published.")],
    value: Annotated[str, Argument(help="A number, or `none` if none was published.")],
) -> None:
    """Give or correct one day's index value."""
    from praya.cli.admin import values
    from praya.v1.clearing_entry_wire import ClearingEntry, IndexValue, IndexValues

    entry = IndexValues(values.code(product), [IndexValue(values.day(date), _price(value))])
    await _post(session, ClearingEntry(entry), f"Give {entry.product}'s index of {date} as {value}")


@command("load-index", group=commands)
async def load_index(
    session: "AdminSession",
    product: Product,
    file: Annotated[Path, Argument(help="CSV, with columns date and value; - for standard input.")],
    dates: order_files.Dates = None,
    decimal: order_files.DecimalMark = None,
    encoding: order_files.Encoding = None,
) -> None:
    """Give or correct index values from a file, all or none."""
    from praya.cli.admin import show, values
    from praya.cli.participant import clearing_show
    from praya.files.index_values import read_index_values
    from praya.v1.clearing_entry_wire import ClearingEntry, IndexValues

    with order_files.reading(file, encoding) as source:
        entry = IndexValues(values.code(product), read_index_values(source, dates, decimal))
    clearing_show.table(entry.values, "")
    what = f"Give {show.count(len(entry.values), 'value')} of {entry.product}'s index"
    await _post(session, ClearingEntry(entry), what)


@command("index-values", group=commands, reads=True)
async def index_values(
    session: "AdminSession", product: Product, month: Annotated[str, Argument(help="As 2027-03.")]
) -> None:
    """List a month's index values, and the days that still need one."""
    from praya.cli.admin import values
    from praya.cli.admin.show import say
    from praya.cli.participant import clearing_show
    from praya.client.clearing import ClearingStaff
    from praya.wire.units import to_date

    asked = values.code(product), values.month(month)
    found = await ClearingStaff(session.client).index_values(*asked)
    clearing_show.table(found.values, "The month has no values.")
    if found.missing:
        say(f"Still due: {', '.join(str(to_date(day)) for day in found.missing)}.")


@command("final-price", group=commands)
async def final_price(
    session: "AdminSession",
    series: str,
    price: Annotated[str, Argument(help="A price, or `none` for the one that the terms give.")],
) -> None:
    """Set or correct the final settlement price of a series that has stopped trading."""
    from praya.cli.admin import values
    from praya.v1.clearing_entry_wire import ClearingEntry, SetFinalPrice

    entry = SetFinalPrice(values.code(series), _price(price))
    what = f"Settle {entry.series} at {price if entry.price else 'the price that its terms give'}"
    await _post(session, ClearingEntry(entry), what, destructive=True)


@command("collateral", group=commands)
async def collateral(
    session: "AdminSession",
    firm: Firm,
    currency: str,
    amount: str,
    release: Annotated[bool, Option("--release", help="The firm takes it back.")] = False,
) -> None:
    """Record collateral that a clearing participant has lodged."""
    from praya.cli.admin import values
    from praya.v1.clearing_entry_wire import ClearingEntry, MoveCollateral

    size = -values.amount(amount) if release else values.amount(amount)
    entry = MoveCollateral(values.name("firm", firm), currency.strip().upper(), size)
    what = f"{'Release' if release else 'Lodge'} {entry.currency} {amount} for {firm}"
    await _post(session, ClearingEntry(entry), what)


@command("agree-fee", group=commands)
async def agree_fee(
    session: "AdminSession",
    firm: Firm,
    product: Product,
    fee: Annotated[str, Argument(help="For each contract and side, or `none` to end it.")],
) -> None:
    """Agree a lesser fee for a firm's market-maker accounts."""
    from praya.cli.admin import values
    from praya.v1.clearing_entry_wire import AgreeFee, ClearingEntry

    agreed = None if fee.strip().lower() == "none" else values.amount(fee)
    entry = AgreeFee(values.name("firm", firm), values.code(product), agreed)
    await _post(session, ClearingEntry(entry), f"Agree {firm}'s fee in {entry.product}: {fee}")


@command("receive", group=commands, reads=True)
async def receive(
    session: "AdminSession",
    folder: Annotated[Path, Argument(help="Keeps the messages and the files between runs.")],
    follow: Annotated[bool, Option("--follow", help="Go on until Ctrl-C.")] = False,
) -> None:
    """Be the clearing house: take the handoff, and reconcile each deal file with the stream."""
    from praya.cli.receiving import receive

    await receive(session.client, folder, follow)


def _price(text: str) -> int:
    from praya.cli.admin import values

    if text.strip().lower() == "none":
        return 0
    if (price := values.price(text)) <= 0:
        fail(f"{text} is not above 0")
    return price


async def _post(
    session: "AdminSession", entry: "ClearingEntry", what: str, *, destructive: bool = False
) -> None:
    from praya.cli.admin.show import say
    from praya.client.clearing import ClearingStaff

    why, staff = session.why(), ClearingStaff(session.client)
    if destructive or session.options.dry_run:
        await staff.post(entry, why, preview=True)
        say(f"{what}.")
        if not session.go_ahead():
            return
    await staff.post(entry, why)
    say(f"Done: {what[0].lower()}{what[1:]}.")
