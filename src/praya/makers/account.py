"""One market maker account's running totals in one product."""

from praya.makers.duties import Duties
from praya.makers.score import Score
from praya.v1.makers_wire import ScoredAccount, ScoredQuote
from praya.v1.orders_wire import REPORT_KIND_TRADED, SIDE_BUY, STATUS_OPEN, Report


class DutyRecord:
    def __init__(self, totals: ScoredAccount, duties: Duties) -> None:
        self.totals = totals
        self._duties = duties
        self._response_ms = duties.terms.response_seconds * 1000
        # A quote that is gone in the instant of its making was never shown.
        self._display_ms = max(1, duties.terms.display_seconds * 1000)
        self._quotes = {each.series: each for each in totals.quotes}
        # How many series it must quote, and how many of those it does.
        self._obliged = len(duties.obliged) if totals.registered else 0
        self._quoted = sum(each.counts for each in totals.quotes)

    def note_report(self, report: Report, now_ms: int) -> None:
        self._count_time(now_ms)
        quote = self._quote(report.series)
        self._decide(quote, now_ms, cut_short=report.kind == REPORT_KIND_TRADED)
        left = report.qty - report.filled if report.status == STATUS_OPEN else 0
        if report.side == SIDE_BUY:
            quote.bid_price, quote.bid_qty = report.price, left
        else:
            quote.ask_price, quote.ask_qty = report.price, left
        self._judge(quote, now_ms)

    def note_request(self, series: str, now_ms: int) -> None:
        if not self._is_obliged(series):
            return
        quote = self._quote(series)
        self._decide(quote, now_ms)
        # A repeat within the time to answer is the same request, so a flood cannot sway the rate.
        if not quote.asked_ms or now_ms > quote.asked_ms[-1] + self._response_ms:
            quote.asked_ms.append(now_ms)

    def review(self, now_ms: int) -> None:
        """Call it when the registration, or the series that must be quoted, may have changed."""
        self._count_time(now_ms)
        self._obliged = len(self._duties.obliged) if self.totals.registered else 0
        for quote in self.totals.quotes:
            released = not self._is_obliged(quote.series)
            self._decide(quote, now_ms, cut_short=released)
            if released:
                quote.asked_ms = []  # Their time to answer was not over, so they are not missed.
            if not self.totals.registered:
                quote.bid_qty = quote.ask_qty = 0
            self._judge(quote, now_ms)

    def score(self, date: int, now_ms: int) -> Score:
        self.review(now_ms)
        totals, terms = self.totals, self._duties.terms
        return Score(
            date=date,
            firm=totals.firm,
            account=totals.account,
            product=totals.product,
            obliged_ms=totals.obliged_ms,
            quoted_ms=totals.quoted_ms,
            requests=totals.answered + totals.missed,
            answered=totals.answered,
            pending=sum(len(each.asked_ms) for each in totals.quotes),
            time_quoted_bp=terms.time_quoted_bp,
            response_rate_bp=terms.response_rate_bp,
        )

    def start_day(self) -> None:
        totals = self.totals
        totals.obliged_ms = totals.quoted_ms = totals.answered = totals.missed = 0
        totals.quotes = [q for q in totals.quotes if q.bid_qty or q.ask_qty or q.asked_ms]
        self._quotes = {each.series: each for each in totals.quotes}

    def _is_obliged(self, series: str) -> bool:
        return self.totals.registered and series in self._duties.obliged

    def _quote(self, series: str) -> ScoredQuote:
        if series not in self._quotes:
            self._quotes[series] = ScoredQuote(series)
            self.totals.quotes.append(self._quotes[series])
        return self._quotes[series]

    def _count_time(self, now_ms: int) -> None:
        totals = self.totals
        passed_ms = now_ms - totals.counted_to_ms
        totals.obliged_ms += self._obliged * passed_ms
        totals.quoted_ms += self._quoted * passed_ms
        totals.counted_to_ms = now_ms

    def _judge(self, quote: ScoredQuote, now_ms: int) -> None:
        counts = self._duties.is_met_by(quote)
        if counts == quote.counts:
            return
        quote.counts = counts
        self._quoted += 1 if counts else -1
        if not counts:
            quote.ceased_ms = now_ms
        # A quote is replaced one side at a time, and a gap of no length is no gap.
        elif quote.ceased_ms != now_ms:
            quote.began_ms = now_ms

    def _decide(self, quote: ScoredQuote, now_ms: int, cut_short: bool = False) -> None:
        """Counts the requests now answered or missed. A trade or a close cuts the display short."""
        shown = quote.counts or quote.ceased_ms == now_ms
        pending = []
        for asked_ms in quote.asked_ms:
            due_ms = asked_ms + self._response_ms
            in_time = shown and quote.began_ms <= due_ms
            shown_ms = now_ms - max(quote.began_ms, asked_ms)
            if in_time and (shown_ms >= self._display_ms or (cut_short and quote.counts)):
                self.totals.answered += 1
            elif in_time or now_ms <= due_ms:
                pending.append(asked_ms)
            else:
                self.totals.missed += 1
        quote.asked_ms = pending
