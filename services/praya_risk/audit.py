"""Puts what staff do here beside their other acts, in the trail that `praya admin audit` lists."""

from praya.bus import topics
from praya.bus.log import Log, LogError
from praya.v1.control_wire import (
    OUTCOME_DONE,
    OUTCOME_REFUSED,
    OUTCOME_UNKNOWN,
    AuditEntry,
    Instruction,
)
from praya.v1.controls_wire import Controls, SetControls
from praya.v1.orders_wire import Rejection
from praya.v1.risk_wire import PressButtonRequest
from praya.v1.staff_wire import Act
from praya.wire import codes
from praya_risk.refusal import RefusalError
from praya_risk.terms import BUTTONS


async def record(
    log: Log, staff: str, request: PressButtonRequest, refusal: RefusalError | None
) -> None:
    """The trail keeps the first entry with an id, so a request that is sent again is there once."""
    entry = AuditEntry(
        f"risk-{request.id}",
        staff,
        f"{BUTTONS[request.button]}: {request.why}",
        Instruction(Act(action=SetControls(Controls(request.firm, request.group)))),
        OUTCOME_REFUSED if refusal else OUTCOME_DONE,
        Rejection(refusal.code, str(refusal)) if refusal else None,
    )
    if refusal and refusal.code == codes.TIMED_OUT:
        entry.outcome = OUTCOME_UNKNOWN
    try:
        await log.append(topics.AUDIT, entry.to_bytes())
    except LogError as error:
        # The caller tries again, which repeats only this.
        raise RefusalError(codes.RISK_UNAVAILABLE, f"the audit trail failed: {error}") from None
