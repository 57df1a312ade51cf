"""Which of a product's series must be quoted now, and how well (HKATS Procedures 4.2)."""

from collections.abc import Container, Iterable, Sequence
from typing import Final

from praya.v1.contracts_wire import Obligations, QuoteBracket
from praya.v1.makers_wire import ScoredQuote
from praya.v1.market_wire import PHASE_OPEN, SESSION_AFTER_HOURS, Listing, PhaseChanged
from praya.wire.units import WHOLE_BP

# Where there are no obligations, any two-sided quote in any month is measured.
_NO_OBLIGATIONS: Final = Obligations(response_seconds=20, display_seconds=20, after_hours=True)
_ANY_QUOTE: Final = QuoteBracket(min_qty=1)


class Duties:
    def __init__(self, code: str, terms: Obligations | None) -> None:
        self.terms = terms or _NO_OBLIGATIONS
        self.listing = Listing(product=code)
        # By expiring month; 0 has the product's ordinary hours.
        self.phases: dict[int, PhaseChanged] = {}
        # The series in which the obligations apply at this moment.
        self.obliged: dict[str, QuoteBracket] = {}

    def review(self, suspended: Container[str]) -> None:
        """Call it when the listing, a phase or a suspension changes."""
        months = sorted({each.month for each in self.listing.series})
        brackets = dict.fromkeys(months, _ANY_QUOTE)
        if self.terms.brackets:
            brackets = _by_month(self.terms.brackets, months)
        trading = {month: each for month, each in brackets.items() if self._is_open(month)}
        self.obliged = {
            each.name: trading[each.month]
            for each in self.listing.series
            if each.month in trading and each.name not in suspended
        }

    def is_met_by(self, quote: ScoredQuote) -> bool:
        bracket = self.obliged.get(quote.series)
        if bracket is None or min(quote.bid_qty, quote.ask_qty) < bracket.min_qty:
            return False
        spread, tick = quote.ask_price - quote.bid_price, self.listing.tick
        widest = max(bracket.spread_ticks * tick, quote.bid_price * bracket.spread_bp // WHOLE_BP)
        if bracket.spread_ticks_max:
            widest = min(widest, bracket.spread_ticks_max * tick)
        return spread > 0 and (bracket is _ANY_QUOTE or spread <= widest)

    def _is_open(self, month: int) -> bool:
        now = self.phases.get(month) or self.phases.get(0)
        if now is None or now.phase != PHASE_OPEN:
            return False
        return self.terms.after_hours or now.session != SESSION_AFTER_HOURS


def _by_month(brackets: Sequence[QuoteBracket], months: Iterable[int]) -> dict[int, QuoteBracket]:
    """Each bracket takes the next listed months of its cycle. A perpetual's month, 0, is in any."""
    found: dict[int, QuoteBracket] = {}
    later = list(months)
    for bracket in brackets:
        if run := bracket.months:
            taken = [each for each in later if not each or each % 100 in run.cycle][: run.count]
            found |= dict.fromkeys(taken, bracket)
            later = [each for each in later if each > max(taken, default=-1)]
    return found
