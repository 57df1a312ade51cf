"""Keeps one shard's replica in step with the log."""

from collections.abc import AsyncIterator, Callable
from contextlib import aclosing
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


class ReplicaConsumer:
    def __init__(
        self,
        service: Service,
        log: Log,
        shard: int,
        tape: Tape,
        taped: list[LogPosition],
        rounds: Rounds,
    ) -> None:
        """`taped` has each shard's position just after the last link in its tape."""
        self.shard = shard
        self._service = service
        self._log = log
        self._tape = tape
        self._taped = taped
        self._rounds = rounds
        self._snapshot_topic = SnapshotTopic(
            log, topics.snapshots(shard), service.metrics, service.logger
        )

    async def open(self) -> None:
        """Starts from matching's latest snapshot, and from the tape's last link if earlier."""
        engine, self._command_offset, start, _ = await recover(
            self._log, self.shard, self._snapshot_topic
        )
        taped = self._taped[self.shard]
        first, _ = await self._log.bounds(topics.events(self.shard))
        if taped.number < start.number and taped.offset >= first:
            start = taped
        elif taped.number < start.number:
            self._service.logger.warning("the log no longer has all that the ticker has missed")
        self.replica = MarketReplica(engine, self._tape)
        self.consumer = Consumer(
            self._service, self._log, self.shard, start, rest=self._rounds.rest
        )
        await self.consumer.open()

    async def run(self, moved: Callable[[], None]) -> None:
        topic = topics.commands(self.shard)
        while True:
            try:
                async with aclosing(
                    self._log.read_range(topic, self._command_offset, _END)
                ) as commands:
                    await self.consumer.run(partial(self._apply, commands, moved))
            except TrimmedError:
                self._service.logger.warning("left behind by the log; going on from a snapshot")
                await self.open()

    async def _apply(
        self, commands: AsyncIterator[Record], moved: Callable[[], None], link: Link
    ) -> None:
        _, record, after = link
        command = await anext(commands) if self.replica.needs_command(record) else _NO_COMMAND
        taped = record.number <= self._taped[self.shard].number
        try:
            self.replica.follow(record, after.checksum, command.value, command.time_ms, taped)
        except DivergedError as error:
            raise ServiceError(
                f"shard {self.shard}: {error}; is this the release that matching runs?"
            ) from None
        if not taped:
            self._taped[self.shard] = after
        moved()
