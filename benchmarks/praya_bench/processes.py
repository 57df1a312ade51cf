"""Services as processes of their own."""

import asyncio
import os
import re
import subprocess
import sys
from collections.abc import AsyncIterator, Mapping, Sequence
from contextlib import AsyncExitStack, asynccontextmanager
from dataclasses import dataclass
from pathlib import Path

from praya.local.child import Child
from praya.runtime.ports import free_port
from praya.runtime.settings import Settings, variable
from praya.runtime.status import read_page
from praya_bench import BenchError

HOST = "127.0.0.1"
_READY_S_MAX = 60
_POLL_S = 0.05


@dataclass(frozen=True)
class Running:
    pid: int
    status_port: int

    async def metric(self, name: str) -> float:
        """The largest of `praya_<name>`'s series."""
        try:
            page = await read_page(HOST, self.status_port, "/metrics")
        except OSError as error:
            raise BenchError(f"a service gave no metrics: {error}") from error
        values = re.findall(rf"^praya_{name}(?:{{.*}})? (\S+)$", page, re.MULTILINE)
        if not values:
            raise BenchError(f"a service has no metric praya_{name}")
        return max(map(float, values))


def settings_for(url: str, prefix: str, shards: int = 1) -> Settings:
    """The defaults for the rest, whatever the environment says."""
    return Settings.model_validate({"log": url, "topic_prefix": prefix, "shards": shards})


def memory_bytes(pid: int, kind: str = "RssAnon") -> int:
    """One of Linux's measures, by default what is resident but for files. Elsewhere, all that is
    resident. It is 0 for a process that has ended."""
    if sys.platform == "linux":
        found = re.search(rf"{kind}:\s*(\d+)", Path(f"/proc/{pid}/status").read_text())
        return int(found[1]) * 1024 if found else 0
    listed = subprocess.run(["ps", "-o", "rss=", "-p", str(pid)], capture_output=True)
    return int(listed.stdout.strip() or 0) * 1024


@asynccontextmanager
async def service(
    arguments: Sequence[str], settings: Settings, output: Path, **more: object
) -> AsyncIterator[Running]:
    """Runs `python -m ARGUMENTS` for the block, which begins once it is ready.

    No `PRAYA_*` variable of the caller's reaches it, so every other setting is the default.
    """
    port = free_port()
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
        yield Running(child.pid, port)
    except BenchError as error:
        if child.process.returncode is None and child.process.poll() is not None:
            raise trouble("stopped") from error
        raise
    finally:
        child.kill()


@asynccontextmanager
async def serving(
    settings: Settings, folder: Path, own: Mapping[str, Mapping[str, object]], **shared: object
) -> AsyncIterator[dict[str, Running]]:
    """Starts a `praya serve` for each name, such as `risk` or `matching-1`, with its settings."""
    async with AsyncExitStack() as running:
        services = {}
        for name, more in own.items():
            command, output = ["praya", "serve", name.partition("-")[0]], folder / f"{name}.log"
            starting = service(command, settings, output, **shared, **more)
            services[name] = await running.enter_async_context(starting)
        yield services


async def _is_ready(port: int) -> bool:
    try:
        return await read_page(HOST, port, "/readyz") == "ok\n"
    except OSError:
        return False
