"""Applies a shard's commands to its engine, keeps time moving, and takes snapshots."""

import asyncio
import time
from contextlib import aclosing, suppress

from praya.bus import topics
from praya.bus.log import Log, LogError, Record
from praya.engine import save
from praya.runtime import snapshots
from praya.runtime.errors import ServiceError
from praya.runtime.follower import SILENCE_S
from praya.runtime.service import Service
from praya.runtime.writer import CommandWriter
from praya.v1.log_wire import Command, Heartbeat
from praya_matching.publisher import Publisher
from praya_matching.recovery import recover
from praya_matching.settings import MatchingSettings

# How long the engine runs, if it has a backlog, before the event loop gets a turn.
_TURN_S = 0.002
_SNAPSHOT_POLL_S = 0.05
_LAST_SNAPSHOT_TIMEOUT_S = 10


class Matching(Service):
    def __init__(self, settings: MatchingSettings, log: Log) -> None:
        if settings.shard >= settings.shards:
            raise ServiceError(
                f"there is no shard {settings.shard}: shards count from 0, and PRAYA_SHARDS "
                f"is {settings.shards}"
            )
        super().__init__(f"matching-{settings.shard}")
        self.shard = settings.shard
        self.kept: list[snapshots.Place] = []
        """The last two snapshots, the older first."""
        self._settings = settings
        self._log = log
        self._topic = topics.commands(self.shard)
        self._applied_at = self._snapshot_at = time.monotonic()
        self._unsaved_bytes = 0
        self._snapshot_wanted = False
        counter, timer = self.metrics.counter, self.metrics.timer
        self._records = counter("command_records", "Command records applied")
        self._bytes = counter("command_bytes", "Bytes of command records applied")
        self._apply_seconds = timer("apply_seconds", "Applying a batch of command records")
        self._pause_seconds = timer("snapshot_pause_seconds", "The engine's pause for a snapshot")
        self._snapshots = counter("snapshots", "Snapshots written")
        self._snapshot_failures = counter("snapshot_failures", "Snapshots that were not written")

    async def start(self) -> None:
        shard = self.shard
        await self._log.check([self._topic, topics.events(shard), topics.snapshots(shard)])
        self.engine, self._offset, position, self.kept = await recover(
            self._log, shard, self.logger
        )
        self._saved_offset = self._offset
        _, self._end_at_start = await self._log.bounds(self._topic)
        # Ready only once this link is in the log: the last that the backlog at start gave.
        self._backlog_link = position.number
        self.publisher = Publisher(self._log, shard, position, self.metrics, self.logger)
        offset = self.metrics.gauge("command_offset", "The next command record to apply")
        offset.set_function(lambda: self._offset)
        self.spawn(self.publisher.run())
        self.resources.push_async_callback(self._last_snapshot)
        self.spawn(self._apply_commands())
        self.spawn(self._keep_time())
        self.spawn(self._take_snapshots())

    def not_ready(self) -> str | None:
        if self._offset < self._end_at_start or self.publisher.number < self._backlog_link:
            return f"catching up with {self._topic}"
        if time.monotonic() - self.publisher.confirmed_at > SILENCE_S:
            return f"no heartbeat on {topics.events(self.shard)}"
        return None

    def request_snapshot(self) -> None:
        self._snapshot_wanted = True

    async def _apply_commands(self) -> None:
        async with aclosing(self._log.read(self._topic, self._offset)) as batches:
            async for batch in batches:
                started = turn_started = time.monotonic()
                for record in batch:
                    if self.publisher.is_full():
                        await self.publisher.wait_for_room()
                    elif time.monotonic() - turn_started > _TURN_S:
                        await asyncio.sleep(0)
                        turn_started = time.monotonic()
                    self._apply(record)
                self._apply_seconds.observe(self._applied_at - started)
                self._records.inc(len(batch))
                self._bytes.inc(sum(len(record.value) for record in batch))

    def _apply(self, record: Record) -> None:
        try:
            links = self.engine.apply(record.value, record.time_ms)
        except Exception as error:
            error.add_note(f"The engine was applying offset {record.offset} of {self._topic}.")
            # At once, so that nothing takes a snapshot of a command half applied.
            self.fail(error)
            raise
        self.publisher.add(links)
        self._offset = record.offset + 1
        self._unsaved_bytes += len(record.value)
        self._applied_at = time.monotonic()
        if self._offset == self._end_at_start:
            self._backlog_link = self.engine.chain.number

    async def _keep_time(self) -> None:
        writer = CommandWriter(self._log, self.shard, self.metrics)
        quiet_s = self._settings.heartbeat_ms / 1000
        while self.failure is None:
            due_in_s = self._applied_at + quiet_s - time.monotonic()
            if due_in_s > 0:
                await asyncio.sleep(due_in_s)
                continue
            # While the engine is behind, the topic only seems quiet.
            if self._offset >= self._end_at_start and not self.publisher.is_full():
                with suppress(LogError):
                    await writer.submit(Command(Heartbeat()))
            await asyncio.sleep(quiet_s)

    async def _take_snapshots(self) -> None:
        settings = self._settings
        while True:
            await asyncio.sleep(_SNAPSHOT_POLL_S)
            if (
                self._snapshot_wanted
                or self._offset - self._saved_offset >= settings.snapshot_records
                or self._unsaved_bytes >= settings.snapshot_bytes
                or time.monotonic() - self._snapshot_at >= settings.snapshot_seconds
            ):
                await self._snapshot()

    async def _last_snapshot(self) -> None:
        # One that the stop cut short does not count.
        self._saved_offset = self.kept[-1].command_offset if self.kept else 0
        try:
            await asyncio.wait_for(self._snapshot(), _LAST_SNAPSHOT_TIMEOUT_S)
        except TimeoutError:
            self.logger.warning("stopping without a last snapshot: the log did not take it in time")

    async def _snapshot(self) -> None:
        if self.failure or not self.publisher.publishing or self._offset == self._saved_offset:
            return
        with self._pause_seconds.time():
            data = save(self.engine)
        offset = self._saved_offset = self._offset
        self._unsaved_bytes, self._snapshot_at, self._snapshot_wanted = 0, time.monotonic(), False
        # A replica that starts from here cannot make earlier links, so they must be in the log.
        event_offset = await self.publisher.last_link_offset()
        topic = topics.snapshots(self.shard)
        try:
            place = await snapshots.write(self._log, topic, data, offset, event_offset)
            self.kept = [*self.kept[-1:], place]
            first = min(kept.snapshot_offset for kept in self.kept)
            await self._log.trim(topic, first)
        except LogError as error:
            self._snapshot_failures.inc()
            self.logger.warning("a snapshot was not completed: %s", error)
            return
        self._snapshots.inc()
        self.logger.info("wrote a snapshot", extra={"bytes": len(data), **place._asdict()})
