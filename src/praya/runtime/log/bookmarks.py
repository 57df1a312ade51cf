"""How far each reader of the events has safely got, so that `praya archive` trims nothing that one
still needs."""

import asyncio
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Final

from praya.bus import topics
from praya.bus.log import Log, LogError, TrimmedError
from praya.codec import MalformedError
from praya.engine import RULES_VERSION
from praya.tasks import retry
from praya.v1.bookmark_wire import Bookmark

EVERY_S: Final = 30


async def keep_marking(log: Log, reader: str, saved: Callable[[], Sequence[int]]) -> None:
    """Runs until cancelled. `saved` gives the first event offset that a restart would need, for
    each shard. `reader` names the saved state, so it must stay the same across restarts."""
    marked = None
    while True:
        if (offsets := list(saved())) != marked:
            with suppress(LogError):
                mark = Bookmark(reader, offsets, RULES_VERSION)
                await log.append(topics.BOOKMARKS, mark.to_bytes())
                marked = offsets
        await asyncio.sleep(EVERY_S)


async def forget(log: Log, reader: str) -> None:
    await log.append(topics.BOOKMARKS, Bookmark(reader).to_bytes())


async def read(log: Log, *, tidy: bool = False) -> dict[str, list[int]]:
    """Each reader's latest. With `tidy`, the records before the oldest of those are deleted."""

    async def attempt() -> dict[str, list[int]]:
        first, end = await log.bounds(topics.BOOKMARKS)
        latest: dict[str, tuple[int, list[int]]] = {}
        async for record in log.read_range(topics.BOOKMARKS, first, end):
            with suppress(MalformedError):
                mark = Bookmark.from_bytes(record.value)
                latest[mark.reader] = record.offset, list(mark.offsets)
        standing = {reader: mark for reader, mark in latest.items() if mark[1]}
        if tidy:
            await log.trim(topics.BOOKMARKS, min((at for at, _ in standing.values()), default=end))
        return {reader: offsets for reader, (_, offsets) in standing.items()}

    return await retry(attempt, TrimmedError, pause_s=0)
