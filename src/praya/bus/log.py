"""The log: named topics, each one ordered sequence of records."""

from abc import ABC, abstractmethod
from collections.abc import AsyncGenerator, Sequence
from typing import NamedTuple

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
    @abstractmethod
    async def create(self, topics: Sequence[str]) -> None:
        """Makes the topics that do not exist yet."""

    @abstractmethod
    async def check(self, topics: Sequence[str]) -> None:
        """Raises LogError unless each topic exists, with settings that keep every record."""

    @abstractmethod
    async def append(self, topic: str, value: bytes) -> Record:
        """Returns once the record is kept."""

    @abstractmethod
    def read(self, topic: str, offset: int) -> AsyncGenerator[list[Record], None]:
        """Every record from `offset` on, in batches, waiting for more until it is closed."""

    @abstractmethod
    async def bounds(self, topic: str) -> tuple[int, int]:
        """The first offset still kept, and the one after the last."""

    @abstractmethod
    async def trim(self, topic: str, before: int) -> None:
        """Deletes the records before an offset."""

    @abstractmethod
    async def close(self) -> None: ...
