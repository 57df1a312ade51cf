"""Feeds the ledger each shard's events, and saves it."""

import asyncio
import time
from collections.abc import AsyncIterator, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import aclosing, asynccontextmanager, contextmanager, suppress
from typing import Final

from praya.bus.log import Log
from praya.clearing.errors import FILE_ERRORS, LedgerError, unusable
from praya.clearing.ledger import Ledger
from praya.clearing.projection import date_at
from praya.runtime.errors import ServiceError
from praya.runtime.log.follower import Follower, Link, LogPosition
from praya.runtime.service import Service
from praya_clearing.resuming import check_log

# How long reading a backlog may keep the event loop.
_TURN_S: Final = 0.002
_REST_S: Final = 0.02
_SAVE_S: Final = 0.5


class LedgerConsumer:
    """What the ledger shows before it is saved is as good as saved: the log already has it."""

    def __init__(self, service: Service, ledger: Ledger, log: Log) -> None:
        self.ledger = ledger
        self.saved = [LogPosition(*each) for each in ledger.positions]
        # Grows whenever there may be something new to show.
        self.changes = 0
        self._service = service
        self._log = log
        self._shards = range(len(ledger.shards))
        self._followers = [
            Follower(log, n, self.saved[n], service.metrics, rest=_rest) for n in self._shards
        ]
        self._ends: list[int] = []
        self._times_ms = [0 for _ in self._shards]
        self._lock = asyncio.Lock()
        self._changed = asyncio.Event()
        self._disk = ThreadPoolExecutor(1, "ledger")

    async def start(self) -> None:
        self._ends = [await check_log(self._log, self.ledger, shard) for shard in self._shards]
        self._service.resources.push_async_callback(self._stop)
        # Cancelling a save frees the lock while its commit goes on, so the readers stop first.
        self._service.spawn(self._keep_saving())
        for shard in self._shards:
            self._service.spawn(self._follow(shard))

    @property
    def caught_up(self) -> bool:
        """It has read what the log held when it started."""
        ends = zip(self.ledger.positions, self._ends, self._followers, strict=True)
        return all(max(at[0], each.position.offset) >= end for at, end, each in ends)

    def not_ready(self) -> str | None:
        return next(filter(None, (each.not_ready() for each in self._followers)), None)

    def today(self) -> int:
        """By the exchange's clock; 0 until a shard has been heard."""
        return date_at(max(self._times_ms)) if any(self._times_ms) else 0

    @asynccontextmanager
    async def reading(self) -> AsyncIterator[Ledger]:
        """The ledger, with its tables up to date. Do not wait for anything while you have it."""
        async with self._lock:
            if self._service.failure is not None:
                raise LedgerError("the clearing service has failed")
            with self._using_file():
                self.ledger.flush()
                yield self.ledger

    @contextmanager
    def _using_file(self) -> Iterator[None]:
        """Damage shows only when its page is read, which may be long after the start."""
        try:
            yield
        except FILE_ERRORS as error:
            self._service.fail(ServiceError(str(unusable(self.ledger.path, error))))
            raise LedgerError("the clearing service has failed") from None

    def note_change(self) -> None:
        self.changes += 1
        self._changed.set()
        self._changed.clear()

    async def wait_past(self, changes: int) -> None:
        while self.changes <= changes:
            await self._changed.wait()

    async def _follow(self, shard: int) -> None:
        books, metrics = self.ledger.shards[shard], self._service.metrics
        trades = metrics.gauge("clearing_trades", "Trades in the register", shard=shard)
        trades.set_function(lambda: books.trades)
        lag = metrics.gauge("clearing_lag_seconds", "The last link's age when read", shard=shard)
        rested_at = time.monotonic()
        async with aclosing(self._followers[shard].links()) as links:
            async for link in links:
                async with self._lock:
                    self._take(shard, link)
                if time.monotonic() - rested_at > _TURN_S:
                    lag.set(max(time.time() - link.record.log_time_ms / 1000, 0))
                    await asyncio.sleep(0)
                    rested_at = time.monotonic()

    def _take(self, shard: int, link: Link) -> None:
        sequence = self.ledger.shards[shard].sequence
        try:
            with self._using_file():
                self.ledger.take(shard, link.record.events, link.after)
        except Exception as error:
            # At once, so that nothing saves or shows a link half taken.
            explained = ServiceError(str(unusable(self.ledger.path, error)))
            self._service.fail(explained if isinstance(error, LedgerError) else error)
            raise
        self._times_ms[shard] = link.record.time_ms
        if self.ledger.shards[shard].sequence != sequence or self.ledger.folds[shard].news():
            self.note_change()

    async def _keep_saving(self) -> None:
        while True:
            await asyncio.sleep(_SAVE_S)
            await self._save()

    async def _save(self) -> None:
        seconds = self._service.metrics.timer("clearing_save_seconds", "Committing the ledger")
        async with self.reading() as ledger:
            positions = [LogPosition(*each) for each in ledger.positions]
            with seconds.time():
                await asyncio.get_running_loop().run_in_executor(self._disk, ledger.db.commit)
        self.saved = positions

    async def _stop(self) -> None:
        self._disk.shutdown()
        if self._service.failure is None:
            with suppress(LedgerError), self._using_file():
                self.ledger.save()


async def _rest() -> None:
    await asyncio.sleep(_REST_S)
