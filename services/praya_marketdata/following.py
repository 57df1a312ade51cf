"""Keeps one shard's replica in step with the log."""

import asyncio
import time
from collections.abc import Callable
from contextlib import aclosing
from typing import Final

from praya.bus import topics
from praya.bus.log import Log, Record, TrimmedError
from praya.market.replica import DivergedError, MarketReplica
from praya.market.tape import Tape
from praya.runtime.errors import ServiceError
from praya.runtime.log.follower import Follower
from praya.runtime.log.recovery import recover
from praya.runtime.log.snapshot_topic import SnapshotTopic
from praya.runtime.service import Service
from praya_marketdata.rounds import Rounds
from praya_marketdata.saving import SnapshotStore

# How long a backlog may keep the event loop.
_TURN_S: Final = 0.002
_NO_COMMAND: Final = Record(0, 0, b"")
_END: Final = 2**63


class Following:
    def __init__(
        self,
        service: Service,
        log: Log,
        shard: int,
        tape: Tape,
        keeper: SnapshotStore,
        rounds: Rounds,
    ) -> None:
        self.shard = shard
        self._service = service
        self._log = log
        self._tape = tape
        self._keeper = keeper
        self._rounds = rounds
        self._shelf = SnapshotTopic(log, topics.snapshots(shard), service.metrics, service.logger)

    async def open(self) -> None:
        """Starts from matching's latest snapshot, and from the tape's last link if earlier."""
        engine, self._command_offset, start, _ = await recover(self._log, self.shard, self._shelf)
        taped = self._keeper.positions[self.shard]
        first, self._end = await self._log.bounds(topics.events(self.shard))
        if taped.number < start.number and taped.offset >= first:
            start = taped
        elif taped.number < start.number:
            self._service.logger.warning("the log no longer has all that the ticker has missed")
        self.replica = MarketReplica(engine, self._tape)
        self.follower = Follower(
            self._log, self.shard, start, self._service.metrics, rest=self._rounds.rest
        )
        await self.follower.open()

    @property
    def caught_up(self) -> bool:
        """It has read what the log held when it was opened."""
        return self.follower.position.offset >= self._end

    async def run(self, moved: Callable[[], None]) -> None:
        while True:
            try:
                await self._follow(moved)
            except TrimmedError:
                self._service.logger.warning("left behind by the log; going on from a snapshot")
                await self.open()
            except DivergedError as error:
                raise ServiceError(
                    f"shard {self.shard}: {error}; is this the release that matching runs?"
                ) from None

    async def _follow(self, moved: Callable[[], None]) -> None:
        replica, positions = self.replica, self._keeper.positions
        topic = topics.commands(self.shard)
        rested_at = time.monotonic()
        async with (
            aclosing(self._log.read_range(topic, self._command_offset, _END)) as commands,
            aclosing(self.follower.links()) as links,
        ):
            async for _, link, after in links:
                command = await anext(commands) if replica.needs_command(link) else _NO_COMMAND
                taped = link.number <= positions[self.shard].number
                replica.follow(link, after.checksum, command.value, command.time_ms, taped)
                if not taped:
                    positions[self.shard] = after
                moved()
                if time.monotonic() - rested_at > _TURN_S:
                    await asyncio.sleep(0)
                    rested_at = time.monotonic()
