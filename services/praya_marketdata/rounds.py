"""Times the replicas' reads of the log, so that each round of updates comes just after them."""

import asyncio
import time
from contextlib import suppress
from typing import Final

# How long news waits for a replica that is still reading. One with no news reads until it has some.
_GRACE_S: Final = 0.008
_QUIET_S: Final = 1


class Rounds:
    def __init__(self, replicas: int) -> None:
        self._replicas = replicas
        self._resting = 0
        self._begun = asyncio.Event()
        self._moved = asyncio.Event()
        self._all_resting = asyncio.Event()

    def moved(self) -> None:
        self._moved.set()

    async def rest(self) -> None:
        """A replica that has caught up waits here for the next round."""
        self._moved.set()
        self._resting += 1
        if self._resting == self._replicas:
            self._all_resting.set()
        await self._begun.wait()

    async def gather(self) -> float:
        """Lets the replicas read, until there is news or a quiet second. Gives when it began."""
        begun_at, self._resting = time.monotonic(), 0
        self._all_resting.clear()
        self._begun.set()
        self._begun.clear()
        with suppress(TimeoutError):
            async with asyncio.timeout(_QUIET_S):
                await self._moved.wait()
            async with asyncio.timeout(_GRACE_S):
                await self._all_resting.wait()
        self._moved.clear()
        return max(begun_at, time.monotonic() - _GRACE_S)
