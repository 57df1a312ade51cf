"""Runs each admin command once. Writes an audit entry before it, and another with the result."""

import asyncio
import logging
import time
from functools import partial
from typing import Final, NamedTuple

from praya.bus.log import LogError
from praya.runtime.auth.credentials import Directory
from praya.runtime.log.repeats import request_fingerprint
from praya.runtime.metrics import Metrics
from praya.tasks import cancel, retry
from praya.v1.access_wire import Credential
from praya.v1.control_wire import (
    OUTCOME_DONE,
    OUTCOME_PARTLY_DONE,
    OUTCOME_REFUSED,
    ApplyMembers,
    AuditEntry,
    PerformRequest,
    PerformResponse,
)
from praya.v1.controls_wire import SetDeltas
from praya.v1.staff_wire import Define
from praya.wire import codes
from praya.wire.limits import NAME_LENGTH_MAX, TEXT_LENGTH_MAX
from praya.wire.reject import RejectError
from praya_control.audit.audit_log import UNANSWERED, AuditLog, action_of, in_brief
from praya_control.commands.clock import VenueClock
from praya_control.commands.performer import Performer
from praya_control.shards import Shards, new_id
from praya_control.users.roles import check_role

INSTRUCTION_BYTES_MAX: Final = 12 * 1024
CONTRACTS_BYTES_MAX: Final = 512 * 1024
PENDING_MAX: Final = 64
RESEND_S_MAX: Final = 3600
"""Well within the day for which a shard knows a repeat."""
_REWRITE_S: Final = 0.5

_logger = logging.getLogger("praya.control")


class _PendingInstruction(NamedTuple):
    asked: AuditEntry
    task: asyncio.Task[PerformResponse]


class CommandProcessor:
    def __init__(
        self,
        audit_log: AuditLog,
        shards: Shards,
        directory: Directory,
        metrics: Metrics | None = None,
    ) -> None:
        self.clock = VenueClock(audit_log, shards)
        self.acted = asyncio.Event()
        self._audit_log = audit_log
        self.performer = Performer(audit_log, shards, directory, self.clock)
        self._metrics = metrics or Metrics()
        self._pending: dict[str, _PendingInstruction] = {}
        pending = self._metrics.gauge("instructions_pending", "Instructions with no outcome yet")
        pending.set_function(lambda: len(self._pending))

    async def aclose(self) -> None:
        await cancel(*(each.task for each in self._pending.values()))

    def is_running(self, instruction_id: str) -> bool:
        return instruction_id in self._pending

    async def perform(self, person: Credential, request: PerformRequest) -> PerformResponse:
        """Once an instruction is on record it goes on, even if its caller stops waiting."""
        entry = AuditEntry(
            request.id,
            person.user,
            request.why[:TEXT_LENGTH_MAX],
            in_brief(request.instruction),
            preview=request.preview,
        )
        try:
            _check(request)
            check_role(person.role, action_of(request.instruction))
            await self._audit_log.catch_up()
            if request.preview:
                response = await self.performer.carry_out(request, person.user, None)
                if not response.rejection:
                    return response
            else:
                return await self._once(request, entry)
        except RejectError as error:
            response = PerformResponse(error.rejection)
        # The id may be unusable, or another instruction's, and the instruction too large to keep.
        entry.id = new_id()
        if entry.instruction and len(entry.instruction.to_bytes()) > INSTRUCTION_BYTES_MAX:
            entry.instruction = None
        return await self.conclude(entry, response)

    async def _once(self, request: PerformRequest, entry: AuditEntry) -> PerformResponse:
        earlier, pending = self._audit_log.entries.get(entry.id), self._pending.get(entry.id)
        if isinstance(action := action_of(request.instruction), Define | ApplyMembers):
            entry.digest = request_fingerprint(action)
        first = earlier or (pending.asked if pending else entry)
        is_same = (first.staff, first.instruction) == (entry.staff, entry.instruction)
        # An entry in the old format has no digest.
        if not is_same or first.digest not in ("", entry.digest):
            raise RejectError(codes.DUPLICATE_ID, "another instruction has had this id")
        if earlier:
            if earlier.outcome not in UNANSWERED:
                return PerformResponse(
                    earlier.rejection,
                    earlier.order_count,
                    time_ms=earlier.time_ms,
                    deleted=earlier.deleted,
                    changes=earlier.changes,
                )
            if time.time() - earlier.log_time_ms / 1000 > RESEND_S_MAX:
                raise RejectError(codes.LATE, "this instruction is too old to be sent again")
        if pending is None:
            if len(self._pending) >= PENDING_MAX:
                raise RejectError(codes.OVERLOADED, f"{PENDING_MAX} instructions await an answer")
            task = asyncio.create_task(self._run(request, entry))
            pending = self._pending[entry.id] = _PendingInstruction(entry, task)
        return await asyncio.shield(pending.task)

    async def _run(self, request: PerformRequest, entry: AuditEntry) -> PerformResponse:
        try:
            async with (
                asyncio.timeout(RESEND_S_MAX),
                self.performer.lock(action_of(request.instruction)),
            ):
                try:
                    response = await self.performer.carry_out(request, entry.staff, entry)
                except RejectError as error:
                    response = PerformResponse(error.rejection)
                conclude = partial(self.conclude, entry, response)
                return await retry(conclude, LogError, pause_s=_REWRITE_S)
        finally:
            del self._pending[entry.id]
            self.acted.set()

    async def conclude(self, entry: AuditEntry, response: PerformResponse) -> PerformResponse:
        entry.outcome = _outcome_of(response)
        entry.rejection, entry.time_ms = response.rejection, response.time_ms
        entry.order_count, entry.deleted = response.order_count, response.deleted
        await self._audit_log.write(entry)
        outcome = response.rejection.code if response.rejection else "done"
        kind = type(action_of(entry.instruction)).__name__
        self._metrics.counter("instructions", "Staff's instructions", outcome=outcome).inc()
        fields = {"id": entry.id, "staff": entry.staff, "why": entry.why, "outcome": outcome}
        _logger.info("instruction %s", kind, extra=fields)
        return response


def _outcome_of(response: PerformResponse) -> int:
    if response.rejection is None:
        return OUTCOME_DONE
    return OUTCOME_PARTLY_DONE if response.rejection.code == codes.PARTLY_DONE else OUTCOME_REFUSED


def _check(request: PerformRequest) -> None:
    if not request.preview and not 0 < len(request.id) <= NAME_LENGTH_MAX:
        raise RejectError(codes.BAD_COMMAND, f"an id has 1 to {NAME_LENGTH_MAX} characters")
    if not request.why.strip() or len(request.why) > TEXT_LENGTH_MAX:
        raise RejectError(codes.BAD_TEXT, f"say why, in 1 to {TEXT_LENGTH_MAX} characters")
    action = action_of(request.instruction)
    is_long = isinstance(action, Define | ApplyMembers | SetDeltas)
    limit = CONTRACTS_BYTES_MAX if is_long else INSTRUCTION_BYTES_MAX
    if action and len(action.to_bytes()) > limit:
        raise RejectError(codes.TOO_LARGE, f"the instruction is over {limit:,} bytes")
