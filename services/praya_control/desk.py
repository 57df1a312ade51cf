"""Carries out staff's instructions, each between two entries in the audit trail."""

import asyncio
import logging
import time
from contextlib import nullcontext, suppress
from typing import Final

from praya.bus.log import LogError
from praya.runtime.credentials import Directory
from praya.runtime.metrics import Metrics
from praya.runtime.service import cancel
from praya.v1 import staff_wire as staff
from praya.v1.access_wire import Credential
from praya.v1.contracts_wire import Contracts
from praya.v1.control_wire import (
    OUTCOME_DONE,
    OUTCOME_REFUSED,
    OUTCOME_UNKNOWN,
    ApplyMembers,
    AuditEntry,
    Instruction,
    PerformRequest,
    PerformResponse,
    Share,
)
from praya.v1.controls_wire import SetDeltas
from praya.v1.log_wire import SetClock
from praya.v1.market_wire import HoursChange, MarketMessage
from praya.v1.members_wire import Member
from praya.v1.orders_wire import Rejection
from praya.v1.postings_wire import OpeningPosition
from praya.v1.staff_wire import Act, Define
from praya.wire import codes
from praya.wire.limits import NAME_LENGTH_MAX, TEXT_LENGTH_MAX
from praya.wire.primitives import Message
from praya_control.clock import Clock
from praya_control.members import Registrar, plan
from praya_control.people import PersonAction, record_for, was_changed_by
from praya_control.placement import place, with_sample_kept
from praya_control.refusal import BAD_MEMBERS, DUPLICATE_ID, PARTLY_DONE, RefusalError
from praya_control.roles import check_role
from praya_control.shards import Shards, merge, new_id
from praya_control.trail import Trail, action_of, in_brief

INSTRUCTION_BYTES_MAX: Final = 12 * 1024
CONTRACTS_BYTES_MAX: Final = 512 * 1024
PENDING_MAX: Final = 64
RESEND_S_MAX: Final = 3600
"""Well within the day for which a shard knows a repeat."""
_CHANGES_KEPT: Final = 200
_REWRITE_S: Final = 0.5
_WITH_TARGET: Final = (
    staff.Suspend,
    staff.Resume,
    staff.CancelFor,
    staff.CancelDayOrders,
    staff.DeleteTailorMade,
)
_LOCAL: Final = (
    HoursChange,
    staff.AddMonth,
    staff.AddStrike,
    staff.SetClose,
    staff.RuleBlock,
    staff.RegisterMaker,
    staff.RevokeMaker,
    OpeningPosition,
)

_logger = logging.getLogger("praya.control")


class Desk:
    def __init__(
        self, trail: Trail, shards: Shards, directory: Directory, metrics: Metrics | None = None
    ) -> None:
        self.clock = Clock(trail, shards)
        self.acted = asyncio.Event()
        self._trail = trail
        self._shards = shards
        self._directory = directory
        self._metrics = metrics or Metrics()
        self._pending: dict[str, asyncio.Task[PerformResponse]] = {}
        # These read the state that they change, so each kind goes one at a time.
        self._people = asyncio.Lock()
        self._defining = asyncio.Lock()
        pending = self._metrics.gauge("instructions_pending", "Instructions with no outcome yet")
        pending.set_function(lambda: len(self._pending))

    async def aclose(self) -> None:
        await cancel(*self._pending.values())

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
            await self._trail.catch_up()
            if request.preview:
                response = await self._carry_out(request, person.user, None)
                if not response.rejection:
                    return response
            else:
                return await self._once(request, entry)
        except RefusalError as error:
            response = PerformResponse(error.rejection)
        # The id may be unusable, or another instruction's, and the instruction too large to keep.
        entry.id = new_id()
        if entry.instruction and len(entry.instruction.to_bytes()) > INSTRUCTION_BYTES_MAX:
            entry.instruction = None
        return await self._conclude(entry, response)

    async def _once(self, request: PerformRequest, entry: AuditEntry) -> PerformResponse:
        if earlier := self._trail.entries.get(entry.id):
            if (earlier.staff, earlier.instruction) != (entry.staff, entry.instruction):
                raise RefusalError(DUPLICATE_ID, "another instruction has had this id")
            if earlier.outcome != OUTCOME_UNKNOWN:
                return PerformResponse(
                    earlier.rejection,
                    earlier.order_count,
                    time_ms=earlier.time_ms,
                    deleted=earlier.deleted,
                    changes=earlier.changes,
                )
            if time.time() - earlier.log_time_ms / 1000 > RESEND_S_MAX:
                raise RefusalError(codes.LATE, "this instruction is too old to be sent again")
        if entry.id not in self._pending:
            if len(self._pending) >= PENDING_MAX:
                raise RefusalError(codes.OVERLOADED, f"{PENDING_MAX} instructions await an answer")
            self._pending[entry.id] = asyncio.create_task(self._see_through(request, entry))
        return await asyncio.shield(self._pending[entry.id])

    async def _see_through(self, request: PerformRequest, entry: AuditEntry) -> PerformResponse:
        try:
            async with asyncio.timeout(RESEND_S_MAX), self._lock(action_of(request.instruction)):
                try:
                    response = await self._carry_out(request, entry.staff, entry)
                except RefusalError as error:
                    response = PerformResponse(error.rejection)
                while True:
                    with suppress(LogError):
                        return await self._conclude(entry, response)
                    await asyncio.sleep(_REWRITE_S)
        finally:
            del self._pending[entry.id]
            self.acted.set()

    def _lock(self, action: Message | None) -> asyncio.Lock | nullcontext[None]:
        if isinstance(action, SetClock):
            return self.clock.setting
        if isinstance(action, Define):
            return self._defining
        return self._people if isinstance(action, PersonAction | ApplyMembers) else nullcontext()

    async def _carry_out(
        self, request: PerformRequest, name: str, entry: AuditEntry | None
    ) -> PerformResponse:
        """Without an entry, only a preview."""
        kind = request.instruction.kind if request.instruction else None
        if isinstance(kind, SetClock):
            await self.clock.check(kind)
            if entry is None:
                return PerformResponse()
            await self._begin(entry)
            return PerformResponse(time_ms=await self.clock.set(kind))
        if isinstance(kind, PersonAction):
            again = entry is not None and entry.id in self._trail.entries
            if again and await was_changed_by(self._directory, kind, name, request.why):
                return PerformResponse()
            record = await record_for(self._directory, kind, request, name)
            if entry is not None:
                await self._begin(entry)
                await self._directory.put(record)
            return PerformResponse()
        if isinstance(kind, ApplyMembers):
            return await self._apply_members(kind, request, name, entry)
        action = kind.action if isinstance(kind, Act) else None
        if isinstance(action, Member):
            message = "a firm is admitted by the members file, so that the gateways learn of it too"
            raise RefusalError(BAD_MEMBERS, message)
        if isinstance(action, Define):
            return await self._define(action, name, request.why, entry)
        if entry is not None:
            await self._begin(entry)
        act = Act(entry.id if entry else new_id(), name, request.why, entry is None, action)
        # A message reaches everyone from any one shard.
        shards = [0] if isinstance(action, MarketMessage) else range(self._shards.count)
        acts = dict.fromkeys(shards, act)
        return merge(await self._shards.ask(acts, one_owner=_has_one_owner(action)))

    async def _apply_members(
        self, written: ApplyMembers, request: PerformRequest, name: str, entry: AuditEntry | None
    ) -> PerformResponse:
        await self._directory.catch_up()
        planned = plan(written, self._trail.contracts or Contracts(), self._directory)
        registrar = Registrar(self._shards, self._directory, name, request.why)
        preview = await registrar.preview(planned)
        if preview.rejection or entry is None:
            return preview
        entry.changes = [line[:TEXT_LENGTH_MAX] for line in planned.changes[:_CHANGES_KEPT]]
        if rest := len(planned.changes) - len(entry.changes):
            entry.changes.append(f"and {rest:,} more")
        await self._begin(entry)
        return await registrar.apply(planned, request.one_time)

    async def _define(
        self, define: Define, name: str, why: str, entry: AuditEntry | None
    ) -> PerformResponse:
        """Every shard previews it first, so that all take it or none does."""
        contracts = with_sample_kept(define.contracts, self._trail.contracts)
        shares = place(contracts, self._trail.placed, self._shards.count)

        async def refusals(act_id: str, preview: bool) -> tuple[int, list[Rejection]]:
            answers = await self._shards.ask(
                {
                    shard: Act(act_id, name, why, preview, Define(contracts, products))
                    for shard, products in enumerate(shares)
                }
            )
            found = [each.result.rejection for each in answers if each.result.rejection]
            return answers[0].time_ms, found

        time_ms, refused = await refusals(new_id(), preview=True)
        if refused or entry is None:
            return PerformResponse(refused[0] if refused else None, time_ms=time_ms)
        entry.shares = [Share(products) for products in shares]
        await self._begin(entry)
        time_ms, refused = await refusals(entry.id, preview=False)
        if refused:
            raise RefusalError(PARTLY_DONE, f"not every shard took them: {refused[0].message}")
        entry.instruction = Instruction(Act(action=Define(contracts)))
        return PerformResponse(time_ms=time_ms)

    async def _begin(self, entry: AuditEntry) -> None:
        """Nothing is done that the trail could miss."""
        entry.outcome = OUTCOME_UNKNOWN
        await self._trail.write(entry)

    async def _conclude(self, entry: AuditEntry, response: PerformResponse) -> PerformResponse:
        entry.outcome = OUTCOME_REFUSED if response.rejection else OUTCOME_DONE
        entry.rejection, entry.time_ms = response.rejection, response.time_ms
        entry.order_count, entry.deleted = response.order_count, response.deleted
        await self._trail.write(entry)
        outcome = response.rejection.code if response.rejection else "done"
        kind = type(action_of(entry.instruction)).__name__
        self._metrics.counter("instructions", "Staff's instructions", outcome=outcome).inc()
        fields = {"id": entry.id, "staff": entry.staff, "why": entry.why, "outcome": outcome}
        _logger.info("instruction %s", kind, extra=fields)
        return response


def _check(request: PerformRequest) -> None:
    if not request.preview and not 0 < len(request.id) <= NAME_LENGTH_MAX:
        raise RefusalError(codes.BAD_COMMAND, f"an id has 1 to {NAME_LENGTH_MAX} characters")
    if not request.why.strip() or len(request.why) > TEXT_LENGTH_MAX:
        raise RefusalError(codes.BAD_TEXT, f"say why, in 1 to {TEXT_LENGTH_MAX} characters")
    action = action_of(request.instruction)
    is_long = isinstance(action, Define | ApplyMembers | SetDeltas)
    limit = CONTRACTS_BYTES_MAX if is_long else INSTRUCTION_BYTES_MAX
    if action and len(action.to_bytes()) > limit:
        raise RefusalError(codes.TOO_LARGE, f"the instruction is over {limit:,} bytes")


def _has_one_owner(action: Message | None) -> bool:
    """Whether it names a series or a product, which only one shard trades."""
    return bool(action.target) if isinstance(action, _WITH_TARGET) else isinstance(action, _LOCAL)
