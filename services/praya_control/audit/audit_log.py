"""Each instruction's latest audit entry, and what the entries say of how the venue is set up."""

from collections.abc import Iterator
from typing import TypeVar

from praya.bus.log import Log
from praya.codec import Message
from praya.runtime.log.shard_plan import FOUNDING_ID, ShardPlan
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
from praya.v1.resharding_wire import MoveProduct
from praya.v1.staff_wire import Act, Define

SET_UP = "praya"
"""The name in the audit log of `praya init`, `praya run` and `praya cluster`."""

UNANSWERED = (OUTCOME_UNKNOWN, OUTCOME_LOGGED)
"""The outcomes that a later entry replaces."""

Key = str | tuple[str, int]
"""An instruction's id; or that of a request to a service behind control, and which try it is."""

_Action = TypeVar("_Action", bound=Message)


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


class AuditLog(ShardPlan):
    def __init__(self, log: Log) -> None:
        super().__init__(log)
        self.entries: dict[Key, AuditEntry] = {}
        self.founding: Founding | None = None
        """With the number of shards that the venue has now."""
        self.contracts: Contracts | None = None
        """None until the founding is complete."""
        self.placed: dict[str, int] = {}
        """Each product's shard. A product that may have reached a shard keeps to it."""
        self.speed = 1

    def actions(self, kind: type[_Action]) -> Iterator[_Action]:
        """Those that took effect, or may have, oldest first."""
        for entry in self.entries.values():
            action = action_of(entry.instruction)
            if isinstance(action, kind) and entry.outcome != OUTCOME_REFUSED:
                yield action

    def apply(self, entry: AuditEntry, log_time_ms: int) -> None:
        key = self._key(entry)
        earlier = self.entries.get(key)
        if earlier and earlier.outcome not in UNANSWERED:
            return
        entry.number = earlier.number if earlier else len(self.entries) + 1
        entry.log_time_ms = earlier.log_time_ms if earlier else log_time_ms
        super().apply(entry, log_time_ms)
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
        if isinstance(action, Founding) and entry.id != FOUNDING_ID:
            if self.founding:
                self.founding.shards = self.shards
            return
        if isinstance(action, Founding):
            action = self.founding = self.founding or action
            self.speed = action.clock.speed if action.clock else 1
        for shard, share in enumerate(entry.shares):
            for code in share.products:
                if isinstance(action, MoveProduct) or code not in self.placed:
                    self.placed[code] = shard
        if entry.outcome == OUTCOME_DONE:
            if isinstance(action, Founding | Define):
                self.contracts = action.contracts
            elif isinstance(action, SetClock):
                self.speed = action.speed
