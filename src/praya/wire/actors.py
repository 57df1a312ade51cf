"""Which reports tell of something that a person asked for, and which of what a rule did."""

from typing import Final

from mypy_extensions import i64

from praya.v1.orders_wire import (
    REASON_ACCESS_REVOKED,
    REASON_DELETED,
    REASON_HALTED,
    REASON_MAKER_REVOKED,
    REASON_MANIFEST_ERROR,
    REASON_MARKET_CONDITIONS,
    REASON_MISCONDUCT,
    REASON_ON_BEHALF,
    REASON_REDUCED,
    REASON_REQUESTED,
    REASON_RISK,
    REASON_SMP_REVOKED,
    REASON_SUSPENDED,
    REPORT_KIND_ACCEPTED,
)

# These come only of an `Act`.
ACTS_REASONS: Final = frozenset(
    {
        REASON_ON_BEHALF,
        REASON_MISCONDUCT,
        REASON_MANIFEST_ERROR,
        REASON_MARKET_CONDITIONS,
        REASON_SMP_REVOKED,
        REASON_SUSPENDED,
        REASON_MAKER_REVOKED,
        REASON_ACCESS_REVOKED,
        REASON_RISK,
    }
)
# The last two may also come of time passing, when there is no instruction.
_INSTRUCTED: Final[i64] = sum(
    1 << reason
    for reason in (*ACTS_REASONS, REASON_REQUESTED, REASON_REDUCED, REASON_DELETED, REASON_HALTED)
)


def is_instructed(kind: i64, reason: i64) -> bool:
    """Whether a report on an order tells of what the instruction in hand asked for. A fill, or a
    cancel for a self-match, follows from an instruction but is the exchange's doing."""
    return kind == REPORT_KIND_ACCEPTED or _INSTRUCTED >> reason & 1 == 1
