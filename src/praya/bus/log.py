"""The log: named topics, each one ordered sequence of records."""

import asyncio
from abc import ABC, abstractmethod
from collections.abc import AsyncGenerator, Iterable, Sequence
from contextlib import aclosing
from typing import Any, NamedTuple, Self

RECORD_BYTES_MAX = 1000 * 1000


class LogError(Exception):
    """The log could not do what was asked. An append that raises this may still have landed."""


class TrimmedError(LogError):
    """The offset asked for is not in the topic."""


class Record(NamedTuple):
    offset: int
    time_ms: int
    """When the log appended it, by the log's clock."""
    value: bytes


class Log(ABC):
    is_shared = False
    """Whether services in other processes may be using it too."""

    @abstractmethod
    async def create(self, topics: Sequence[str]) -> None:
        """Makes the topics that do not exist yet."""

    @abstractmethod
    async def check(self, topics: Sequence[str]) -> None:
        """Raises LogError unless each topic exists, with settings that keep every record."""

    @abstractmethod
    def submit(self, topic: str, value: bytes) -> asyncio.Future[Record]:
        """Starts an append, which completes once the record is kept, or fails with LogError.

        A topic's appends land in the order submitted. One that fails may land later, or never.
        """

    def submit_all(self, topic: str, values: Sequence[bytes]) -> list[asyncio.Future[Record]]:
        """As `submit` for each, but in as few writes as the log can."""
        return [self.submit(topic, value) for value in values]

    async def append(self, topic: str, value: bytes) -> Record:
        """Returns once the record is kept."""
        return await self.submit(topic, value)

    @abstractmethod
    def read(self, topic: str, offset: int) -> AsyncGenerator[list[Record], None]:
        """Every record from `offset` on, in batches, waiting for more until it is closed.

        It waits out an outage. It raises TrimmedError for an offset outside the topic's bounds.
        """

    @abstractmethod
    async def bounds(self, topic: str) -> tuple[int, int]:
        """The first offset still kept, and the one after the last."""

    @abstractmethod
    async def trim(self, topic: str, before: int) -> None:
        """Deletes the records before an offset."""

    @abstractmethod
    async def close(self) -> None: ...

    async def names(self) -> list[str]:
        """Every topic. Services know their own, so only a log that is archived need say."""
        raise LogError("this log cannot list its topics")

    async def read_range(self, topic: str, start: int, stop: int) -> AsyncGenerator[Record, None]:
        """The records from `start` up to, and without, `stop`."""
        if start >= stop:
            return
        async with aclosing(self.read(topic, start)) as batches:
            async for batch in batches:
                for record in batch:
                    yield record
                    if record.offset + 1 >= stop:
                        return

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.close()


def check_size(value: bytes) -> None:
    if len(value) > RECORD_BYTES_MAX:
        raise LogError(f"a record of {len(value):,} bytes is over the limit, {RECORD_BYTES_MAX:,}")


def fail(futures: Iterable[asyncio.Future[Any]], error: Exception) -> None:
    """Fails appends, without a complaint from asyncio about those that nobody waits for."""
    for future in futures:
        if not future.done():
            future.set_exception(error)
            future.exception()
