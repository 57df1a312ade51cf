"""The `audit` topic: who did what and why, and so also how the venue is set up."""

import asyncio
import logging
from collections.abc import Iterator
from typing import TypeVar

from praya.bus import topics
from praya.bus.log import Log, Record
from praya.v1.contracts_wire import Contracts
from praya.v1.control_wire import (
    OUTCOME_DONE,
    OUTCOME_LOGGED,
    OUTCOME_REFUSED,
    OUTCOME_UNKNOWN,
    ApplyMembers,
    AuditEntry,
    Founding,
    Instruction,
)
from praya.v1.log_wire import SetClock
from praya.v1.staff_wire import Act, Define
from praya.wire.primitives import MalformedError, Message

SET_UP = "praya"
"""The name in the trail of `praya init`, `praya run` and `praya cluster`."""

UNANSWERED = (OUTCOME_UNKNOWN, OUTCOME_LOGGED)
"""The outcomes that a later entry replaces."""

Key = str | tuple[str, int]
"""An instruction's id; or that of a request to a service behind control, and which try it is."""

_Action = TypeVar("_Action", bound=Message)
_logger = logging.getLogger("praya.control")


def action_of(instruction: Instruction | None) -> Message | None:
    kind = instruction.kind if instruction else None
    return kind.action if isinstance(kind, Act) else kind


def in_brief(instruction: Instruction | None) -> Instruction | None:
    """Without contracts or firms, which are long, and what the caller put around an action."""
    kind = instruction.kind if instruction else None
    if isinstance(kind, Founding):
        return Instruction(Founding(kind.shards, kind.clock))
    if isinstance(kind, ApplyMembers):
        return Instruction(ApplyMembers())
    if isinstance(kind, Act):
        return Instruction(Act(action=Define() if isinstance(kind.action, Define) else kind.action))
    return instruction


class AuditLog:
    """What the topic held at the last `catch_up`."""

    def __init__(self, log: Log) -> None:
        self.entries: dict[Key, AuditEntry] = {}
        self.founding: Founding | None = None
        self.contracts: Contracts | None = None
        """None until the founding is complete."""
        self.placed: dict[str, int] = {}
        """Each product's shard. A product that may have reached a shard keeps to it."""
        self.speed = 1
        self._log = log
        self._offset = 0
        self._reading = asyncio.Lock()

    async def catch_up(self) -> None:
        async with self._reading:
            first, end = await self._log.bounds(topics.AUDIT)
            async for record in self._log.read_range(topics.AUDIT, max(first, self._offset), end):
                self._take(record)

    async def write(self, entry: AuditEntry) -> None:
        record = await self._log.append(topics.AUDIT, entry.to_bytes())
        if record.offset == self._offset:
            self._take(record)
        else:
            await self.catch_up()

    def actions(self, kind: type[_Action]) -> Iterator[_Action]:
        """Those that took effect, or may have, oldest first."""
        for entry in self.entries.values():
            action = action_of(entry.instruction)
            if isinstance(action, kind) and entry.outcome != OUTCOME_REFUSED:
                yield action

    def _take(self, record: Record) -> None:
        if record.offset < self._offset:
            return
        self._offset = record.offset + 1
        try:
            entry = AuditEntry.from_bytes(record.value)
        except MalformedError:
            _logger.warning("record %d of the audit topic cannot be read", record.offset)
            return
        key = self._key(entry)
        earlier = self.entries.get(key)
        if earlier and earlier.outcome not in UNANSWERED:
            return
        entry.number = earlier.number if earlier else len(self.entries) + 1
        entry.log_time_ms = earlier.log_time_ms if earlier else record.time_ms
        self._learn(entry)
        entry.instruction, entry.shares = in_brief(entry.instruction), []
        self.entries[key] = entry

    def _key(self, entry: AuditEntry) -> Key:
        """Control answers a repeat with its first refusal. The other services judge it afresh."""
        if not entry.summary:
            return entry.id
        tries = 0
        while (known := self.entries.get((entry.id, tries))) and known.outcome == OUTCOME_REFUSED:
            tries += 1
        return entry.id, tries

    def _learn(self, entry: AuditEntry) -> None:
        if entry.outcome == OUTCOME_REFUSED:
            return
        action = action_of(entry.instruction)
        if isinstance(action, Founding):
            action = self.founding = self.founding or action
            self.speed = action.clock.speed if action.clock else 1
        for shard, share in enumerate(entry.shares):
            for code in share.products:
                self.placed.setdefault(code, shard)
        if entry.outcome == OUTCOME_DONE:
            if isinstance(action, Founding | Define):
                self.contracts = action.contracts
            elif isinstance(action, SetClock):
                self.speed = action.speed
