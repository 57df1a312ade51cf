"""The figures of the error trade procedures (Rule 819B), which the engine and clearing share."""

from typing import Final

from praya.v1.claims_wire import (
    CLAIM_STATE_ANSWERING,
    CLAIM_STATE_CANCELLED,
    CLAIM_STATE_CHOOSING,
    CLAIM_STATE_PANEL,
    CLAIM_STATE_STANDS,
    ClaimedTrade,
    ErrorClaim,
)
from praya.v1.contracts_wire import Product
from praya.wire.units import MINUTE_MS, WHOLE_BP

ANSWER_MS: Final = 10 * MINUTE_MS
TAILOR_MADE_CLAIM_MS: Final = 30 * MINUTE_MS
# A trade further than this from the claimed one is no guide to its price.
NEARBY_MS: Final = 5 * MINUTE_MS
CLAIM_TRADES_MAX: Final = 2000
DECIDED: Final = (CLAIM_STATE_CANCELLED, CLAIM_STATE_STANDS)

LARGE_TRADES: Final = 100
LARGE_SERIES: Final = 15
LARGE_COUNTERPARTIES: Final = 5
LARGE_TRADES_ALONE: Final = 500
LARGE_PARAMETER_TIMES: Final = 2


def parameter(product: Product, base: int) -> int:
    return max(abs(base) * int(product.error_range_bp) // WHOLE_BP, int(product.error_range_price))


def is_beyond(trade: ClaimedTrade) -> bool:
    return bool(trade.base_source) and abs(int(trade.price) - int(trade.base)) > trade.parameter


def large_tests_met(claim: ErrorClaim) -> int:
    """Of the three. Very many trades count as all of them."""
    if len(claim.trades) >= LARGE_TRADES_ALONE:
        return 3
    series = {trade.series for trade in claim.trades}
    return (
        int(len(claim.trades) >= LARGE_TRADES)
        + int(len(series) >= LARGE_SERIES)
        + int(len(claim.counterparties) >= LARGE_COUNTERPARTIES)
    )


def first_state(claim: ErrorClaim) -> tuple[int, bool]:
    """That of a new claim, and whether it is large-scale."""
    met = large_tests_met(claim)
    if met == 3:
        return CLAIM_STATE_PANEL, True
    return CLAIM_STATE_CHOOSING if met else ordinary_state(claim), False


def ordinary_state(claim: ErrorClaim) -> int:
    """Consent cannot cancel a trade that nobody has shown to be beyond its parameter."""
    measured = all(trade.base_source for trade in claim.trades)
    return CLAIM_STATE_ANSWERING if measured else CLAIM_STATE_PANEL


def whole_fee(claim: ErrorClaim) -> int:
    return int(claim.fee) * (len(claim.trades) if claim.large_scale else 1)
