"""Runs, ends and retries asyncio work, for every layer."""

import asyncio
import math
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager
from typing import Any, TypeVar

T = TypeVar("T")
E = TypeVar("E", bound=Exception)


async def cancel(*tasks: asyncio.Future[Any]) -> None:
    """Cancels tasks and waits until they have ended."""
    for task in tasks:
        task.cancel()
    await asyncio.gather(*tasks, return_exceptions=True)


@asynccontextmanager
async def running(*work: Awaitable[T]) -> AsyncIterator[list[asyncio.Task[T]]]:
    """Runs each as a task until the block ends. A failure is raised only if the block asks."""
    tasks = [asyncio.ensure_future(each) for each in work]
    try:
        yield tasks
    finally:
        await cancel(*tasks)


async def retry(
    attempt: Callable[[], Awaitable[T]],
    errors: type[E] | tuple[type[E], ...],
    *,
    pause_s: float,
    patience_s: float = math.inf,
    before_pause: Callable[[E, float], None] | None = None,
) -> T:
    """Calls `attempt` until it raises none of `errors`, so it must be safe to repeat.

    The first failure after `patience_s` is raised. An attempt is never cut short: use
    `asyncio.timeout` for that. `before_pause` gets each other failure and the seconds spent so
    far, and may raise to give up sooner.
    """
    clock = asyncio.get_running_loop().time
    started = clock()
    while True:
        try:
            return await attempt()
        except errors as error:
            waited_s = clock() - started
            if waited_s > patience_s:
                raise
            if before_pause:
                before_pause(error, waited_s)
        await asyncio.sleep(pause_s)
