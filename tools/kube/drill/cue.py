"""The drill's stage, for a scenario that runs in a thread because kubectl and Helm block."""

import asyncio
from collections.abc import Callable, Coroutine, Sequence
from typing import Any

from praya.local.cache import ToolError
from praya_drill.stage import DrillError, Stage


class Cue:
    def __init__(self, stage: Stage) -> None:
        self._stage = stage
        self._loop = asyncio.get_running_loop()
        self.mark = stage.mark

    def strike(self, what: str) -> None:
        """Orders are on their way, and the fault is timed from now."""
        self._wait(self._stage.strike(what))

    def noticed(self) -> None:
        self._wait(self._stage.noticed())

    def steady(self, doors: Sequence[str] = ("sdk", "fix")) -> None:
        self._wait(self._stage.steady(doors))

    def _wait(self, work: Coroutine[Any, Any, None]) -> None:
        asyncio.run_coroutine_threadsafe(work, self._loop).result()


async def perform(script: Callable[[Cue], None], stage: Stage) -> None:
    try:
        await asyncio.to_thread(script, Cue(stage))
    except ToolError as error:
        raise DrillError(str(error)) from None
