"""The shape that every service has."""

import asyncio
import logging
from abc import ABC, abstractmethod
from collections.abc import Coroutine
from contextlib import AsyncExitStack
from time import monotonic
from typing import Any, NoReturn, Self

from praya.bus.log import LogError
from praya.runtime.errors import ServiceError
from praya.runtime.metrics import Metrics
from praya.tasks import cancel

_READY_POLL_S = 0.01
_READY_POLL_S_MAX = 0.5


class Service(ABC):
    """`async with service:` starts and stops it. Leaving raises what killed it, if anything did.

    A stop unwinds `resources`, newest first. Tasks from `spawn` are among them, so a server that
    was entered after a task is closed while that task still runs.
    """

    def __init__(self, name: str) -> None:
        self.name = name
        self.logger = logging.getLogger(f"praya.{name}")
        self.metrics = Metrics()
        self.resources = AsyncExitStack()
        self.failure: BaseException | None = None
        self._running = False
        self._failed = asyncio.Event()
        ready = self.metrics.gauge("ready", "1 while the service is ready")
        ready.set_function(lambda: self.problem() is None)

    @abstractmethod
    async def start(self) -> None:
        """Enters its resources and spawns its tasks. It need not wait until it is ready."""

    @abstractmethod
    def not_ready(self) -> str | None:
        """Why the started service cannot do its job just now, or None if it can."""

    def not_for_clients(self) -> str | None:
        """Why clients should go to another copy. One that does part of its job may keep them."""
        return self.not_ready()

    def problem(self, *, for_clients: bool = False) -> str | None:
        if self.failure is not None:
            return f"failed: {self.failure}"
        if not self._running:
            return "not running"
        return self.not_for_clients() if for_clients else self.not_ready()

    def spawn(self, work: Coroutine[Any, Any, object]) -> asyncio.Task[object]:
        """Runs a task for the life of the service. If it raises, the service fails."""
        task = asyncio.create_task(work, name=self.name)
        task.add_done_callback(self._task_done)
        self.resources.push_async_callback(cancel, task)
        return task

    def fail(self, error: BaseException) -> None:
        if self.failure is None:
            self.failure = error
            explained = isinstance(error, ServiceError | LogError)
            self.logger.critical("failed: %s", error, exc_info=None if explained else error)
            self._failed.set()

    def _task_done(self, task: asyncio.Task[object]) -> None:
        if not task.cancelled() and (error := task.exception()) is not None:
            self.fail(error)

    async def wait_ready(self) -> None:
        began = monotonic()
        while self.problem() is not None:
            if self.failure is not None:
                raise self.failure
            # Less and less often, as a long wait should cost nothing.
            await asyncio.sleep(min(_READY_POLL_S * (1 + monotonic() - began), _READY_POLL_S_MAX))

    async def wait_failed(self) -> NoReturn:
        """Raises the service's failure, when it has one."""
        while self.failure is None:
            await self._failed.wait()
        raise self.failure

    async def __aenter__(self) -> Self:
        try:
            await self.start()
        except BaseException:
            await self.resources.aclose()
            raise
        self._running = True
        self.logger.info("started")
        return self

    async def __aexit__(self, _type: object, error: BaseException | None, _trace: object) -> None:
        self._running = False
        await self.resources.aclose()
        self.logger.info("stopped")
        if self.failure is not None and error is None:
            raise self.failure
