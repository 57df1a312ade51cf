"""`praya watch`."""

from typing import Annotated

import typer

from praya.cli.errors import FAILED, failing_on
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

    with failing_on(LoginsError, cure="name it with --logins"):
        known = read_logins(logins or default_folder())
        user = known.user(None, None)

    async def main() -> None:
        client = Client(
            gateway or known.grpc, user.firm, user.user, user.password, tls=known.tls_ca
        )
        try:
            await show(client, series, orders, once)
        finally:
            await client.abort()

    with failing_on(ClientError, status=FAILED):
        asyncio.run(main())
