"""One engine's life: from a snapshot, through the commands since, to those of the moment."""

import asyncio
import math
import time
from contextlib import aclosing, suppress
from typing import Final

from praya.bus import topics
from praya.bus.log import Log, LogError, Record
from praya.engine import KNOWN_OFFERS, RULES_VERSION, days_left
from praya.runtime.log.follower import SILENCE_S
from praya.runtime.log.recovery import Recovered
from praya.runtime.log.skips import Skips, StuckError
from praya.runtime.log.writer import CommandWriter
from praya.runtime.service import Service
from praya.v1.log_wire import Command, Heartbeat
from praya_matching.lines import Lines
from praya_matching.publisher import Publisher
from praya_matching.roll_call import RollCall

# How long the engine runs, if it has a backlog, before the event loop gets a turn.
_TURN_S: Final = 0.002
# How long after its last link landed a publisher still takes itself for the one that leads.
_LEAD_S: Final = 1.0


class Replica:
    def __init__(
        self,
        service: Service,
        log: Log,
        shard: int,
        start: Recovered,
        end: int,
        skips: Skips,
        roll_call: RollCall,
        lines: Lines,
    ) -> None:
        """`end` is where the commands that are in the log already end."""
        metrics = service.metrics
        self.start = start
        self.engine = start.engine
        self.offset = start.command_offset
        """The next command record to apply."""
        self.applied_bytes = 0
        self.broken = False
        """A command is half applied, so the engine must be neither used nor saved."""
        self.skips = skips
        self.publisher = Publisher(log, shard, start.position, metrics, service.logger)
        self._roll_call = roll_call
        self._lines = lines
        # The last link that the commands alone do not decide: a skip's, or one on older rules.
        self._contested_link = 0
        self._log = log
        self._shard = shard
        self._topic = topics.commands(shard)
        self._writer = CommandWriter(log, shard, metrics)
        self._applied_at = time.monotonic()
        self._backlog_end = end
        # Ready only once this link is in the log: the last that the backlog at start gave.
        self._backlog_link = start.position.number
        self._records = metrics.counter("command_records", "Command records applied")
        self._bytes = metrics.counter("command_bytes", "Bytes of command records applied")
        self._seconds = metrics.timer("apply_seconds", "Time to apply a batch of command records")
        offset = metrics.gauge("command_offset", "The next command record to apply")
        offset.set_function(lambda: self.offset)
        days = metrics.gauge("calendar_days_left", "Days until a year with no holidays loaded")
        days.set_function(self._calendar_days_left)

    def _calendar_days_left(self) -> float:
        left = days_left(self.engine.shard)
        return math.inf if left is None else left

    def not_ready(self) -> str | None:
        if self.broken:
            return str(self.skips.stuck or "starting again")
        if problem := self._roll_call.waits_for():
            return problem
        if self.offset < self._backlog_end or self.publisher.number < self._backlog_link:
            return f"catching up with {self._topic}"
        if time.monotonic() - self.publisher.confirmed_at > SILENCE_S:
            return f"no heartbeat on {topics.events(self._shard)}"
        return None

    async def apply_commands(self) -> None:
        """Returns only if the engine has crashed, and then once a new one is worth starting."""
        try:
            async with aclosing(self._log.read(self._topic, self.offset)) as batches:
                async for batch in batches:
                    await self._apply(batch)
        except StuckError as stuck:
            await self.skips.wait(stuck, self.publisher.position)

    async def _apply(self, batch: list[Record]) -> None:
        started = turn_started = time.monotonic()
        applied_bytes = self.applied_bytes
        for record in batch:
            if self.publisher.is_full():
                await self.publisher.wait_for_room()
            elif time.monotonic() - turn_started > _TURN_S:
                await asyncio.sleep(0)
                turn_started = time.monotonic()
            is_older = self.engine.shard.rules < RULES_VERSION
            if is_older and record.value in KNOWN_OFFERS:
                await self.skips.hear_objections(record, self.publisher.position)
            if time.monotonic() >= self._roll_call.apply_until:
                await self._roll_call.wait_to_apply()
            self.broken = True
            links = self.skips.apply(self.engine, record)
            if is_older or record.offset + 1 in self.skips.known:
                self._contested_link = self.engine.chain.number
            if goes_ahead := self._may_go_ahead():
                self._lines.give(self.engine.chain.number, links)
            self.publisher.add(links, gather=goes_ahead)
            self.broken = False
            self.offset = record.offset + 1
            self.applied_bytes += len(record.value)
            self._applied_at = time.monotonic()
            if self.offset == self._backlog_end:
                self._backlog_link = self.engine.chain.number
        self._seconds.observe(self._applied_at - started)
        self._records.inc(len(batch))
        self._bytes.inc(self.applied_bytes - applied_bytes)

    def _may_go_ahead(self) -> bool:
        """Whether the log is sure to get the very links that the engine has just made.

        A standby's might be found to differ, and so might those of one that has been deposed.
        """
        publisher = self.publisher
        if not (publisher.leading and self._lines.gateways):
            return False
        now = time.monotonic()
        return (
            publisher.number >= self._contested_link
            and now < self._roll_call.ahead_until
            and now - publisher.confirmed_at < _LEAD_S
        )

    async def keep_time(self, quiet_s: float) -> None:
        while True:
            due_in_s = self._applied_at + quiet_s - time.monotonic()
            if due_in_s > 0:
                await asyncio.sleep(due_in_s)
                continue
            # While the engine is behind, the topic only seems quiet.
            if not (self.broken or self.offset < self._backlog_end or self.publisher.is_full()):
                with suppress(LogError):
                    await self._writer.submit(Command(Heartbeat()))
            await asyncio.sleep(quiet_s)
