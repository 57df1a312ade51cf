"""Fills a new log with an archive's records, each at its own offset and with its own time."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from contextlib import aclosing

from praya.bus.archive import ArchiveError, ArchiveLog, Progress
from praya.bus.log import Log, Record


class Loader(ABC):
    """No service can start on what it has begun until it has finished."""

    log: Log

    @abstractmethod
    async def is_in_use(self, topic: str) -> bool:
        """Whether the topic exists, and is not one that a loader has left unfinished."""

    @abstractmethod
    async def begin(self, topics: Sequence[str]) -> None:
        """Makes the topics that do not exist yet."""

    @abstractmethod
    async def start_at(self, topic: str, offset: int) -> None:
        """Makes a topic that has no records yet begin at an offset."""

    @abstractmethod
    async def load(self, topic: str, records: Sequence[Record]) -> None:
        """The first must be due next."""

    @abstractmethod
    async def finish(self, topics: Sequence[str]) -> None: ...


async def fill(loader: Loader, archive: ArchiveLog, progress: Progress) -> int:
    """Gives the number of records written. It goes on from wherever an earlier call died."""
    names = list(archive.manifest.topics)
    in_use = [topic for topic in names if await loader.is_in_use(topic)]
    for topic in in_use:
        await _check_fit(archive, loader.log, topic, whole=True)
    wanted = [topic for topic in names if topic not in in_use]
    await loader.begin(wanted)
    for topic in wanted:
        await _check_fit(archive, loader.log, topic, whole=False)
    written = 0
    for topic in wanted:
        written += await _copy(archive, loader, topic, progress)
    await loader.finish(wanted)
    return written


async def _check_fit(archive: Log, log: Log, topic: str, *, whole: bool) -> None:
    first, end = await archive.bounds(topic)
    log_first, log_end = await log.bounds(topic)
    fits = log_end >= end if whole else log_end <= end
    stop = min(end, log_end)
    if fits and stop > max(first, log_first):
        ours = [record async for record in archive.read_range(topic, stop - 1, stop)]
        fits = ours == [record async for record in log.read_range(topic, stop - 1, stop)]
    if not fits:
        raise ArchiveError(
            f"the log has a {topic} that is not this archive's, and nothing is ever overwritten: "
            "restore into a new folder, or under a new --topic-prefix"
        )


async def _copy(archive: Log, loader: Loader, topic: str, progress: Progress) -> int:
    first, end = await archive.bounds(topic)
    await loader.start_at(topic, first)
    _, start = await loader.log.bounds(topic)
    offset = start
    async with aclosing(archive.read(topic, start)) as batches:
        while offset < end:
            batch = await anext(batches)
            await loader.load(topic, batch)
            offset += len(batch)
            progress(topic, offset - first, end - first)
    return end - start
