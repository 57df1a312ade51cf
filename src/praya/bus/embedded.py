"""The log in one process, on SQLite. Appends that gather during a flush share the next one."""

import asyncio
import os
import sqlite3
import time
from collections import deque
from collections.abc import AsyncGenerator, Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple, Self, TypeVar

from praya.bus.log import Log, LogError, Record, TrimmedError, check_size, fail
from praya.bus.store import LogStore

RESTORING = "restoring"
"""A file that is in the folder while `praya restore` has not finished."""
_RECENT_BYTES = 8 * 1024 * 1024
_RECENT_RECORDS = 1024
_READ_BYTES = 2 * 1024 * 1024
_READ_RECORDS = 1024
# Appends wait behind a deletion, so a long one goes in steps.
_TRIM_RECORDS = 256

T = TypeVar("T")


class _Topic:
    """A topic's bounds, and its newest records, so that a reader who keeps up needs no disk."""

    def __init__(self, name: str, first: int = 0, end: int = 0) -> None:
        self.name = name
        self.first = first
        self.end = end
        self.recent: deque[Record] = deque()
        self.recent_bytes = 0
        self.changed = asyncio.Event()

    def add(self, record: Record) -> None:
        self.end = record.offset + 1
        self.recent.append(record)
        self.recent_bytes += len(record.value)
        while self.recent_bytes > _RECENT_BYTES or len(self.recent) > _RECENT_RECORDS:
            self.recent_bytes -= len(self.recent.popleft().value)
        self.changed.set()


class _Append(NamedTuple):
    topic: _Topic
    value: bytes
    done: asyncio.Future[Record]


class EmbeddedLog(Log):
    def __init__(
        self, thread: ThreadPoolExecutor, store: LogStore, bounds: dict[str, tuple[int, int]]
    ) -> None:
        self._thread = thread
        self._store = store
        self._topics = {name: _Topic(name, *span) for name, span in bounds.items()}
        self._waiting: list[_Append] = []
        self._flusher: asyncio.Task[None] | None = None
        self._closed = False

    @classmethod
    async def open(cls, folder: Path, *, loading: bool = False) -> Self:
        if not loading and os.path.exists(folder / RESTORING):  # noqa: ASYNC240, PTH110
            raise LogError(f"{folder} is only partly restored: run `praya restore` again")
        loop = asyncio.get_running_loop()
        thread = ThreadPoolExecutor(1, "praya-log")
        try:
            store = await loop.run_in_executor(thread, LogStore, folder)
            return cls(thread, store, await loop.run_in_executor(thread, store.bounds))
        except BaseException:
            thread.shutdown(wait=False)
            raise

    async def create(self, topics: Sequence[str]) -> None:
        self._check_open()
        await self._call(self._store.create, topics)
        for name in topics:
            self._topics.setdefault(name, _Topic(name))

    async def check(self, topics: Sequence[str]) -> None:
        for name in topics:
            self._topic(name)

    def submit(self, topic: str, value: bytes) -> asyncio.Future[Record]:
        done: asyncio.Future[Record] = asyncio.get_running_loop().create_future()
        try:
            check_size(value)
            self._waiting.append(_Append(self._topic(topic), value, done))
        except LogError as error:
            fail([done], error)
            return done
        if self._flusher is None:
            self._flusher = asyncio.create_task(self._flush_all())
        return done

    async def _flush_all(self) -> None:
        try:
            while self._waiting:
                appends, self._waiting = self._waiting, []
                await self._flush(appends)
        finally:
            self._flusher = None

    async def _flush(self, appends: list[_Append]) -> None:
        time_ms = time.time_ns() // 1_000_000
        ends: dict[str, int] = {}
        records = []
        for topic, value, _ in appends:
            offset = ends.get(topic.name, topic.end)
            ends[topic.name] = offset + 1
            records.append((topic.name, Record(offset, time_ms, value)))
        try:
            await self._call(self._store.append, records)
        except LogError as error:
            fail((append.done for append in appends), error)
            return
        for append, (_, record) in zip(appends, records, strict=True):
            append.topic.add(record)
            if not append.done.done():
                append.done.set_result(record)

    async def read(self, topic: str, offset: int) -> AsyncGenerator[list[Record], None]:
        while True:
            state = self._topic(topic)
            if not state.first <= offset <= state.end:
                raise TrimmedError(
                    f"offset {offset} is not in {topic}, which runs from {state.first} "
                    f"to {state.end}"
                )
            behind = state.end - offset
            if behind == 0:
                state.changed.clear()
                await state.changed.wait()
                continue
            if behind <= len(state.recent):
                batch = [state.recent[index] for index in range(-behind, 0)]
            else:
                stop = offset + min(behind, _READ_RECORDS)
                batch = await self._call(self._store.read, topic, offset, stop, _READ_BYTES)
                if not batch or batch[0].offset != offset:
                    raise TrimmedError(f"offset {offset} is no longer in {topic}")
            offset += len(batch)
            yield batch

    async def bounds(self, topic: str) -> tuple[int, int]:
        state = self._topic(topic)
        return state.first, state.end

    async def trim(self, topic: str, before: int) -> None:
        if before > self._topic(topic).end:
            raise TrimmedError(f"offset {before} is past the end of {topic}")
        while (state := self._topic(topic)).first < before:
            state.first = min(before, state.first + _TRIM_RECORDS)
            await self._call(self._store.trim, topic, state.first)

    async def names(self) -> list[str]:
        return sorted(self._topics)

    async def start_at(self, topic: str, offset: int) -> None:
        """For a loader: moves an empty topic on to an offset."""
        state = self._topic(topic)
        if state.first == state.end < offset:
            await self._call(self._store.trim, topic, offset)
            state.first = state.end = offset

    async def load(self, topic: str, records: Sequence[Record]) -> None:
        """For a loader: appends records that have their offsets and times already."""
        await self._call(self._store.append, [(topic, record) for record in records])
        for record in records:
            self._topic(topic).add(record)

    async def size_bytes(self) -> int:
        """The space in use. The file does not shrink, but reuses what a trim frees."""
        self._check_open()
        return await self._call(self._store.size_bytes)

    async def close(self) -> None:
        if self._closed:
            return
        self._closed = True
        for topic in self._topics.values():
            topic.changed.set()
        if self._flusher is not None:
            await self._flusher
        await self._call(self._store.close)
        self._thread.shutdown()

    def _check_open(self) -> None:
        if self._closed:
            raise LogError("the log is closed")

    def _topic(self, name: str) -> _Topic:
        self._check_open()
        if name not in self._topics:
            raise LogError(f"the log has no topic {name}")
        return self._topics[name]

    async def _call(self, function: Callable[..., T], *arguments: object) -> T:
        loop = asyncio.get_running_loop()
        try:
            return await loop.run_in_executor(self._thread, function, *arguments)
        except sqlite3.Error as error:
            raise LogError(f"the embedded log failed: {error}") from error
