"""Questions to clearing. A firm's back office asks them of its firm, and staff of any."""

import datetime
from collections.abc import AsyncGenerator
from typing import Annotated

from praya.admin import clearing_views as views
from praya.admin import values
from praya.admin.operation import CsvText, Operations, Part, Result
from praya.admin.parameters import Argument, Csv, Option, Product
from praya.client.clearing import BackOffice
from praya.wire.units import to_date

queries = Operations()
"""Each takes a `BackOffice` in place of a session."""

Day = Annotated[str | None, Option("--date", metavar="DATE", help="A clearing date.")]
Account = Annotated[str, Option(help="One of the firm's accounts.")]
Scenarios = Annotated[bool, Option("--scenarios", help="Show the loss in each.")]


@queries.add("trades", reads=True)
async def trades(office: BackOffice, date: Day = None, csv: Csv = False) -> Result:
    """List the trades and changes in a day's statement; by default, those not yet in one."""
    if csv:
        return _export(office, "trades", date)
    return [views.trades([each async for each in office.trades(_day(date))])]


@queries.add("positions", reads=True)
async def positions(office: BackOffice, csv: Csv = False) -> Result:
    """List positions, their profit since the last statement, and the room under their limits."""
    if csv:
        return _export(office, "positions", None)
    holdings = await office.holdings()
    return [
        views.table(holdings.positions, "There are no positions."),
        *views.further(holdings.limits),
    ]


@queries.add("statement", reads=True)
async def statement(office: BackOffice, date: Day = None, csv: Csv = False) -> Result:
    """Show a day's payments, margin and deliveries; by default, the latest."""
    if csv:
        return _export(office, "statement", date)
    return views.statement(await office.statement(_day(date)))


@queries.add("calls", reads=True)
async def calls(office: BackOffice, date: Day = None) -> Result:
    """Show clearing participants' margin, collateral and calls; by default, as they are now."""
    return [
        views.table(await office.margin_calls(_day(date)), "There is no margin and no collateral.")
    ]


@queries.add("intraday-calls", reads=True)
async def intraday_calls(office: BackOffice, date: Day = None) -> Result:
    """List the intraday margin calls before a day's cut; by default, those since the last."""
    return [views.table(await office.intraday_calls(_day(date)), "There are no intraday calls.")]


@queries.add("margin", reads=True)
async def margin(
    office: BackOffice, account: Account = "house", scenarios: Scenarios = False
) -> Result:
    """Show an account's margin as it is now, with its parts."""
    return views.margin(await office.margin(account), scenarios)


@queries.add("what-if", reads=True)
async def what_if(
    office: BackOffice,
    orders: Annotated[
        list[str], Argument(metavar="SERIES=QTY...", help="As HSIH7=2; negative for a sale.")
    ],
    account: Account = "house",
    closing: Annotated[
        bool, Option("--closing", help="They close an omnibus account's positions.")
    ] = False,
    scenarios: Scenarios = False,
) -> Result:
    """Show what an account's margin would be with these orders filled. It sends none."""
    found = await office.what_if([values.lot(each) for each in orders], account, closing=closing)
    return views.what_if(found, scenarios)


async def span_file(office: BackOffice, date: Day = None) -> Result:
    """Print a day's margin parameters as a SPAN XML file; by default, the latest."""
    return [CsvText((await office.span_file(_day(date))).decode())]


@queries.add("give-ups", reads=True)
async def give_ups(office: BackOffice) -> Result:
    """List the give-ups that wait for an answer."""
    return [views.table(await office.give_ups(), "No give-up is waiting.")]


@queries.add("client-margins", reads=True)
async def client_margins(office: BackOffice) -> Result:
    """List the least margin to collect from clients, for each contract and spread."""
    return [views.table(await office.client_margins(), "No product has a margin.")]


@queries.add("open-interest", reads=True)
async def open_interest(office: BackOffice, date: Day = None) -> Result:
    """List each series' open interest and closing quotation; by default, as they are now."""
    return [views.table(await office.open_interest(_day(date)), "There is no open interest.")]


@queries.add("expiries", reads=True)
async def expiries(office: BackOffice) -> Result:
    """List final settlement prices, and the settlements that are held."""
    return [views.table(await office.expiries(), "Nothing has been settled, and nothing is held.")]


@queries.add("option-prices", reads=True)
async def option_prices(
    office: BackOffice,
    product: Product,
    month: Annotated[str | None, Option(help="Only this one, as 2027-03.")] = None,
) -> Result:
    """List the closing price, volatility and delta of each of an option product's series."""
    found = await office.option_prices(values.code(product), values.month(month) if month else 0)
    return [views.table(found, "None of its futures has had a closing quotation yet.")]


def _day(text: str | None) -> datetime.date | None:
    return None if text is None else to_date(values.day(text))


async def _export(office: BackOffice, table: str, date: str | None) -> AsyncGenerator[Part, None]:
    async for piece in office.export(table, _day(date)):
        yield CsvText(piece)
