"""Keeps one shard's replica in step with the log."""

from collections.abc import AsyncIterator, Callable
from contextlib import aclosing
from dataclasses import dataclass
from functools import partial
from typing import Final

from praya.bus import topics
from praya.bus.log import Log, Record, TrimmedError
from praya.market.replica import DivergedError, MarketReplica
from praya.market.tape import Tape
from praya.runtime.errors import ServiceError
from praya.runtime.log.consumer import Consumer
from praya.runtime.log.follower import Link, LogPosition
from praya.runtime.log.recovery import recover
from praya.runtime.log.snapshots import SnapshotTopic
from praya.runtime.service import Service
from praya_marketdata.rounds import Rounds

_NO_COMMAND: Final = Record(0, 0, b"")
_END: Final = 2**63


@dataclass
class ReplicaConsumer:
    service: Service
    log: Log
    shard: int
    tape: Tape
    taped: list[LogPosition]
    """Each shard's position just after the last link in its tape."""
    rounds: Rounds

    async def open(self) -> None:
        """Starts from matching's latest snapshot, and from the tape's last link if earlier."""
        metrics, logger = self.service.metrics, self.service.logger
        snapshots = SnapshotTopic(self.log, topics.snapshots(self.shard), metrics, logger)
        engine, self._command_offset, start, _ = await recover(self.log, self.shard, snapshots)
        taped = self.taped[self.shard]
        first, _ = await self.log.bounds(topics.events(self.shard))
        if taped.number < start.number and taped.offset >= first:
            start = taped
        elif taped.number < start.number:
            logger.warning("the log no longer has all that the ticker has missed")
        self.replica = MarketReplica(engine, self.tape)
        self.consumer = Consumer(self.service, self.log, self.shard, start, rest=self.rounds.rest)
        await self.consumer.open()

    async def run(self, moved: Callable[[], None]) -> None:
        topic = topics.commands(self.shard)
        while True:
            try:
                async with aclosing(
                    self.log.read_range(topic, self._command_offset, _END)
                ) as commands:
                    await self.consumer.run(partial(self._apply, commands, moved))
            except TrimmedError:
                self.service.logger.warning("left behind by the log; going on from a snapshot")
                await self.open()

    async def _apply(
        self, commands: AsyncIterator[Record], moved: Callable[[], None], link: Link
    ) -> None:
        _, record, after = link
        command = await anext(commands) if self.replica.needs_command(record) else _NO_COMMAND
        taped = record.number <= self.taped[self.shard].number
        try:
            self.replica.follow(record, after.checksum, command.value, command.time_ms, taped)
        except DivergedError as error:
            raise ServiceError(
                f"shard {self.shard}: {error}; is this the release that matching runs?"
            ) from None
        if not taped:
            self.taped[self.shard] = after
        moved()
