"""`praya watch`."""

from typing import Annotated

import typer

from praya.cli.errors import FAILED, fail
from praya.cli.shared_options import GatewayOption, LoginsOption
from praya.cli.venues import default_folder


def watch(
    series: Annotated[str, typer.Argument(metavar="SERIES", help="A series, or a product.")],
    orders: Annotated[bool, typer.Option("--orders", help="Show the book order by order.")] = False,
    once: Annotated[bool, typer.Option("--once", help="Print it as it is now, and stop.")] = False,
    logins: LoginsOption = None,
    gateway: GatewayOption = None,
) -> None:
    """Show a series' prices, depth and trades as they change."""
    import asyncio

    from praya.cli.participant.watch_screen import show
    from praya.client import Client, ClientError
    from praya.client.logins import LoginsError, read_logins

    try:
        known = read_logins(logins or default_folder())
        user = known.user(None, None)
    except LoginsError as error:
        fail(f"{error}; name it with --logins")

    async def main() -> None:
        client = Client(
            gateway or known.grpc, user.firm, user.user, user.password, tls=known.tls_ca
        )
        try:
            await show(client, series, orders, once)
        finally:
            await client.abort()

    try:
        asyncio.run(main())
    except ClientError as error:
        fail(error, FAILED)
