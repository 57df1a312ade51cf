"""Finishes the acts that a stopped service, or `praya site`, left without an outcome."""

import asyncio
import logging
from functools import partial
from typing import Final

from praya.bus.log import LogError
from praya.tasks import retry
from praya.v1 import control_wire as wire
from praya.v1.log_wire import SetClock
from praya.v1.resharding_wire import MoveProduct
from praya.v1.staff_wire import Act, ChangeSite, Define
from praya.wire.reject import RejectError
from praya_control.audit.audit_log import AuditLog, action_of
from praya_control.commands.processor import CommandProcessor
from praya_control.commands.product_moves import ProductMover
from praya_control.shards import Shards

_LOOK_S: Final = 1.0

_logger = logging.getLogger("praya.control")


class Unfinished:
    def __init__(self, audit_log: AuditLog, shards: Shards, processor: CommandProcessor) -> None:
        self._audit_log = audit_log
        self._shards = shards
        self._processor = processor
        self._abandoned = [
            each
            for each in _abandoned(audit_log, Act)
            # The audit log keeps no contracts to send again, and only `praya site` changes sites.
            if not isinstance(action_of(each.instruction), Define | ChangeSite | MoveProduct)
        ]
        self.clock_moves = _abandoned(audit_log, SetClock)
        """While there are any, the shards may be on different days."""

    async def run(self) -> None:
        async with asyncio.TaskGroup() as tasks:
            if not self._processor.clock.production:
                tasks.create_task(self._finish_clock_move())
            tasks.create_task(self._finish_product_moves())
            await self._finish_in_turn(self._abandoned)
            seen: set[str] = set()
            while True:
                logged = [
                    each
                    for each in self._audit_log.entries.values()
                    if each.outcome == wire.OUTCOME_LOGGED and each.id not in seen
                ]
                seen.update(each.id for each in logged)
                await self._finish_in_turn(logged)
                await asyncio.sleep(_LOOK_S)

    async def _finish_clock_move(self) -> None:
        clock = self._processor.clock
        async with clock.setting:
            for entry in self.clock_moves:
                if isinstance(move := action_of(entry.instruction), SetClock):
                    await self._conclude(entry, wire.PerformResponse(time_ms=await clock.set(move)))
            self.clock_moves = []
            # A skip over closed hours is in no audit entry.
            await clock.level()

    async def _finish_product_moves(self) -> None:
        """Whichever copy of control began them: one that is alive only has help."""
        while True:
            for move_id, move in list(self._audit_log.moves.items()):
                is_open = move_id in self._audit_log.moves
                # A copy that has yet to take up a new shard cannot reach it.
                can_reach = self._audit_log.shards == self._shards.count
                if is_open and can_reach and not self._processor.is_running(move_id):
                    try:
                        await self._finish_product_move(self._audit_log.entries[move_id], move)
                    except LogError as error:
                        _logger.error("%s has not reached its new shard: %s", move.product, error)
            await asyncio.sleep(_LOOK_S)

    async def _finish_product_move(self, begun: wire.AuditEntry, move: MoveProduct) -> None:
        entry = wire.AuditEntry(begun.id, begun.staff, begun.why, begun.instruction)
        entry.time_ms = begun.time_ms
        try:
            mover = ProductMover(self._audit_log, self._shards, move, entry.staff, entry.why)
            response = await mover.carry_out(entry)
        except RejectError as error:
            # Another copy of control began the same move at the same moment, and has made it.
            response = wire.PerformResponse(error.rejection)
        await self._processor.conclude(entry, response)

    async def _finish_in_turn(self, entries: list[wire.AuditEntry]) -> None:
        """An act that reached no shard is left undone, since staff may no longer want it."""
        for entry in entries:
            asked = entry.instruction.kind if entry.instruction else None
            action = asked.action if isinstance(asked, Act) else None
            act = Act(entry.id, entry.staff, entry.why, action=action)
            if await self._shards.recall(act):
                await self._conclude(entry, await self._processor.performer.put_to_shards(act))

    async def _conclude(self, entry: wire.AuditEntry, response: wire.PerformResponse) -> None:
        final = wire.AuditEntry(entry.id, entry.staff, entry.why, entry.instruction)
        await retry(partial(self._processor.conclude, final, response), LogError, pause_s=_LOOK_S)


def _abandoned(audit_log: AuditLog, kind: type[Act | SetClock]) -> list[wire.AuditEntry]:
    """Those with no outcome, unless staff have since done something that may overtake them."""
    found: list[wire.AuditEntry] = []
    for entry in audit_log.entries.values():
        if entry.instruction and isinstance(entry.instruction.kind, kind):
            if entry.outcome == wire.OUTCOME_UNKNOWN:
                found.append(entry)
            elif entry.outcome in (wire.OUTCOME_DONE, wire.OUTCOME_PARTLY_DONE):
                found.clear()
    return found
