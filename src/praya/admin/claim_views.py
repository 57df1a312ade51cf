"""Claims of error trades, as tables and sentences."""

from collections.abc import Sequence
from typing import Final

from praya.admin.operation import Part
from praya.tables import TextTable, counted
from praya.v1 import claims_wire as wire
from praya.v1.error_trades_wire import Claim
from praya.wire.units import format_price, to_datetime

_STATES: Final = {
    wire.CLAIM_STATE_CHOOSING: "needs a procedure",
    wire.CLAIM_STATE_ANSWERING: "open to answers",
    wire.CLAIM_STATE_PANEL: "with the panel",
    wire.CLAIM_STATE_CANCELLED: "cancelled",
    wire.CLAIM_STATE_STANDS: "stands",
}
_SOURCES: Final = {
    wire.BASE_SOURCE_LAST_TRADE: "last trade",
    wire.BASE_SOURCE_MIDPOINT: "midpoint",
    wire.BASE_SOURCE_CLOSE: "close",
    wire.BASE_SOURCE_NEIGHBOURS: "neighbours",
    wire.BASE_SOURCE_LEGS: "legs",
    wire.BASE_SOURCE_PANEL: "panel",
}


def claims(found: Sequence[Claim]) -> Part:
    return _table([_claim(each) for each in found], "No error trade has been claimed.")


def claimable(found: Sequence[wire.ClaimedTrade]) -> Part:
    rows = [_trade(each) | {"claim_by": _clock(each.deadline_ms)} for each in found]
    return _table(rows, "No trade can be claimed.")


def whole(claim: Claim) -> list[Part]:
    decided = claim.state in (wire.CLAIM_STATE_CANCELLED, wire.CLAIM_STATE_STANDS)
    rows = [
        _trade(each) | {"outcome": ("cancelled" if each.cancelled else "stands") * decided}
        for each in claim.trades
    ]
    reason = [f"Reason: {claim.reason}"] if claim.reason else []
    return [_table([_claim(claim) | {"first": ""}], ""), *reason, "", _table(rows, "")]


def made(claim: Claim) -> str:
    """For a new claim, or the preview of one."""
    name = f" as {claim.claim}" if claim.claim else ""
    return (
        f"{'Claimed' if name else 'Claim'} {counted(claim.trade_count, 'trade')}{name}, "
        f"for a fee of HKD {claim.fee}"
    )


def _claim(claim: Claim) -> dict[str, str]:
    first = claim.trades[0]
    answering = claim.state == wire.CLAIM_STATE_ANSWERING
    return {
        "claim": claim.claim,
        "time": f"{to_datetime(claim.time_ms):%Y-%m-%d %H:%M:%S}" if claim.time_ms else "",
        "firm": claim.firm,
        "trades": str(claim.trade_count),
        "first": f"{first.qty} {first.series} at {format_price(first.price, first.tick)}",
        "state": _STATES[claim.state],
        "until": _clock(claim.until_ms) if answering else "",
        "procedure": "large-scale" if claim.large_scale else "",
        "part": claim.part,
        "answer": claim.answer,
        "counterparties": " ".join(claim.counterparties),
        "consents": " ".join(claim.consents),
        "objector": claim.objector,
        "fee": claim.fee,
    }


def _trade(trade: wire.ClaimedTrade) -> dict[str, str]:
    def if_measured(price: int) -> str:
        return format_price(price, trade.tick) if trade.base_source else ""

    return {
        "trade": trade.trade,
        "time": _clock(trade.time_ms),
        "series": trade.series,
        "price": format_price(trade.price, trade.tick),
        "qty": str(trade.qty),
        "base": if_measured(trade.base) or "none",
        "from": _SOURCES.get(trade.base_source, ""),
        "parameter": if_measured(trade.parameter),
    }


def _clock(time_ms: int) -> str:
    return f"{to_datetime(time_ms):%H:%M:%S}"


def _table(rows: list[dict[str, str]], if_none: str) -> Part:
    """A column that is empty all the way down is left out."""
    if not rows:
        return if_none
    header = [title for title in rows[0] if any(row[title] for row in rows)]
    return TextTable(header, ([row[title] for title in header] for row in rows))
