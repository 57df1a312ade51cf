"""Applies each shard's events to the ledger, and saves it."""

import asyncio
import time
from collections.abc import AsyncIterator, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import asynccontextmanager, contextmanager, suppress
from functools import partial
from typing import Final

from praya.bus.log import Log
from praya.clearing.errors import FILE_ERRORS, LedgerError, unusable
from praya.clearing.ledger import Ledger
from praya.clearing.projection import date_at
from praya.runtime.errors import ServiceError
from praya.runtime.log.consumer import Consumer, first_problem
from praya.runtime.log.follower import Link, LogPosition
from praya.runtime.log.shard_plan import wait_for_turn
from praya.runtime.service import Service
from praya_clearing.log_check import check_log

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
        rest = partial(asyncio.sleep, _REST_S)
        self._consumers = [
            Consumer(service, log, n, self.saved[n], rest=rest) for n in self._shards
        ]
        self._lags_s = [0.0 for _ in self._shards]
        self._times_ms = [0 for _ in self._shards]
        self._lock = asyncio.Lock()
        self._changed = asyncio.Event()
        self._disk = ThreadPoolExecutor(1, "ledger")

    async def start(self) -> None:
        for shard, consumer in enumerate(self._consumers):
            await check_log(self._log, self.ledger, shard)
            await consumer.open()
            self._add_gauges(shard)
        self._service.resources.push_async_callback(self._stop)
        # Cancelling a save frees the lock while its commit goes on, so the readers stop first.
        self._service.spawn(self._keep_saving())
        for shard, consumer in enumerate(self._consumers):
            self._service.spawn(consumer.run(partial(self._apply, shard)))

    @property
    def caught_up(self) -> bool:
        """It has read what the log held when it started."""
        return all(each.caught_up for each in self._consumers)

    def not_ready(self) -> str | None:
        return first_problem(self._consumers)

    def now_ms(self) -> int:
        """By the exchange's clock; 0 until a shard has been heard."""
        return max(self._times_ms)

    def today(self) -> int:
        return date_at(self.now_ms()) if self.now_ms() else 0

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

    def _add_gauges(self, shard: int) -> None:
        books, gauge = self.ledger.shards[shard], self._service.metrics.gauge
        trades = gauge("clearing_trades", "Trades in the register", shard=shard)
        trades.set_function(lambda: books.trades)
        lag = gauge("clearing_lag_seconds", "The last link's age when read", shard=shard)
        lag.set_function(lambda: self._lags_s[shard])

    async def _apply(self, shard: int, link: Link) -> None:
        await wait_for_turn(link.record, self.ledger.positions)
        async with self._lock:
            self._take(shard, link)
        self._lags_s[shard] = max(time.time() - link.record.log_time_ms / 1000, 0)

    def _take(self, shard: int, link: Link) -> None:
        sequence = self.ledger.shards[shard].sequence
        try:
            with self._using_file():
                self.ledger.take(shard, link.record.events, link.after)
        except LedgerError as error:
            raise ServiceError(str(unusable(self.ledger.path, error))) from None
        self._times_ms[shard] = link.record.time_ms
        if self.ledger.shards[shard].sequence != sequence or self.ledger.projections[shard].news():
            self.note_change()

    async def _keep_saving(self) -> None:
        while True:
            await asyncio.sleep(_SAVE_S)
            await self._save()

    async def _save(self) -> None:
        seconds = self._service.metrics.timer("clearing_save_seconds", "Time to save the ledger")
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
