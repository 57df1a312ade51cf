"""`praya flexible`: a trader's requests for flexible options."""

from collections.abc import Callable
from typing import Annotated, Any, Literal

import typer
from typer import Argument

from praya.admin import values
from praya.admin.operation import Body, Result
from praya.admin.parameters import Product
from praya.cli.errors import fail
from praya.cli.participant.connection import ParticipantOptions, run_as
from praya.cli.shared_options import declare, take
from praya.client import Client, Right
from praya.client.flexible import request_flexible
from praya.tables import TextTable
from praya.wire.units import to_decimal

app = typer.Typer(rich_markup_mode=None)


def _command(name: str) -> Callable[[Body], Body]:
    def register(body: Body) -> Body:
        def run(**given: Any) -> None:
            who = ParticipantOptions(**take(ParticipantOptions, given))
            for value in given.values():
                if not value.isprintable():
                    fail(f"{value!r} is not printable text")
            firm = (who.who or "").partition("/")[0]
            run_as(who, firm, lambda client: body(client, **given))

        app.command(name)(declare(run, body, ParticipantOptions))
        return body

    return register


@_command("request")
async def request(
    client: Client,
    product: Product,
    month: Annotated[str, Argument(help="As 2027-08.")],
    strike: str,
    right: Annotated[Literal["call", "put"], Argument(case_sensitive=False)],
) -> Result:
    """Have a flexible option listed, and show its name."""
    terms = values.code(product), values.month(month), to_decimal(values.price(strike))
    name = await request_flexible(client, *terms, Right[right.upper()])
    return [f"{name} is listed, for block trades."]


@_command("list")
async def listed(client: Client, product: Product) -> Result:
    """List a product's flexible options."""
    rows = [
        [each.name, each.right.name.lower(), str(each.strike), str(each.last_trading_day)]
        for each in await client.series(values.code(product))
        if each.flexible and each.right
    ]
    header = ["series", "right", "strike", "last_trading_day"]
    return [TextTable(header, rows) if rows else "No flexible option is listed."]
