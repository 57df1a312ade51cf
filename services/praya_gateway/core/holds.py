"""A gRPC call that stands in for a binary session's heartbeats.

gRPC answers pings from threads of its own. So a Python program that keeps the global lock, and can
send no heartbeat, is still seen to be there. One that is frozen or cut off is not.
"""

import asyncio
from collections.abc import Awaitable, Callable, Iterator
from contextlib import contextmanager, suppress


class Holds:
    """Each is for the next session that shows its token, and ends if none has within the patience.
    A hold is an event, which is set when either the call or the session ends."""

    def __init__(self, patience_s: float) -> None:
        self._patience_s = patience_s
        self._unclaimed: dict[str, asyncio.Event] = {}

    async def keep(self, token: str, say_ready: Callable[[], Awaitable[object]]) -> None:
        if earlier := self._unclaimed.get(token):
            earlier.set()
        ended = self._unclaimed[token] = asyncio.Event()
        try:
            await say_ready()
            with suppress(TimeoutError):
                await asyncio.wait_for(ended.wait(), self._patience_s)
            if self._unclaimed.get(token) is not ended:
                await ended.wait()
        finally:
            ended.set()
            if self._unclaimed.get(token) is ended:
                del self._unclaimed[token]

    @contextmanager
    def claim(self, token: str) -> Iterator[Callable[[], bool]]:
        """Gives a function that says whether a call still holds the session."""
        ended = self._unclaimed.pop(token, None)
        try:
            yield lambda: ended is not None and not ended.is_set()
        finally:
            if ended:
                ended.set()
