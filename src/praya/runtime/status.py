"""The HTTP endpoint for probes and Prometheus: /healthz, /readyz and /metrics.

It answers from the services' own event loop, so a loop that is stuck fails its probes.
"""

import asyncio
import ssl
from collections.abc import AsyncIterator, Sequence
from contextlib import asynccontextmanager, closing, suppress
from http import HTTPStatus

from praya.runtime.metrics import render
from praya.runtime.ports import listen
from praya.runtime.service import Service

_REQUEST_BYTES_MAX = 8192
_REQUEST_TIMEOUT_S = 5


def _answer(request: bytes, services: Sequence[Service]) -> tuple[HTTPStatus, bytes]:
    method, _, rest = request.partition(b" ")
    if method not in (b"GET", b"HEAD"):
        return HTTPStatus.METHOD_NOT_ALLOWED, b"only GET and HEAD are allowed\n"
    match rest.partition(b" ")[0].partition(b"?")[0]:
        case b"/metrics":
            return HTTPStatus.OK, render({service.name: service.metrics for service in services})
        case b"/healthz":
            troubled = [service for service in services if service.failure is not None]
        case b"/readyz":
            troubled = [service for service in services if service.problem() is not None]
        case _:
            return HTTPStatus.NOT_FOUND, b"try /healthz, /readyz or /metrics\n"
    if not troubled:
        return HTTPStatus.OK, b"ok\n"
    lines = "".join(f"{service.name}: {service.problem()}\n" for service in troubled)
    return HTTPStatus.SERVICE_UNAVAILABLE, lines.encode()


@asynccontextmanager
async def status_server(
    host: str, port: int, services: Sequence[Service], tls: ssl.SSLContext | None = None
) -> AsyncIterator[int]:
    """Serves until the block ends. Gives the port."""

    async def handle(reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        with closing(writer), suppress(OSError, EOFError, asyncio.LimitOverrunError):
            async with asyncio.timeout(_REQUEST_TIMEOUT_S):
                request = await reader.readuntil(b"\r\n\r\n")
                status, body = _answer(request, services)
                head = (
                    f"HTTP/1.1 {status.value} {status.phrase}\r\n"
                    "Content-Type: text/plain; version=0.0.4; charset=utf-8\r\n"
                    f"Content-Length: {len(body)}\r\nConnection: close\r\n\r\n"
                )
                writer.write(head.encode() + (b"" if request.startswith(b"HEAD") else body))
                await writer.drain()

    listener = listen(host, port)
    port = listener.getsockname()[1]
    with closing(
        await asyncio.start_server(
            handle,
            sock=listener,
            limit=_REQUEST_BYTES_MAX,
            ssl=tls,
            ssl_handshake_timeout=_REQUEST_TIMEOUT_S if tls else None,
        )
    ):
        yield port
