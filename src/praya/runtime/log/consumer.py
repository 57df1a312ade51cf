"""Applies a shard's events to a service's state. `checkpoints` saves that state."""

import asyncio
import time
from collections.abc import Awaitable, Callable, Iterable
from contextlib import aclosing
from typing import Final

from praya.bus.log import Log, LogError
from praya.runtime.log.follower import Follower, Link, LogPosition, Start
from praya.runtime.service import Service

_TURN_S: Final = 0.002


class Consumer(Follower):
    def __init__(
        self,
        service: Service,
        log: Log,
        shard: int,
        start: LogPosition | Start,
        *,
        rest: Callable[[], Awaitable[None]] | None = None,
        turn_s: float = _TURN_S,
    ) -> None:
        """A backlog keeps the event loop for at most `turn_s` at a time."""
        super().__init__(log, shard, start, service.metrics, rest=rest)
        self._service = service
        self._turn_s = turn_s

    async def run(self, apply: Callable[[Link], Awaitable[None]], until: int | None = None) -> None:
        """For ever, or until the link at an offset, or the first after it, is applied."""
        rested_at = time.monotonic()
        async with aclosing(self.links()) as links:
            async for link in links:
                try:
                    await apply(link)
                except LogError:
                    raise
                except Exception as error:
                    # Before any other task runs, so that none saves or shows a link half applied.
                    self._service.fail(error)
                    raise
                if until is not None and link.offset >= until:
                    return
                if time.monotonic() - rested_at > self._turn_s:
                    await asyncio.sleep(0)
                    rested_at = time.monotonic()


def first_problem(consumers: Iterable[Consumer]) -> str | None:
    """Why a service with these consumers is not ready, or None if it is."""
    return next(filter(None, (each.not_ready() for each in consumers)), None)
