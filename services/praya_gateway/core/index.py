"""One shard's reports, by firm and number: the newest in memory, and the rest on disk.

A subscriber is a cursor into it. So a slow one holds no queue, and slows nobody.
"""

import asyncio
import contextlib
import logging
import math
import sqlite3
from bisect import bisect_right
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from operator import attrgetter
from pathlib import Path
from typing import Protocol, TypeVar

from praya.bus import topics
from praya.bus.log import Log
from praya.runtime.errors import ServiceError
from praya.runtime.log.checkpoints import log_continues_from
from praya.runtime.log.consumer import Consumer
from praya.runtime.log.follower import Link, LogPosition, Start
from praya.runtime.log.snapshots import passed_over
from praya.runtime.service import Service
from praya.v1.gateway_wire import Gap
from praya.v1.resharding_wire import ProductsArrived
from praya.wire.codes import PRUNED
from praya.wire.reject import RejectError
from praya.wire.request_stream import OLDEST
from praya_gateway.core.arrivals import Arrivals
from praya_gateway.core.index_store import BLOB_BYTES, IndexPosition, IndexStore, SavedIndex
from praya_gateway.core.market_status import MarketStatusCache
from praya_gateway.core.reports_by_firm import ReportChunk, ReportsByFirm
from praya_gateway.settings import GatewaySettings

SAVE_EVERY_S = 1.0
_SAVE_BYTES = 8 * 1024 * 1024
_UNSAVED_BYTES_MAX = 64 * 1024 * 1024
_LAST = attrgetter("last")

T = TypeVar("T")
_logger = logging.getLogger("praya.gateway")


class Watcher(Protocol):
    def wake(self) -> None: ...
    def take_gap(self, gap: Gap) -> None: ...


class FirmReports:
    """One firm's reports on one shard."""

    def __init__(self, last: int) -> None:
        self.last = last
        self.tail: list[ReportChunk] = []
        self.watchers: set[Watcher] = set()

    def recent(self, after: int) -> list[ReportChunk]:
        """The chunks that follow `after`, to about one blob's size, if they are in memory."""
        tail = self.tail
        if not tail or tail[0].first > after + 1:
            return []
        start = stop = bisect_right(tail, after, key=_LAST)
        size = 0
        while stop < len(tail) and size < BLOB_BYTES // 2:
            size += len(tail[stop].data)
            stop += 1
        return tail[start:stop]


class ReportIndex:
    def __init__(
        self,
        log: Log,
        shard: int,
        folder: Path,
        settings: GatewaySettings,
        service: Service,
        on_notice: Callable[[], None],
    ) -> None:
        self.shard = shard
        self.time_ms = 0
        self.log_time_ms = 0
        """Of the last command record that the engine has answered."""
        self.saved_offset = 0
        """The index needs no event before this offset again."""
        self._log = log
        self._service = service
        self._on_notice = on_notice
        self._path = folder / f"reports-{shard}.sqlite"
        self._store = IndexStore(self._path, settings.index_mb << 20, settings.index_days * 86400)
        self._thread = ThreadPoolExecutor(1, f"praya-index-{shard}")
        self._feeds: dict[str, FirmReports] = {}
        self._unsaved: dict[str, list[ReportChunk]] = {}
        self._unsaved_bytes = 0
        self._just_saved: dict[str, list[ReportChunk]] = {}
        self._save_now = asyncio.Event()
        self._saved = asyncio.Event()
        self._closing = False
        self._reports = service.metrics.counter("gateway_reports", "Reports indexed", shard=shard)

    async def open(self) -> None:
        first, _ = await self._log.bounds(topics.events(self.shard))
        rebuilt = passed_over(self._service.metrics)
        try:
            saved = await self._call(self._store.open)
            if saved.mark and not await log_continues_from(
                self._log, self.shard, saved.mark.position
            ):
                raise sqlite3.DatabaseError("it does not fit this log")
        except sqlite3.DatabaseError as error:
            _logger.warning("rebuilding %s from the log: %s", self._path, error)
            rebuilt.inc()
            saved = await self._call(self._store.start_afresh)
        self._adopt(saved, first)
        await self.consumer.open()

    def _adopt(self, saved: SavedIndex, first: int) -> None:
        self._position, self.time_ms, self._whole = saved.mark or IndexPosition(
            LogPosition(), 0, first == 0
        )
        if not saved.mark and not self._whole:
            _logger.warning("shard %d's log is trimmed: what it no longer has is lost", self.shard)
        self.saved_offset = self._position.offset
        self._feeds = {firm: FirmReports(last) for firm, last in saved.lasts.items()}
        self.arrivals = Arrivals(saved.notices)
        self.status = MarketStatusCache(self.shard, saved.notices)
        start = self._position if saved.mark else Start.FIRST
        # Subscribers write out what has come before the next read is asked for.
        give_way = partial(asyncio.sleep, 0)
        self.consumer = Consumer(
            self._service, self._log, self.shard, start, rest=give_way, turn_s=math.inf
        )

    def caught_up(self) -> bool:
        """Whether it has read what the log held at the start, and the shard has begun."""
        return self.consumer.caught_up and self._position.number > 0

    def feed(self, firm: str) -> FirmReports:
        feed = self._feeds.get(firm)
        if feed is None:
            # After a trim, a firm that has not been heard of may yet have had reports.
            feed = self._feeds[firm] = FirmReports(0 if self._whole else OLDEST)
        return feed

    async def older(self, firm: str, after: int) -> list[ReportChunk]:
        """What follows `after`, when the feed's `recent` does not have it."""
        chunks = await self._call(self._store.read, firm, after)
        feed = self.feed(firm)
        if not chunks and feed.tail:
            chunks = feed.recent(max(after, feed.tail[0].first - 1))
        oldest = chunks[0].first if chunks else feed.last + 1
        if after != OLDEST and oldest > after + 1:
            raise RejectError(
                PRUNED,
                f"shard {self.shard}'s reports before number {oldest} are no longer kept;"
                f" resume after {oldest - 1} or later, and list the firm's orders",
            )
        return chunks or [ReportChunk(oldest, oldest - 1, b"")]

    async def can_resume(self, firm: str, after: int) -> bool:
        """Whether the firm's reports that follow `after` are all still kept."""
        feed = self.feed(firm)
        if feed.last > after and feed.last and not feed.recent(after):
            try:
                await self.older(firm, after)
            except RejectError:
                return False
        return True

    async def follow(self) -> None:
        await self.consumer.run(self._apply)

    async def _apply(self, link: Link) -> None:
        self._take(link)
        while self._unsaved_bytes > _UNSAVED_BYTES_MAX:
            self._saved.clear()
            await self._saved.wait()

    def _take(self, link: Link) -> None:
        record = link.record
        self._position = link.after
        self.time_ms, self.log_time_ms = record.time_ms, record.log_time_ms
        if not record.events:
            return
        events = ReportsByFirm(record.events)
        for resend, after in events.resends:
            feed = self.feed(resend.firm)
            gap = Gap(self.shard, resend.stream, resend.next_number, after or feed.last)
            for watcher in feed.watchers:
                watcher.take_gap(gap)
        for firm, chunk in events.chunks.items():
            feed = self.feed(firm)
            feed.tail.append(chunk)
            feed.last = chunk.last
            for watcher in feed.watchers:
                watcher.wake()
            self._unsaved.setdefault(firm, []).append(chunk)
            self._unsaved_bytes += len(chunk.data)
            self._reports.inc(int(chunk.last - chunk.first + 1))
        if events.others:
            for event in events.others:
                self.status.take(event)
                if isinstance(event.kind, ProductsArrived):
                    self.arrivals.take(record.number, event.kind)
            self._on_notice()
        if self._unsaved_bytes >= _SAVE_BYTES:
            self._save_now.set()

    async def keep_saving(self) -> None:
        """Runs until `stop_saving`, and then saves once more."""
        last_time = False
        while not last_time:
            with contextlib.suppress(TimeoutError):
                async with asyncio.timeout(SAVE_EVERY_S):
                    await self._save_now.wait()
            last_time = self._closing
            self._save_now.clear()
            if self._position.offset > self.saved_offset and not self._service.failure:
                await self._save()

    def stop_saving(self) -> None:
        self._closing = True
        self._save_now.set()

    async def _save(self) -> None:
        mark = IndexPosition(self._position, self.time_ms, self._whole)
        chunks, self._unsaved, self._unsaved_bytes = self._unsaved, {}, 0
        notices = self.status.take_unsaved() | self.arrivals.take_unsaved()
        try:
            await self._call(self._store.write, mark, chunks, notices)
        except sqlite3.Error as error:
            raise ServiceError(f"cannot write the report index {self._path}: {error}") from error
        self.saved_offset = mark.position.offset
        # What was saved just now stays a while longer, for subscribers who are nearly up to date.
        for firm, older in self._just_saved.items():
            del self._feeds[firm].tail[: len(older)]
        self._just_saved = chunks
        self._saved.set()

    async def close(self) -> None:
        await self._call(self._store.close)
        self._thread.shutdown()

    async def _call(self, function: Callable[..., T], *arguments: object) -> T:
        return await asyncio.get_running_loop().run_in_executor(self._thread, function, *arguments)
