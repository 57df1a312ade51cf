"""Statements and margin calls, which add up all the shards. The ledger must have been flushed."""

from collections import Counter, defaultdict
from typing import Final

from praya.clearing.day import read_lines
from praya.clearing.ledger import Ledger
from praya.clearing.margin import held_now, margins
from praya.clearing.money import from_money, money
from praya.v1.clearing_wire import GetStatementResponse, MarginCall, StatementTotal
from praya.wire import codes
from praya.wire.reject import RejectError
from praya.wire.units import to_date

# The total that each kind of line counts in.
_TOTALS: Final = {
    "variation": "variation",
    "final": "final",
    "exercise": "final",
    "fees": "charges",
    "levies": "charges",
    "on-behalf": "charges",
    "error-claim": "charges",
    "margin": "margin",
    "special-margin": "margin",
}
_NOT_A_REPEAT: Final = """(kind != 'on-behalf' OR NOT EXISTS (SELECT 1 FROM lines AS other
    WHERE other.kind = 'on-behalf' AND other.id = lines.id AND other.date > 0
    AND (other.date, other.shard) < (lines.date, lines.shard)))"""


def check_day(ledger: Ledger, date: int) -> int:
    """The date, or for 0 the latest, if every shard has cut it."""
    days = ledger.days()
    if not days:
        raise RejectError(codes.WRONG_STATE, "no day has been cleared yet")
    if date and date not in days:
        span = f"{to_date(days[0])} to {to_date(days[-1])}"
        raise RejectError(codes.WRONG_STATE, f"only the business days of {span} have been cleared")
    return date or days[-1]


def statement(ledger: Ledger, firm: str, date: int) -> GetStatementResponse:
    """An empty `firm` means every firm."""
    date = check_day(ledger, date)
    whose, values = ("AND firm = ?", (date, firm)) if firm else ("", (date,))
    lines = read_lines(ledger.db, f"date = ? {whose} AND {_NOT_A_REPEAT}", *values)
    lines.sort(key=lambda line: (line.firm, line.currency, line.account, line.series))
    sums: defaultdict[str, Counter[str]] = defaultdict(Counter)
    for line in lines:
        if line.kind in _TOTALS:
            sums[line.currency][_TOTALS[line.kind]] += from_money(line.amount)
    totals = []
    for currency, total in sorted(sums.items()):
        paid = [total["variation"], total["final"], total["charges"]]
        totals.append(StatementTotal(currency, *map(money, [*paid, sum(paid), total["margin"]])))
    return GetStatementResponse(date, lines, totals, margin_calls(ledger, firm, date))


def margin_calls(ledger: Ledger, firm: str, date: int) -> list[MarginCall]:
    """HKATS Procedures 5.1: the margin, less the collateral. At a day's cut, or for 0 now."""
    sums: defaultdict[tuple[str, str], Counter[str]] = defaultdict(Counter)
    rows = ledger.db.execute(
        """SELECT firm, currency, kind, amount FROM lines INDEXED BY collateral
        WHERE kind = 'collateral' AND (NOT ?1 OR date BETWEEN 1 AND ?1)""",
        (date and check_day(ledger, date),),
    ).fetchall()
    if date:
        rows += ledger.db.execute(
            """SELECT clearer, currency, kind, amount FROM lines
            WHERE date = ? AND kind IN ('margin', 'special-margin')""",
            (date,),
        )
    for clearer, currency, kind, amount in rows:
        sums[clearer, currency][kind] += from_money(amount)
    for books in [] if date else ledger.shards:
        for margin in margins(books, ledger.projections[books.shard].valuer, held_now):
            sums[books.terms.clearer(margin.firm), margin.currency]["margin"] += margin.amount
        for series in books.held_series():
            for holding in series.holdings.values():
                special = holding.now.special + holding.later.special
                sums[holding.clearer, series.currency]["special-margin"] += special
    calls = []
    for (clearer, currency), total in sorted(sums.items()):
        figures = [total["margin"], total["special-margin"], total["collateral"]]
        if firm in ("", clearer) and any(figures):
            call = max(figures[0] + figures[1] - figures[2], 0)
            calls.append(MarginCall(clearer, currency, *map(money, [*figures, call])))
    return calls
