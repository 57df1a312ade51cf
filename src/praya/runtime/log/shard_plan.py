"""How many shards the venue has, and whether that or a product's shard is just now changing.

Each such change is in the audit log before any shard has it, and again when all of it is done.
"""

import asyncio
from collections.abc import Sequence
from contextlib import suppress
from typing import Final

from praya.bus import topics
from praya.bus.log import Log, LogError
from praya.runtime.log.audit import AuditReader
from praya.v1.control_wire import OUTCOME_DONE, OUTCOME_UNKNOWN, AuditEntry, Founding
from praya.v1.log_wire import EventRecord
from praya.v1.resharding_wire import MoveProduct
from praya.v1.staff_wire import Act

FOUNDING_ID: Final = "founding"
"""A Founding with any other id adds shards."""
_LOOK_S: Final = 1.0
_TURN_S: Final = 0.02


class ShardPlan(AuditReader):
    def __init__(self, log: Log) -> None:
        super().__init__(log)
        self.shards = 0
        self.growing_to = 0
        """More than `shards` while some are being added."""
        self.moves: dict[str, MoveProduct] = {}
        """Those that have begun and not ended, by id."""
        self.moves_ended: set[str] = set()

    def apply(self, entry: AuditEntry, log_time_ms: int) -> None:
        kind = entry.instruction.kind if entry.instruction else None
        if isinstance(kind, Founding) and entry.id == FOUNDING_ID:
            self.shards = self.shards or kind.shards
        elif isinstance(kind, Founding) and entry.outcome == OUTCOME_DONE:
            self.shards = max(self.shards, kind.shards)
            self.growing_to = 0
        elif isinstance(kind, Founding) and entry.outcome == OUTCOME_UNKNOWN:
            self.growing_to = kind.shards
        elif isinstance(kind, Act) and isinstance(kind.action, MoveProduct):
            if entry.outcome == OUTCOME_UNKNOWN and entry.id not in self.moves_ended:
                self.moves[entry.id] = kind.action
            elif self.moves.pop(entry.id, None):
                self.moves_ended.add(entry.id)

    async def keep_up(self) -> None:
        while True:
            await asyncio.sleep(_LOOK_S)
            with suppress(LogError):
                await self.catch_up()

    async def outgrows(self, shards: int, *, running: bool) -> None:
        """Returns once `keep_up` finds more than these and, if `running`, each has published."""
        while True:
            await asyncio.sleep(_LOOK_S)
            with suppress(LogError):
                added = [topics.events(shard) for shard in range(shards, self.shards)]
                if added and (not running or all([(await self._log.bounds(x))[1] for x in added])):
                    return


async def wait_for_turn(link: EventRecord, positions: Sequence[tuple[int, int, int]]) -> None:
    """For a reader that joins the shards' events up, and so must see products leave one before
    they come to the next. `positions` are its own, which its other tasks move."""
    while positions[link.after_shard][1] < link.after_link:  # noqa: ASYNC110 - only at a move
        await asyncio.sleep(_TURN_S)
