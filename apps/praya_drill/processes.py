"""The processes that the drill starts, kills and freezes."""

import asyncio
import re
import signal
import sys
from abc import ABC, abstractmethod
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from praya.local.child import Child
from praya.local.kafka import LocalKafka
from praya.runtime.status import read_page
from praya_drill.stage import DrillError, polls

HOST = "127.0.0.1"
PRAYA = (sys.executable, "-P", "-m", "praya")
_ANSWER_S = 10
_LOAD_S = 60


def metric_in(page: str, name: str) -> float:
    return sum(map(float, re.findall(rf"^praya_{name}{{.*}} (\S+)$", page, re.MULTILINE)))


@dataclass(eq=False)
class DrillProcess(ABC):
    name: str
    part: str
    site: str
    output: Path
    child: Child | None = field(default=None, init=False)
    is_down: bool = field(default=True, init=False)
    """Not started, or killed by the drill."""

    async def start(self) -> None:
        self.reap()
        await self._launch()
        self.is_down = False

    def kill(self) -> None:
        """It does not wait, so that a whole site dies in one instant."""
        self.is_down = True
        self._signal(signal.SIGKILL)

    def freeze(self) -> None:
        self._signal(signal.SIGSTOP)

    def thaw(self) -> None:
        self._signal(signal.SIGCONT)

    async def metric(self, name: str) -> float:
        return metric_in(await self._get("/metrics"), name)

    def reap(self) -> None:
        if self.child is not None:
            self.child.kill()
            self.child = None

    def obituary(self) -> str | None:
        """If it has ended by itself."""
        if self.is_down or self.child is None or self.child.process.poll() is None:
            return None
        last = self.output.read_text(errors="replace").strip().rpartition("\n")[2]
        return f"{self.name} stopped by itself, and its log ends: {last[:400]}"

    @abstractmethod
    async def _launch(self) -> None: ...

    async def _get(self, path: str) -> str:
        """One of its status pages, if it has them and answers."""
        return ""

    def _signal(self, number: int) -> None:
        if self.child is not None:
            self.child.process.send_signal(number)


class Node(DrillProcess):
    def __init__(self, number: int, site: str, kafka: LocalKafka) -> None:
        super().__init__(f"Kafka node {number}", f"kafka-{number}", site, kafka.output)
        self._kafka = kafka

    def reap(self) -> None:
        self._kafka.kill()
        self.child = None

    async def _launch(self) -> None:
        await asyncio.to_thread(self._kafka.start)
        self.child = self._kafka.child


@dataclass(eq=False)
class Server(DrillProcess):
    """One `praya serve`. Starting it lasts until it has loaded, and answers for its health."""

    arguments: list[str]
    status_port: int
    environment: Mapping[str, str] = field(repr=False)

    async def wait_ready(self, patience_s: float) -> None:
        async for _ in polls(patience_s):
            if (said := await self._get("/readyz")) == "ok\n":
                return
            if reason := self.obituary():
                raise DrillError(reason)
        raise DrillError(f"{self.name} is not ready: {said.strip() or 'no answer'}")

    async def _launch(self) -> None:
        command = [*PRAYA, "serve", *self.arguments, "--status-port", str(self.status_port)]
        with self.output.open("ab") as output:
            self.child = Child(command, output, self.environment)
        async for _ in polls(_LOAD_S):
            if self.child.process.poll() is not None or await self._get("/healthz"):
                return

    async def _get(self, path: str) -> str:
        with suppress(OSError, TimeoutError):
            async with asyncio.timeout(_ANSWER_S):
                return await read_page(HOST, self.status_port, path)
        return ""
