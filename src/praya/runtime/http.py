"""Runs an aiohttp application on the service's own event loop."""

import ssl
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from typing import Final

from aiohttp import web

from praya.runtime.ports import listen

# Longer than a page's socket takes to close. If both end at once, aiohttp logs an error.
_STOPPING_S: Final = 2.0


@asynccontextmanager
async def http_server(
    app: web.Application, host: str, port: int, tls: ssl.SSLContext | None, idle_s: float
) -> AsyncIterator[int]:
    """Serves until the block ends. Gives the port."""
    runner = web.AppRunner(
        app, access_log=None, shutdown_timeout=_STOPPING_S, keepalive_timeout=idle_s
    )
    with listen(host, port) as listener:
        await runner.setup()
        try:
            await web.SockSite(runner, listener, ssl_context=tls).start()
            yield listener.getsockname()[1]
        finally:
            await runner.cleanup()
