"""The link between two sites on one machine: `python -m praya.local.link FROM:TO...`.

It passes each loopback port FROM on to TO. Freezing it cuts the link as a real cut does: nothing
is closed, nothing arrives, and what was on its way is delivered when it is mended.
"""

import asyncio
import sys
from contextlib import closing, suppress
from functools import partial

from praya.runtime.process import run

_HOST = "127.0.0.1"
_BACKLOG = 1024
_CHUNK_BYTES = 256 * 1024


async def _pump(source: asyncio.StreamReader, sink: asyncio.StreamWriter) -> None:
    with suppress(OSError, RuntimeError), closing(sink):
        while data := await source.read(_CHUNK_BYTES):
            sink.write(data)
            await sink.drain()


async def _carry(port: int, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
    with suppress(OSError), closing(writer):
        far_reader, far_writer = await asyncio.open_connection(_HOST, port)
        await asyncio.gather(_pump(reader, far_writer), _pump(far_reader, writer))


async def _serve(routes: list[str]) -> None:
    servers = []
    for route in routes:
        near, far = map(int, route.split(":"))
        carry = partial(_carry, far)
        servers.append(await asyncio.start_server(carry, _HOST, near, backlog=_BACKLOG))
    await asyncio.Event().wait()


if __name__ == "__main__":
    run(_serve(sys.argv[1:]))
