"""Gets a replica of the engine past a command record that crashes it.

The events are the authority on what was skipped. A `Skip` command only lets a stuck replica be the
first to say so. So a release that has the fault and one that has not make the same events.

    while True:
        engine = ...  # From a snapshot, or new.
        try:
            ... skips.apply(engine, record) ...
        except StuckError as stuck:
            await skips.wait(stuck, position)

A replica that finds a published link unlike its own gives it to `learn`, and starts again if told.
"""

import asyncio
import logging
from collections.abc import Iterable
from contextlib import suppress
from typing import Final

from praya.bus import topics
from praya.bus.log import Log, LogError, Record, TrimmedError
from praya.codec import MalformedError
from praya.engine import Engine, sole_refusal
from praya.runtime.errors import ServiceError
from praya.runtime.log.follower import LogPosition
from praya.v1.log_wire import CommandRecord, EventRecord, Events, Skip
from praya.wire import codes
from praya.wire.chain import Chain

_POLL_S: Final = 0.2
_RETRY_S: Final = 60
_OBJECTION_POLLS: Final = 10
_OBJECTION_POLL_S: Final = 0.05
_SKIP_EVENTS_BYTES_MAX: Final = 256


class StuckError(ServiceError):
    """The engine raised, and its state is no longer to be trusted."""

    def __init__(self, shard: int, record: Record, error: Exception) -> None:
        self.command = record.offset + 1
        super().__init__(
            f"the engine cannot get through record {self.command} of {topics.commands(shard)} "
            f"({type(error).__name__}: {error})"
        )


def refusal_in(link: EventRecord) -> str:
    """The code, if the link holds nothing but its record's refusal."""
    if len(link.events) > _SKIP_EVENTS_BYTES_MAX:
        return ""
    return sole_refusal(Events.from_bytes(link.events).events)


def is_skip(link: EventRecord) -> bool:
    """Whether the link says that an operator had its command record passed over."""
    return refusal_in(link) == codes.SKIPPED


def apply(engine: Engine, shard: int, record: Record, *, skip: bool) -> list[bytes]:
    try:
        return engine.skip(record.value) if skip else engine.apply(record.value, record.time_ms)
    except Exception as error:
        raise StuckError(shard, record, error) from error


class Skips:
    def __init__(
        self, log: Log, shard: int, logger: logging.Logger, known: Iterable[int] = ()
    ) -> None:
        self.known = set(known)
        """The command records to pass over, counting from 1."""
        self.stuck: StuckError | None = None
        """Set during `wait`."""
        self._log = log
        self._shard = shard
        self._logger = logger

    def apply(self, engine: Engine, record: Record) -> list[bytes]:
        """Raises StuckError."""
        return apply(engine, self._shard, record, skip=record.offset + 1 in self.known)

    def learn(self, link: EventRecord) -> bool:
        """True if a published link passes over a record that this replica would have applied."""
        if link.command in self.known or refusal_in(link) not in (codes.SKIPPED, codes.LATE):
            return False
        self._pass_over(link.command, "the log's events pass over it")
        return True

    async def hear_objections(self, offer: Record, position: LogPosition) -> None:
        """Leaves time for a replica that cannot take an offer of new rules to publish its refusal,
        as a standby does once a link is overdue. `position` is as for `wait`."""
        search = _RecordSearch(self._log, self._shard, offer.offset + 1, position)
        for _ in range(_OBJECTION_POLLS):
            with suppress(LogError):
                if (link := await search.link()) is not None:
                    if refusal_in(link) == codes.LATE:
                        self.known.add(search.command)
                    return
            await asyncio.sleep(_OBJECTION_POLL_S)

    async def wait(self, stuck: StuckError, position: LogPosition) -> None:
        """Returns when it is worth starting again from a clean state.

        `position` is any place in the events before the record's own.
        """
        self.stuck = stuck
        self._logger.critical(
            "%s. Unless it has been skipped already, this replica waits for a mended release, "
            "or for `praya skip %d --shard %d`",
            stuck,
            stuck.command,
            self._shard,
            exc_info=stuck.__cause__,
        )
        try:
            with suppress(TrimmedError):
                await self._watch(_RecordSearch(self._log, self._shard, stuck.command, position))
        finally:
            self.stuck = None

    async def _watch(self, search: "_RecordSearch") -> None:
        while True:
            try:
                # In this order, so that a Skip never counts against events that came before it.
                order, link = await search.order(), await search.link()
            except TrimmedError:
                raise
            except LogError:
                order = link = None
            if link is not None:
                if not self.learn(link):
                    self._logger.error(
                        "record %d cannot be skipped, since another replica has published its "
                        "events: run that one's release. Trying again in %d s",
                        search.command,
                        _RETRY_S,
                    )
                    await asyncio.sleep(_RETRY_S)
                return
            if order is not None:
                self._pass_over(search.command, f"{order.staff} said to: {order.why}")
                return
            await asyncio.sleep(_POLL_S)

    def _pass_over(self, command: int, why: str) -> None:
        self.known.add(command)
        self._logger.warning("starting again without record %d, as %s", command, why)


class _RecordSearch:
    """What the two topics say of one command record. Each call reads on to the topic's end."""

    def __init__(self, log: Log, shard: int, command: int, position: LogPosition) -> None:
        self.command = command
        self._log = log
        self._commands, self._command_offset = topics.commands(shard), command
        self._events, self._event_offset = topics.events(shard), position.offset
        self._chain = Chain(position.number, position.checksum)
        self._order: Skip | None = None

    async def order(self) -> Skip | None:
        _, end = await self._log.bounds(self._commands)
        async for record in self._log.read_range(self._commands, self._command_offset, end):
            self._command_offset = record.offset + 1
            with suppress(MalformedError):
                for command in CommandRecord.from_bytes(record.value).commands:
                    if isinstance(command.kind, Skip) and command.kind.command == self.command:
                        self._order = self._order or command.kind
        return self._order

    async def link(self) -> EventRecord | None:
        _, end = await self._log.bounds(self._events)
        async for record in self._log.read_range(self._events, self._event_offset, end):
            self._event_offset = record.offset + 1
            link = self._chain.follow(record.value)
            if link is not None and link.command >= self.command:
                return link
        return None
