"""`praya fix-relay`: one address for a FIX engine, whichever gateway takes orders."""

from typing import Annotated

from typer import Argument, Option

from praya.cli.errors import explained, fail
from praya.cli.progress import say
from praya.cli.shared_options import TlsCa

_HOST = "127.0.0.1"


def fix_relay(
    gateways: Annotated[
        list[str],
        Argument(
            metavar="HOST:PORT/FIX_PORT...",
            help="Each gateway of both sites: its gRPC address, and then its FIX port.",
        ),
    ],
    port: Annotated[
        int, Option(min=0, max=65535, help="The loopback port for the engine. 0 picks a free one.")
    ] = 7419,
    tls_ca: TlsCa = None,
) -> None:
    """Lead a FIX engine on this machine to the gateway that takes orders, through any failover."""
    known = dict(map(_gateway, gateways))

    import asyncio

    from praya.client import ClientError
    from praya.client.fix_relay import FixRelay
    from praya.runtime.logs import configure_logging
    from praya.runtime.ports import listen
    from praya.runtime.process import run

    async def serve(relay: FixRelay) -> None:
        listener = listen(_HOST, port)
        server = await asyncio.start_server(relay.carry, sock=listener)
        say(f"Point the FIX engine at {_HOST}:{listener.getsockname()[1]}.")
        try:
            await asyncio.Event().wait()
        finally:
            server.close()

    configure_logging("info")
    try:
        with explained():
            run(serve(FixRelay(known, tls_ca)))
    except ClientError as error:
        fail(error)


def _gateway(text: str) -> tuple[str, tuple[str, int]]:
    address, _, fix_port = text.rpartition("/")
    host, _, port = address.rpartition(":")
    if not host or not all(each.isdecimal() and 0 < int(each) < 65536 for each in (port, fix_port)):
        fail(f"a gateway is written HOST:PORT/FIX_PORT, as gw1.example:7400/7409, not {text!r}")
    return address, (host.strip("[]"), int(fix_port))
