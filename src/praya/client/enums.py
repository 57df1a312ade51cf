"""The protos' enums, under the names that Python programs use."""

from enum import IntEnum
from typing import Self

from praya.v1 import market_wire, orders_wire


class _Open(IntEnum):
    """A value from a later release reads as UNSPECIFIED, rather than stopping the program."""

    @classmethod
    def _missing_(cls, value: object) -> Self | None:
        return cls(0) if isinstance(value, int) else None

    def __str__(self) -> str:
        return self.name.lower()


class Side(_Open):
    UNSPECIFIED = orders_wire.SIDE_UNSPECIFIED
    BUY = orders_wire.SIDE_BUY
    SELL = orders_wire.SIDE_SELL


class Validity(_Open):
    UNSPECIFIED = orders_wire.VALIDITY_UNSPECIFIED
    DAY = orders_wire.VALIDITY_DAY
    FAK = orders_wire.VALIDITY_FAK
    FOK = orders_wire.VALIDITY_FOK
    EXPIRY = orders_wire.VALIDITY_EXPIRY
    DATE = orders_wire.VALIDITY_DATE


class ActorKind(_Open):
    UNSPECIFIED = orders_wire.ACTOR_KIND_UNSPECIFIED
    USER = orders_wire.ACTOR_KIND_USER
    OTHER_FIRM = orders_wire.ACTOR_KIND_OTHER_FIRM
    STAFF = orders_wire.ACTOR_KIND_STAFF
    EXCHANGE = orders_wire.ACTOR_KIND_EXCHANGE


class ReportKind(_Open):
    UNSPECIFIED = orders_wire.REPORT_KIND_UNSPECIFIED
    ACCEPTED = orders_wire.REPORT_KIND_ACCEPTED
    REJECTED = orders_wire.REPORT_KIND_REJECTED
    AMENDED = orders_wire.REPORT_KIND_AMENDED
    TRADED = orders_wire.REPORT_KIND_TRADED
    CANCELLED = orders_wire.REPORT_KIND_CANCELLED
    INACTIVATED = orders_wire.REPORT_KIND_INACTIVATED
    ACTIVATED = orders_wire.REPORT_KIND_ACTIVATED
    STATUS = orders_wire.REPORT_KIND_STATUS
    DONE = orders_wire.REPORT_KIND_DONE
    BLOCK_OFFERED = orders_wire.REPORT_KIND_BLOCK_OFFERED
    BLOCK_WITHDRAWN = orders_wire.REPORT_KIND_BLOCK_WITHDRAWN
    PROTECTED = orders_wire.REPORT_KIND_PROTECTED
    BUSTED = orders_wire.REPORT_KIND_BUSTED
    TRANSFERRED_OUT = orders_wire.REPORT_KIND_TRANSFERRED_OUT
    TRANSFERRED_IN = orders_wire.REPORT_KIND_TRANSFERRED_IN
    MEMO = orders_wire.REPORT_KIND_MEMO
    MOVED = orders_wire.REPORT_KIND_MOVED


class Status(_Open):
    UNSPECIFIED = orders_wire.STATUS_UNSPECIFIED
    OPEN = orders_wire.STATUS_OPEN
    INACTIVE = orders_wire.STATUS_INACTIVE
    FILLED = orders_wire.STATUS_FILLED
    CANCELLED = orders_wire.STATUS_CANCELLED


class Reason(_Open):
    UNSPECIFIED = orders_wire.REASON_UNSPECIFIED
    REQUESTED = orders_wire.REASON_REQUESTED
    KILLED = orders_wire.REASON_KILLED
    REDUCED = orders_wire.REASON_REDUCED
    SELF_MATCH = orders_wire.REASON_SELF_MATCH
    SMP_REVOKED = orders_wire.REASON_SMP_REVOKED
    EXPIRED = orders_wire.REASON_EXPIRED
    SERIES_EXPIRED = orders_wire.REASON_SERIES_EXPIRED
    SESSION_END = orders_wire.REASON_SESSION_END
    SESSION_START = orders_wire.REASON_SESSION_START
    AUCTION = orders_wire.REASON_AUCTION
    SUSPENDED = orders_wire.REASON_SUSPENDED
    DISCONNECTED = orders_wire.REASON_DISCONNECTED
    VOLATILITY = orders_wire.REASON_VOLATILITY
    ON_BEHALF = orders_wire.REASON_ON_BEHALF
    MISCONDUCT = orders_wire.REASON_MISCONDUCT
    MANIFEST_ERROR = orders_wire.REASON_MANIFEST_ERROR
    MARKET_CONDITIONS = orders_wire.REASON_MARKET_CONDITIONS
    DELETED = orders_wire.REASON_DELETED
    LAPSED = orders_wire.REASON_LAPSED
    DEAL_BROKEN = orders_wire.REASON_DEAL_BROKEN
    PROTECTION = orders_wire.REASON_PROTECTION
    MAKER_REVOKED = orders_wire.REASON_MAKER_REVOKED
    ACCESS_REVOKED = orders_wire.REASON_ACCESS_REVOKED
    RISK = orders_wire.REASON_RISK
    HALTED = orders_wire.REASON_HALTED
    PRICE_LIMIT = orders_wire.REASON_PRICE_LIMIT
    REF_TAKEN = orders_wire.REASON_REF_TAKEN


class TradeKind(_Open):
    UNSPECIFIED = orders_wire.TRADE_KIND_UNSPECIFIED
    BOOK = orders_wire.TRADE_KIND_BOOK
    AUCTION = orders_wire.TRADE_KIND_AUCTION
    IMPLIED = orders_wire.TRADE_KIND_IMPLIED
    LEG = orders_wire.TRADE_KIND_LEG
    STRIP = orders_wire.TRADE_KIND_STRIP
    BLOCK = orders_wire.TRADE_KIND_BLOCK


class Phase(_Open):
    UNSPECIFIED = market_wire.PHASE_UNSPECIFIED
    CLOSED = market_wire.PHASE_CLOSED
    PRE_SESSION = market_wire.PHASE_PRE_SESSION
    PRE_OPENING = market_wire.PHASE_PRE_OPENING
    PRE_OPEN_ALLOCATION = market_wire.PHASE_PRE_OPEN_ALLOCATION
    OPEN_ALLOCATION = market_wire.PHASE_OPEN_ALLOCATION
    OPEN = market_wire.PHASE_OPEN
    SUSPENDED = market_wire.PHASE_SUSPENDED
    HALTED = market_wire.PHASE_HALTED


class Session(_Open):
    UNSPECIFIED = market_wire.SESSION_UNSPECIFIED
    MORNING = market_wire.SESSION_MORNING
    AFTERNOON = market_wire.SESSION_AFTERNOON
    AFTER_HOURS = market_wire.SESSION_AFTER_HOURS
    OVER = market_wire.SESSION_OVER


class Right(_Open):
    UNSPECIFIED = market_wire.RIGHT_UNSPECIFIED
    CALL = market_wire.RIGHT_CALL
    PUT = market_wire.RIGHT_PUT


class SeriesKind(_Open):
    UNSPECIFIED = market_wire.SERIES_KIND_UNSPECIFIED
    SPREAD = market_wire.SERIES_KIND_SPREAD
    STRATEGY = market_wire.SERIES_KIND_STRATEGY
    STRIP = market_wire.SERIES_KIND_STRIP
    TAILOR_MADE = market_wire.SERIES_KIND_TAILOR_MADE
