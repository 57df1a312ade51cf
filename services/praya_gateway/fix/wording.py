"""The exchange's codes as FIX's, and the words for what FIX has no code for."""

from typing import Final

from praya.v1 import market_wire, orders_wire
from praya.wire import codes


def _words(module: object, prefix: str) -> dict[int, str]:
    named = {name: value for name, value in vars(module).items() if name.startswith(prefix)}
    return {value: name.removeprefix(prefix).lower() for name, value in named.items()}


REASONS: Final = _words(orders_wire, "REASON_")
KINDS: Final = _words(orders_wire, "REPORT_KIND_")
TRADE_KINDS: Final = _words(orders_wire, "TRADE_KIND_")
PHASES: Final = _words(market_wire, "PHASE_")

_LIMITS: Final = (codes.SIZE_LIMIT, codes.POSITION_LIMIT, codes.RISK_LIMIT, codes.NO_SHARE)
# OrdRejReason; 0 for the rest.
ORDER_REJECTS: Final = {
    codes.UNKNOWN_SERIES: 1,
    codes.WRONG_PHASE: 2,
    **dict.fromkeys((*_LIMITS, codes.DAILY_CAP, codes.RATE_LIMIT), 3),
    codes.DUPLICATE_REF: 6,
    codes.LATE: 8,
    codes.TIMED_OUT: 8,
    "unsupported": 11,
    codes.BAD_VALIDITY: 11,
    codes.BAD_SIDE: 11,
    codes.BAD_QTY: 13,
    codes.UNKNOWN_ACCOUNT: 15,
}
# CxlRejReason; 0 for an order that has ended, and 2 for the rest.
CANCEL_REJECTS: Final = {codes.UNKNOWN_ORDER: 1, codes.DUPLICATE_REF: 6}
# QuoteEntryRejectReason; 9 for the rest.
QUOTE_REJECTS: Final = {
    codes.UNKNOWN_SERIES: 1,
    codes.WRONG_PHASE: 2,
    **dict.fromkeys((*_LIMITS, codes.BAD_QTY), 3),
    codes.CROSSED_QUOTE: 7,
    codes.BAD_PRICE: 8,
    codes.OFF_TICK: 8,
    codes.PRICE_LIMIT: 8,
}
# QuoteRequestRejectReason; 99 for the rest.
QUOTE_REQUEST_REJECTS: Final = {codes.UNKNOWN_SERIES: 1, codes.WRONG_PHASE: 2, codes.BAD_QTY: 3}
