"""What a participant may do in each phase (Metal Procedures 3.1, 3.3 and 3.7.3)."""

from typing import Final

from mypy_extensions import i64

from praya.v1 import market_wire as wire

LIMIT: Final = 1  # Enter a limit order that may rest.
IMMEDIATE: Final = 2  # Enter a Fill and Kill or Fill or Kill order.
AUCTION: Final = 4  # Enter an auction order.
ACTIVATE: Final = 8  # Activate an order of a kind that may be entered.
WITHDRAW: Final = 16  # Cancel, inactivate, or amend in a way that keeps the order's place.
REQUEUE: Final = 32  # Give an order a new price or a larger size.
BLOCK: Final = 64  # Enter a side of a block trade.
QUOTE_REQUEST: Final = 128
# All that a flexible option takes, in any phase.
FLEXIBLE: Final = BLOCK | WITHDRAW

# Staff may cancel in any phase.
ALLOWED: Final[dict[int, int]] = {
    wire.PHASE_CLOSED: 0,
    wire.PHASE_PRE_SESSION: WITHDRAW,
    wire.PHASE_PRE_OPENING: LIMIT | AUCTION | ACTIVATE | WITHDRAW | REQUEUE,
    wire.PHASE_PRE_OPEN_ALLOCATION: AUCTION,
    wire.PHASE_OPEN_ALLOCATION: 0,
    wire.PHASE_OPEN: LIMIT | IMMEDIATE | ACTIVATE | WITHDRAW | REQUEUE | BLOCK | QUOTE_REQUEST,
    wire.PHASE_SUSPENDED: WITHDRAW,
    wire.PHASE_HALTED: WITHDRAW,
}

AUCTION_PHASES: Final = (
    wire.PHASE_PRE_OPENING,
    wire.PHASE_PRE_OPEN_ALLOCATION,
    wire.PHASE_OPEN_ALLOCATION,
)

PHASE_WORDS: Final[dict[int, str]] = {
    wire.PHASE_CLOSED: "closed",
    wire.PHASE_PRE_SESSION: "not open yet",
    wire.PHASE_PRE_OPENING: "in the pre-opening session",
    wire.PHASE_PRE_OPEN_ALLOCATION: "in the pre-open allocation session",
    wire.PHASE_OPEN_ALLOCATION: "in the open allocation session",
    wire.PHASE_OPEN: "open",
    wire.PHASE_SUSPENDED: "suspended",
    wire.PHASE_HALTED: "halted",
}

ACTION_WORDS: Final[dict[int, str]] = {
    LIMIT: "limit orders",
    IMMEDIATE: "Fill and Kill or Fill or Kill orders",
    AUCTION: "auction orders",
    ACTIVATE: "activations",
    WITHDRAW: "cancellations or changes",
    REQUEUE: "new prices or larger sizes",
    BLOCK: "block trades",
    QUOTE_REQUEST: "quote requests",
}


def of_series(timetabled: i64, suspended: bool, halted: bool) -> i64:
    """A single series takes its timetable's phase, unless it is suspended or halted."""
    if suspended:
        return wire.PHASE_SUSPENDED
    return wire.PHASE_HALTED if halted and timetabled != wire.PHASE_CLOSED else timetabled


def of_combination(legs: list[int], suspended: bool) -> i64:
    """A combination is open while all its legs are, and is otherwise as the first that is not."""
    if suspended:
        return wire.PHASE_SUSPENDED
    for phase in legs:
        if phase != wire.PHASE_OPEN:
            return phase
    return wire.PHASE_OPEN
