"""Brings a venue that exists into line with how it is now started. Matching must be running."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import aclosing, asynccontextmanager

from praya.bus.log import Log
from praya.members.checks import member_of
from praya.runtime.auth.credentials import STAFF, Directory
from praya.runtime.errors import ServiceError
from praya.tasks import running
from praya.v1.access_wire import Credential, Firm
from praya.v1.contracts_wire import Contracts
from praya.v1.control_wire import OUTCOME_DONE, ApplyMembers, Instruction, PerformRequest
from praya.v1.log_wire import SetClock
from praya.v1.staff_wire import Act, Define, RegisterMaker, RevokeMaker
from praya.wire.reject import RejectError
from praya_control.audit.audit_log import SET_UP, AuditLog, action_of
from praya_control.commands.placement import with_sample_kept
from praya_control.commands.processor import CommandProcessor
from praya_control.shards import Shards, new_id
from praya_control.users.members import plan
from praya_control.users.roles import ADMINISTRATOR

NO_VENUE = "this log holds no venue yet: run `praya init`"
_ANSWER_S_MAX = 30


async def update_venue(
    log: Log, contracts: Contracts | None, start_ms: int | None = None, speed: int | None = None
) -> bool:
    """Logs what differs, and says whether the contracts did. What is None stays as it is.

    Raises ServiceError with a shard's refusal.
    """
    async with _set_up(log) as (audit_log, processor, _):
        changed = False
        if contracts is not None:
            changed = with_sample_kept(contracts, audit_log.contracts) != audit_log.contracts
        if changed:
            await _perform(processor, Instruction(Act(action=Define(contracts))), "other contracts")
        later = start_ms is not None and start_ms > await processor.clock.time_ms()
        if later or speed not in (None, audit_log.speed):
            clock = SetClock(start_ms or 0, audit_log.speed if speed is None else speed)
            await _perform(processor, Instruction(clock), "another clock setting")
    return changed


async def register_first_maker(log: Log, firm: str, account: str) -> list[str]:
    """In the first and last products that the venue was made with, once: what staff revoke stays
    revoked. Gives those in which it is still registered."""
    registered: dict[str, bool] = {}
    async with _set_up(log) as (audit_log, processor, _):
        if audit_log.founding is None or audit_log.founding.contracts is None:
            raise ServiceError(NO_VENUE)
        for entry in audit_log.entries.values():
            act = action_of(entry.instruction) if entry.outcome == OUTCOME_DONE else None
            if (
                isinstance(act, RegisterMaker | RevokeMaker)
                and act.firm == firm
                and act.account == account
            ):
                registered[act.product] = isinstance(act, RegisterMaker)
        products = audit_log.founding.contracts.products
        for product in products[0], products[-1]:
            if product.code not in registered:
                action = RegisterMaker(firm, product.code, account)
                await _perform(processor, Instruction(Act(action=action)), "a market maker")
                registered[product.code] = True
    return [code for code, stands in registered.items() if stands]


async def admit_first_members(log: Log, members: ApplyMembers) -> list[Firm]:
    """Adds those that the venue has never had, and leaves the others as staff have them. Gives
    every firm. Raises ServiceError."""
    async with _set_up(log) as (audit_log, processor, directory), running(directory.run()):
        if audit_log.contracts is None:
            raise ServiceError(NO_VENUE)
        await directory.catch_up()
        if new := [each for each in members.firms if member_of(each).name not in directory.firms]:
            firms = [each for each in directory.firms.values() if not each.revoked] + new
            action = ApplyMembers(firms)
            _check_nobody_leaves(action, audit_log.contracts, directory)
            await _perform(processor, Instruction(action), "its members")
        return list(directory.firms.values())


@asynccontextmanager
async def _set_up(log: Log) -> AsyncIterator[tuple[AuditLog, CommandProcessor, Directory]]:
    audit_log, directory = await AuditLog.of(log), Directory(log)
    if audit_log.founding is None:
        raise ServiceError(NO_VENUE)
    shards = Shards(log, audit_log.founding.shards)
    async with aclosing(CommandProcessor(audit_log, shards, directory)) as processor:
        yield audit_log, processor, directory


def _check_nobody_leaves(action: ApplyMembers, contracts: Contracts, directory: Directory) -> None:
    try:
        leavers = plan(action, contracts, directory).leavers
    except RejectError as error:
        raise ServiceError(f"the venue cannot take its members: {error}") from None
    if leavers:
        names = ", ".join(f"{each.firm}/{each.user}" for each in leavers[:10])
        raise ServiceError(f"these members would end the logins of {names}: use a new folder")


async def _perform(processor: CommandProcessor, instruction: Instruction, what: str) -> None:
    request = PerformRequest(new_id(), f"started with {what}", False, instruction)
    try:
        async with asyncio.timeout(_ANSWER_S_MAX):
            response = await processor.perform(Credential(STAFF, SET_UP, ADMINISTRATOR), request)
    except TimeoutError:
        raise ServiceError(
            f"the venue can be given {what} only while every shard is running, and one did not"
            f" answer in {_ANSWER_S_MAX} s"
        ) from None
    if response.rejection:
        raise ServiceError(f"the venue cannot take {what}: {response.rejection.message}")
