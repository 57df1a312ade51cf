"""Services as processes of their own."""

import asyncio
import os
import sys
from collections.abc import AsyncIterator, Sequence
from contextlib import asynccontextmanager, closing
from pathlib import Path

from praya.local.child import Child
from praya.runtime.ports import free_ports
from praya.runtime.settings import Settings, variable
from praya_bench import BenchError

HOST = "127.0.0.1"
_READY_S_MAX = 60
_POLL_S = 0.05


@asynccontextmanager
async def service(
    arguments: Sequence[str], settings: Settings, output: Path, **more: object
) -> AsyncIterator[int]:
    """Runs `python -m ARGUMENTS` for the block, which begins once it is ready. Gives its pid.

    No `PRAYA_*` variable of the caller's reaches it, so every other setting is the default.
    """
    (port,) = free_ports(1)
    given = {"log": settings.log, "topic_prefix": settings.topic_prefix, "status_port": port} | more
    environment = {name: text for name, text in os.environ.items() if not name.startswith("PRAYA_")}
    environment |= {variable(field): str(value) for field, value in given.items()}
    with output.open("wb") as file:
        child = Child([sys.executable, "-m", *arguments], file, environment)

    def trouble(what: str) -> BenchError:
        last_words = "\n".join(output.read_text(errors="replace").splitlines()[-5:])
        return BenchError(f"{output.stem} {what}:\n{last_words}")

    try:
        deadline = asyncio.get_running_loop().time() + _READY_S_MAX
        while not await _is_ready(port):
            if child.process.poll() is not None or asyncio.get_running_loop().time() > deadline:
                raise trouble("did not start")
            await asyncio.sleep(_POLL_S)
        yield child.pid
    except BenchError as error:
        if child.process.returncode is None and child.process.poll() is not None:
            raise trouble("stopped") from error
        raise
    finally:
        child.kill()


async def _is_ready(port: int) -> bool:
    try:
        reader, writer = await asyncio.open_connection(HOST, port)
        with closing(writer):
            writer.write(b"GET /readyz HTTP/1.0\r\n\r\n")
            return b" 200 " in await reader.readline()
    except OSError:
        return False
