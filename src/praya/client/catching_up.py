"""Keeps a reader that takes long over each turn from falling behind its stream."""

import asyncio
from collections.abc import AsyncGenerator, AsyncIterator, Callable
from time import monotonic
from typing import Final

from praya.tasks import cancel

# A response that has reached the connection is read in less than this.
_QUIET_S: Final = 0.002
_CATCHING_UP_S_MAX: Final = 0.1


async def in_turns(
    responses: AsyncIterator[bytes], take: Callable[[bytes], None]
) -> AsyncGenerator[None, None]:
    """Gives a turn once `take` has had a response, and any others that came during the last turn.

    gRPC cannot say what is waiting. So this reads on until the stream is quiet, but for no longer
    than the last turn took, which costs a quick reader nothing.
    """
    coming: asyncio.Future[bytes | None] | None = None
    deadline = 0.0
    try:
        while (data := await (coming or anext(responses, None))) is not None:
            coming = None
            take(data)
            if (left_s := deadline - monotonic()) > 0:
                coming = asyncio.ensure_future(anext(responses, None))
                await asyncio.wait([coming], timeout=min(left_s, _QUIET_S))
                # The stream's end or failure comes after a turn with what went before it.
                if coming.done() and not coming.exception() and coming.result() is not None:
                    continue
            started_at = monotonic()
            yield
            now = monotonic()
            deadline = now + min(now - started_at, _CATCHING_UP_S_MAX)
    finally:
        if coming is not None:
            await cancel(coming)
