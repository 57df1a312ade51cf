"""The HTTP endpoint for probes and Prometheus: /healthz, /readyz and /metrics.

It answers from the services' own event loop, so a loop that is stuck fails its probes.
"""

import asyncio
import ssl
from collections.abc import Sequence
from contextlib import AbstractAsyncContextManager, closing
from http import HTTPStatus
from typing import Final

from aiohttp import hdrs, web

from praya.runtime.http import http_server
from praya.runtime.metrics import render
from praya.runtime.service import Service

_IDLE_S: Final = 5.0
_HEADERS: Final = {hdrs.CONTENT_TYPE: "text/plain; version=0.0.4; charset=utf-8"}


def status_server(
    host: str, port: int, services: Sequence[Service], tls: ssl.SSLContext | None = None
) -> AbstractAsyncContextManager[int]:
    """Serves until the block ends. Gives the port."""

    async def answer(request: web.Request) -> web.Response:
        status, body = _page(request.path, services, request.query.get("for") == "clients")
        response = web.Response(status=status, body=body, headers=_HEADERS)
        response.force_close()
        return response

    app = web.Application()
    app.router.add_get("/{page:.*}", answer)
    return http_server(app, host, port, tls, _IDLE_S)


async def read_page(host: str, port: int, path: str) -> str:
    """The text of one page of a server without TLS, whatever its status. It may raise OSError."""
    reader, writer = await asyncio.open_connection(host, port)
    with closing(writer):
        writer.write(f"GET {path} HTTP/1.0\r\n\r\n".encode())
        return (await reader.read()).partition(b"\r\n\r\n")[2].decode()


def _page(path: str, services: Sequence[Service], for_clients: bool) -> tuple[HTTPStatus, bytes]:
    match path:
        case "/metrics":
            return HTTPStatus.OK, render({service.name: service.metrics for service in services})
        case "/healthz":
            troubled = [service for service in services if service.failure is not None]
        case "/readyz":
            troubled = [each for each in services if each.problem(for_clients=for_clients)]
        case _:
            return HTTPStatus.NOT_FOUND, b"try /healthz, /readyz or /metrics\n"
    if not troubled:
        return HTTPStatus.OK, b"ok\n"
    lines = "".join(f"{each.name}: {each.problem(for_clients=for_clients)}\n" for each in troubled)
    return HTTPStatus.SERVICE_UNAVAILABLE, lines.encode()
