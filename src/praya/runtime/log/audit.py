"""Puts what staff ask of a service behind control in the trail that `praya admin audit` lists."""

import hashlib
from collections.abc import Awaitable, Callable
from typing import Protocol, runtime_checkable

from praya.bus import topics
from praya.bus.log import Log
from praya.v1.control_wire import OUTCOME_DONE, OUTCOME_REFUSED, OUTCOME_UNKNOWN, AuditEntry
from praya.v1.orders_wire import Rejection
from praya.wire import codes
from praya.wire.limits import MESSAGE_LENGTH_MAX


@runtime_checkable
class _Refusal(Protocol):
    code: str


async def audited(
    log: Log,
    staff: str,
    request_id: str,
    summary: str,
    why: str,
    carry_out: Callable[[], Awaitable[None]],
    preview: bool = False,
) -> None:
    """The entry is written before the act, so that a crash can hide none, and again with its
    outcome. A preview is written only if it is refused. Raises LogError, or what the act does."""
    # A request that is sent again has the same id, and so is listed once unless it was refused.
    key = hashlib.sha256(repr((staff, request_id, summary, preview)).encode()).hexdigest()[:32]
    entry = AuditEntry(key, staff, why[:MESSAGE_LENGTH_MAX], preview=preview)
    entry.summary = summary[:MESSAGE_LENGTH_MAX]

    async def write(outcome: int) -> None:
        entry.outcome = outcome
        if not preview or outcome == OUTCOME_REFUSED:
            await log.append(topics.AUDIT, entry.to_bytes())

    await write(OUTCOME_UNKNOWN)
    try:
        await carry_out()
    except Exception as error:
        if isinstance(error, _Refusal) and error.code != codes.TIMED_OUT:
            entry.rejection = Rejection(error.code, str(error))
            await write(OUTCOME_REFUSED)
        raise
    await write(OUTCOME_DONE)
