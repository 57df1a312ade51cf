"""Operations on every firm's clearing: busts, prices, collateral and fees."""

import inspect
from pathlib import Path
from typing import Annotated, Any, Literal

from praya.admin import clearing_views, values
from praya.admin.clearing_queries import queries
from praya.admin.operation import Body, Operations, Part, Preview, Result, invalid
from praya.admin.parameters import AnyFirm, Argument, Firm, Option, Product
from praya.admin.session import AdminSession, done
from praya.client.clearing import BackOffice, ClearingStaff
from praya.files.errors import FileError
from praya.files.source import open_source
from praya.tables import counted
from praya.v1.clearing_entry_wire import (
    AgreeFee,
    CallIntraday,
    ClearingEntry,
    IndexValue,
    IndexValues,
    MoveCollateral,
    SetFinalPrice,
)
from praya.wire.units import to_date

operations = Operations()


def _add_query(name: str, query: Body) -> None:
    async def ask(session: AdminSession, firm: str | None, **given: Any) -> Result:
        return await query(BackOffice(session.client, values.name("firm", firm)), **given)

    first, *own = inspect.signature(query).parameters.values()
    firm = inspect.Parameter("firm", first.KEYWORD_ONLY, default=None, annotation=AnyFirm)
    ask.__signature__ = inspect.Signature([first, *own, firm])  # type: ignore[attr-defined]
    ask.__doc__ = query.__doc__
    operations.add(f"clearing {name}", reads=True)(ask)


for _query in queries:
    _add_query(_query.name, _query.body)


@operations.add("clearing bust")
async def bust(
    session: AdminSession, trades: Annotated[list[str], Argument(help="As T0-17.")]
) -> Result:
    """Undo trades, as if they had never been made. A combination's fill goes whole."""
    why, staff = session.why(), ClearingStaff(session.client)

    async def carry_out() -> list[Part]:
        busted = dict.fromkeys(each.trade for each in await staff.bust(trades, why))
        return [f"Done: busted {', '.join(busted)}."]

    return Preview([clearing_views.trades(await staff.bust(trades, why, preview=True))], carry_out)


@operations.add("clearing index")
async def index(
    session: AdminSession,
    product: Product,
    date: Annotated[str, Argument(help="The day for which it was published.")],
    value: Annotated[str, Argument(help="A number, or `none` if none was published.")],
) -> Result:
    """Give or correct one day's index value."""
    entry = IndexValues(values.code(product), [IndexValue(values.day(date), _price(value))])
    return await _post(
        session, ClearingEntry(entry), f"Give {entry.product}'s index of {date} as {value}"
    )


@operations.add("clearing load-index")
async def load_index(
    session: AdminSession,
    product: Product,
    file: Annotated[Path, Argument(help="CSV, with columns date and value; - for standard input.")],
    dates: Annotated[
        Literal["dmy", "mdy", "ymd"] | None, Option(help="How to read a date such as 01/02/2027.")
    ] = None,
    decimal: Annotated[
        Literal["point", "comma"] | None, Option(help="How to read a number such as 1,234.")
    ] = None,
    encoding: Annotated[
        str | None, Option(metavar="NAME", help="If not UTF-8: utf-16, big5, cp1252 or another.")
    ] = None,
) -> Result:
    """Give or correct index values from a file, all or none."""
    from praya.files.index_values import read_index_values

    try:
        with open_source(file, encoding) as source:
            entry = IndexValues(values.code(product), read_index_values(source, dates, decimal))
    except FileError as error:
        raise invalid(f"{file}: {error}") from None
    what = f"Give {counted(len(entry.values), 'value')} of {entry.product}'s index"
    return await _post(session, ClearingEntry(entry), what, clearing_views.table(entry.values, ""))


@operations.add("clearing index-values", reads=True)
async def index_values(
    session: AdminSession, product: Product, month: Annotated[str, Argument(help="As 2027-03.")]
) -> Result:
    """List a month's index values, and the days that still need one."""
    asked = values.code(product), values.month(month)
    found = await ClearingStaff(session.client).index_values(*asked)
    due = ", ".join(str(to_date(day)) for day in found.missing)
    table = clearing_views.table(found.values, "The month has no values.")
    return [table, f"Still due: {due}."] if due else [table]


@operations.add("clearing final-price")
async def final_price(
    session: AdminSession,
    series: str,
    price: Annotated[str, Argument(help="A price, or `none` for the one that the terms give.")],
) -> Result:
    """Set or correct the final settlement price of a series that has stopped trading."""
    entry = SetFinalPrice(values.code(series), _price(price))
    what = f"Settle {entry.series} at {price if entry.price else 'the price that its terms give'}"
    return await _post(session, ClearingEntry(entry), what, destructive=True)


@operations.add("clearing collateral")
async def collateral(
    session: AdminSession,
    firm: Firm,
    currency: str,
    amount: str,
    release: Annotated[bool, Option("--release", help="The firm takes it back.")] = False,
) -> Result:
    """Record collateral that a clearing participant has lodged."""
    size = -values.amount(amount) if release else values.amount(amount)
    entry = MoveCollateral(values.name("firm", firm), currency.strip().upper(), size)
    what = f"{'Release' if release else 'Lodge'} {entry.currency} {amount} for {firm}"
    return await _post(session, ClearingEntry(entry), what)


@operations.add("clearing call-intraday")
async def call_intraday(session: AdminSession, product: Product) -> Result:
    """Make an intraday margin call on those who hold a product, however little it has moved."""
    entry = CallIntraday(values.code(product))
    return await _post(session, ClearingEntry(entry), f"Make an intraday call in {entry.product}")


@operations.add("clearing agree-fee")
async def agree_fee(
    session: AdminSession,
    firm: Firm,
    product: Product,
    fee: Annotated[str, Argument(help="For each contract and side, or `none` to end it.")],
) -> Result:
    """Agree a lesser fee for a firm's market-maker accounts."""
    agreed = None if fee.strip().lower() == "none" else values.amount(fee)
    entry = AgreeFee(values.name("firm", firm), values.code(product), agreed)
    return await _post(
        session, ClearingEntry(entry), f"Agree {firm}'s fee in {entry.product}: {fee}"
    )


def _price(text: str) -> int:
    if text.strip().lower() == "none":
        return 0
    if (price := values.price(text)) <= 0:
        raise invalid(f"{text} is not above 0")
    return price


async def _post(
    session: AdminSession,
    entry: ClearingEntry,
    what: str,
    *details: Part,
    destructive: bool = False,
) -> Result:
    """`details` come first, in the preview if there is one."""
    why, staff = session.why(), ClearingStaff(session.client)

    async def carry_out() -> list[Part]:
        await staff.post(entry, why)
        return [done(what)]

    if not (destructive or session.dry_run):
        return [*details, *await carry_out()]
    await staff.post(entry, why, preview=True)
    return Preview([*details, f"{what}."], carry_out)
