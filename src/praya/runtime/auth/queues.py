"""Shares something scarce among those who want it, however often each asks."""

import asyncio
from collections.abc import AsyncIterator, Hashable
from contextlib import AsyncExitStack, asynccontextmanager
from weakref import WeakValueDictionary


class Queues:
    """First come, first served, under any name. A queue exists while someone is in it."""

    def __init__(self) -> None:
        self._locks: WeakValueDictionary[Hashable, asyncio.Lock] = WeakValueDictionary()

    @asynccontextmanager
    async def turn(self, *names: Hashable) -> AsyncIterator[None]:
        """Waits to head each queue before joining the next. So `turn(firm, "all")` puts only one
        of a firm's callers in "all", and firms take turns. Every caller must keep one order."""
        async with AsyncExitStack() as held:
            for name in names:
                await held.enter_async_context(self._locks.setdefault(name, asyncio.Lock()))
            yield


class Stacks:
    """Last come, first served, under any name. When more come than can be served before they give
    up, a queue would serve only those who are about to."""

    def __init__(self) -> None:
        self._waiting: dict[Hashable, list[asyncio.Event]] = {}

    @asynccontextmanager
    async def turn(self, name: Hashable) -> AsyncIterator[None]:
        called = asyncio.Event()
        if name not in self._waiting:
            called.set()
        waiting = self._waiting.setdefault(name, [])
        try:
            if not called.is_set():
                waiting.append(called)
                await called.wait()
            yield
        finally:
            if not called.is_set():
                waiting.remove(called)
            elif waiting:
                waiting.pop().set()
            else:
                del self._waiting[name]
