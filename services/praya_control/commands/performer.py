"""Carries out, or previews, one instruction of any kind."""

import asyncio
from contextlib import nullcontext
from typing import Final

from praya.bus.log import LogError
from praya.codec import Message
from praya.runtime.auth.credentials import Directory
from praya.v1 import staff_wire as staff
from praya.v1.contracts_wire import Contracts
from praya.v1.control_wire import (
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
from praya.v1.resharding_wire import MoveProduct
from praya.v1.staff_wire import Act, Define
from praya.wire.codes import BAD_MEMBERS, PARTLY_DONE, WRONG_STATE
from praya.wire.limits import TEXT_LENGTH_MAX
from praya.wire.reject import RejectError
from praya_control.audit.audit_log import AuditLog, action_of
from praya_control.commands.clock import VenueClock
from praya_control.commands.placement import place, with_sample_kept
from praya_control.commands.product_moves import ProductMover
from praya_control.shards import Shards, merge, new_id
from praya_control.users.members import Registrar, plan
from praya_control.users.people import PersonAction, record_for, was_changed_by

_CHANGES_KEPT: Final = 200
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
# What a shard that is being added must not miss.
_LASTING: Final = (
    Define,
    ApplyMembers,
    MoveProduct,
    SetClock,
    staff.Signal,
    staff.RegisterSmp,
    staff.RevokeSmp,
    staff.LimitTailorMade,
)


class Performer:
    def __init__(
        self, audit_log: AuditLog, shards: Shards, directory: Directory, clock: VenueClock
    ) -> None:
        self._audit_log = audit_log
        self._shards = shards
        self._directory = directory
        self._clock = clock
        self._people = asyncio.Lock()
        self._defining = asyncio.Lock()

    def lock(self, action: Message | None) -> asyncio.Lock | nullcontext[None]:
        """These read the state that they change, so each kind goes one at a time."""
        if isinstance(action, SetClock):
            return self._clock.setting
        if isinstance(action, Define | MoveProduct):
            return self._defining
        return self._people if isinstance(action, PersonAction | ApplyMembers) else nullcontext()

    async def carry_out(
        self, request: PerformRequest, name: str, entry: AuditEntry | None
    ) -> PerformResponse:
        """Without an entry, only a preview. Raises RejectError or LogError."""
        kind = request.instruction.kind if request.instruction else None
        # A refusal would end a move that has begun, and leave its products between shards.
        if entry is None or entry.id not in self._audit_log.moves:
            self._check_shards(action_of(request.instruction))
        if isinstance(kind, SetClock):
            await self._clock.check(kind)
            if entry is None:
                return PerformResponse()
            await self._begin(entry)
            return PerformResponse(time_ms=await self._clock.set(kind))
        if isinstance(kind, PersonAction):
            again = entry is not None and entry.id in self._audit_log.entries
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
            raise RejectError(BAD_MEMBERS, message)
        if isinstance(action, Define):
            return await self._define(action, name, request.why, entry)
        if isinstance(action, MoveProduct):
            return await self._move(action, name, request.why, entry)
        if entry is not None:
            if isinstance(action, SetDeltas) and entry.id not in self._audit_log.entries:
                # Each shard takes its own, so only all of them together can find the list wrong.
                preview = await self.put_to_shards(Act(new_id(), name, request.why, True, action))
                if preview.rejection:
                    return preview
            await self._begin(entry)
        act = Act(entry.id if entry else new_id(), name, request.why, entry is None, action)
        return await self.put_to_shards(act)

    async def put_to_shards(self, act: Act) -> PerformResponse:
        # A message reaches everyone from any one shard.
        shards = [0] if isinstance(act.action, MarketMessage) else range(self._shards.count)
        acts = dict.fromkeys(shards, act)
        moving = [each.product for each in self._audit_log.moves.values()]
        answers = await self._shards.ask(acts, one_owner=_has_one_owner(act.action))
        response = merge(answers, act.action)
        if moving and _cancels_everywhere(act) and not response.rejection:
            cause = f"{moving[0]} was between shards: do it again once its orders have arrived"
            response.rejection = Rejection(PARTLY_DONE, cause)
        return response

    def _check_shards(self, action: Message | None) -> None:
        has, coming = self._audit_log.shards, self._audit_log.growing_to
        if isinstance(action, _LASTING) and has > self._shards.count:
            cause = "shards have been added: send it again once matching runs for each of them"
            raise RejectError(WRONG_STATE, cause)
        if isinstance(action, _LASTING) and coming > has:
            cause = (
                f"shards are being added; if that has stopped, run `praya init --shards {coming}`"
            )
            raise RejectError(WRONG_STATE, cause)

    async def _move(
        self, move: MoveProduct, name: str, why: str, entry: AuditEntry | None
    ) -> PerformResponse:
        audit_log = self._audit_log
        if entry is not None and entry.id in audit_log.moves:
            highest = max(move.shard, audit_log.placed[move.product])
            if highest >= self._shards.count:
                raise LogError(f"the move is open, but control has yet to take up shard {highest}")
            entry.time_ms = audit_log.entries[entry.id].time_ms
            return await ProductMover(audit_log, self._shards, move, name, why).carry_out(entry)
        mover = ProductMover(audit_log, self._shards, move, name, why)
        for other in audit_log.moves.values():
            raise RejectError(WRONG_STATE, f"{other.product} must first arrive on its new shard")
        preview = await mover.preview()
        if preview.rejection or entry is None:
            return preview
        entry.time_ms = preview.time_ms
        await self._begin(entry)
        return await mover.carry_out(entry)

    async def _apply_members(
        self, written: ApplyMembers, request: PerformRequest, name: str, entry: AuditEntry | None
    ) -> PerformResponse:
        await self._directory.catch_up()
        planned = plan(written, self._audit_log.contracts or Contracts(), self._directory)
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
        contracts = with_sample_kept(define.contracts, self._audit_log.contracts)
        shares = place(contracts, self._audit_log.placed, self._shards.count)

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
            raise RejectError(PARTLY_DONE, f"not every shard took them: {refused[0].message}")
        entry.instruction = Instruction(Act(action=Define(contracts)))
        return PerformResponse(time_ms=time_ms)

    async def _begin(self, entry: AuditEntry) -> None:
        """Nothing is done that the audit log could miss."""
        entry.outcome = OUTCOME_UNKNOWN
        await self._audit_log.write(entry)


def _cancels_everywhere(act: Act) -> bool:
    action = act.action
    is_wide = isinstance(action, staff.CancelFor | staff.CancelDayOrders) and not action.target
    return is_wide and not act.preview and not (isinstance(action, staff.CancelFor) and action.ref)


def _has_one_owner(action: Message | None) -> bool:
    """Whether it names a series or a product, which only one shard trades."""
    return bool(action.target) if isinstance(action, _WITH_TARGET) else isinstance(action, _LOCAL)
