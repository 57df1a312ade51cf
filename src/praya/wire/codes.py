"""Reject codes: stable words, each explained in docs/rejects.md."""

from typing import Final

MALFORMED: Final = "malformed"
TOO_LARGE: Final = "too_large"
OVERLOADED: Final = "overloaded"
TIMED_OUT: Final = "timed_out"
LATE: Final = "late"

BAD_REF: Final = "bad_ref"
DUPLICATE_REF: Final = "duplicate_ref"
UNKNOWN_ORDER: Final = "unknown_order"
WRONG_STATE: Final = "wrong_state"
UNKNOWN_SERIES: Final = "unknown_series"
WRONG_PHASE: Final = "wrong_phase"
BAD_SIDE: Final = "bad_side"
BAD_QTY: Final = "bad_qty"
BAD_PRICE: Final = "bad_price"
OFF_TICK: Final = "off_tick"
PRICE_LIMIT: Final = "price_limit"
BAD_VALIDITY: Final = "bad_validity"
BAD_TEXT: Final = "bad_text"
UNKNOWN_SMP: Final = "unknown_smp"
DAILY_CAP: Final = "daily_cap"

BAD_COMMAND: Final = "bad_command"
