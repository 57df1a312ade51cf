"""What each of a shard's events means to clearing."""

from collections.abc import Callable
from typing import Final, final

from praya.clearing import (
    changes,
    claim_register,
    day,
    entries,
    expiry,
    gross,
    intake,
    marks,
    redating,
    resharding,
)
from praya.clearing.books import Books
from praya.clearing.holdings import ClearedSeries
from praya.clearing.valuation import NO_CLOSE, Valuer
from praya.codec import MalformedError
from praya.v1.claims_wire import ErrorClaim
from praya.v1.clearing_entry_wire import CallIntraday, ClearingEntry
from praya.v1.controls_wire import SetDeltas
from praya.v1.log_wire import DayEnded, DayStarted, Event, RaiseRules
from praya.v1.market_wire import ClosingQuotation, ListedSeries, Listing
from praya.v1.members_wire import Member
from praya.v1.option_prices_wire import CloseObserved, SetOptionPrices
from praya.v1.postings_wire import Bust, HeldTrade, OpeningPosition, Posting, Transfer
from praya.v1.resharding_wire import ProductsArrived, ProductsLeft, ShardJoined
from praya.v1.staff_wire import ActResult, Define
from praya.wire import causes
from praya.wire.units import from_date, to_datetime

# The id of an act that the clearing service writes is this and its request's key, then the
# request's fingerprint and the act's own digest, each after a slash. An id that release 0.1.0
# stored has no fingerprint.
ACT_PREFIX: Final = "clearing-"


def date_at(time_ms: int) -> int:
    return from_date(to_datetime(time_ms).date())


def _changeable(terms: ListedSeries) -> tuple[int, int, bool]:
    return terms.last_trading_day, terms.final_settlement_day, terms.flexible


@final
class LedgerProjection:
    def __init__(self, books: Books) -> None:
        self.books = books
        self.valuer = Valuer(books)
        self.on_result: Callable[[ActResult], None] = lambda result: None
        self._news = False
        self._unexpired: dict[str, set[str]] = {}

    def scan(self, events: bytes) -> None:
        """Takes the `events` of the shard's next link."""
        intake.scan(self.books, events, self.take)
        self.end_link()

    def end_link(self) -> None:
        self.books.write_trades()
        self.valuer.catch_up()

    def news(self) -> bool:
        """Whether a listing or an entry has come since it was last asked."""
        news, self._news = self._news, False
        return news

    def take(self, event: Event) -> None:
        """Takes any event but a trade or a run of reports."""
        books, kind = self.books, event.kind
        self._news = self._news or isinstance(kind, (Listing, Posting))
        if isinstance(kind, ClosingQuotation):
            marks.take_quotation(books, kind, date_at(event.time_ms))
        elif isinstance(kind, (SetDeltas, CloseObserved, SetOptionPrices)):
            self._price(kind)
        elif isinstance(kind, Listing):
            self._list(kind, event.time_ms)
        elif isinstance(kind, DayStarted):
            self._start_day(kind.date)
        elif isinstance(kind, DayEnded):
            day.cut(books, self.valuer, kind.date)
        elif isinstance(kind, (RaiseRules, Define, Member)):
            self._adopt(kind)
        elif isinstance(kind, (Bust, Transfer, OpeningPosition, ErrorClaim)):
            self._change(kind, event.time_ms)
        elif isinstance(kind, Posting):
            self._post(kind, event.time_ms)
        elif isinstance(kind, (ProductsLeft, ProductsArrived, ShardJoined)):
            self.valuer.catch_up()
            resharding.take(books, kind)
            self.valuer.changes += 1
            self._unexpired = {}
        elif isinstance(kind, ActResult):
            causes.word(kind.rejection)
            if not kind.preview and kind.rejection is None:
                self._done(kind)
            self.on_result(kind)

    def _change(self, kind: Bust | Transfer | OpeningPosition | ErrorClaim, time_ms: int) -> None:
        if isinstance(kind, Bust):
            self._bust(kind, time_ms)
        elif isinstance(kind, Transfer):
            changes.transfer(self.books, kind)
        elif isinstance(kind, OpeningPosition):
            changes.open_position(self.books, kind)
        else:
            claim_register.take(self.books, kind)

    def _start_day(self, date: int) -> None:
        books = self.books
        if books.rules >= 2:
            redating.to_day(books, date)
        books.day, books.first_of_day = date, books.trades + 1

    def _adopt(self, terms: RaiseRules | Define | Member) -> None:
        books = self.books
        if isinstance(terms, RaiseRules):
            books.raise_rules(terms.version)
        elif isinstance(terms, Define):
            # A product's move between shards brings one too, and changes no price.
            for code in terms.products if terms.contracts != books.terms.contracts else []:
                self.valuer.note(code, NO_CLOSE)
            books.adopt("contracts", terms)
        else:
            gross.admit(books, terms)
            books.adopt(f"member {terms.name}", terms)

    def _price(self, change: SetDeltas | CloseObserved | SetOptionPrices) -> None:
        if isinstance(change, CloseObserved):
            self.valuer.observe(change)
        elif isinstance(change, SetOptionPrices):
            self.valuer.note_taken(change)
        else:
            for delta in change.deltas:
                option = self.books.series[delta.series]
                option.delta_bp = delta.delta_bp
                self.books.changed_series.add(option)

    def _bust(self, bust: Bust, time_ms: int) -> None:
        changes.bust(self.books, bust, date_at(time_ms))
        for each in bust.trades:
            # Even a future's trade that set no close may have dated an option's.
            trade = each.trade or HeldTrade()
            self.valuer.note(trade.product, trade.date)

    def _list(self, listing: Listing, time_ms: int) -> None:
        """A series that leaves its product's listing, on or after its last day, has expired."""
        books, product = self.books, self.books.terms.products[listing.product]
        listed = {terms.name: terms for terms in listing.series if not terms.legs}
        for name, terms in listed.items():
            series = books.series.get(name)
            if series is None or series.terms.month != terms.month:
                series = ClearedSeries(
                    product.code, terms, product.currency, product.multiplier, product.tick
                )
                books.series[name] = series
                books.changed_series.add(series)
                if terms.right:
                    self.valuer.note(product.code, NO_CLOSE)
            elif _changeable(series.terms) != _changeable(terms):
                if series.terms.flexible != terms.flexible:
                    # Any price that staff set for it now bears on the other strikes.
                    self.valuer.note(product.code, self.valuer.last_close(product.code))
                series.terms = terms
                books.changed_series.add(series)
        today = date_at(time_ms)
        if product.code not in self._unexpired:
            self._unexpired[product.code] = {
                name
                for name, series in books.series.items()
                if series.product == product.code and not series.expired
            }
        unexpired = self._unexpired[product.code]
        unexpired.update(listed)
        absent = [books.series[name] for name in sorted(unexpired - listed.keys())]
        gone = [series for series in absent if 0 < series.terms.last_trading_day <= today]
        unexpired.difference_update(series.name for series in gone)
        if gone:
            expiry.expire(books, gone, time_ms, today)

    def _post(self, posting: Posting, time_ms: int) -> None:
        try:
            entry = ClearingEntry.from_bytes(posting.entry)
        except MalformedError:
            return
        if isinstance(entry.kind, CallIntraday):
            entries.take_call(self.books, entry.kind, time_ms)
        else:
            entries.take(self.books, entry, date_at(time_ms))

    def _done(self, result: ActResult) -> None:
        """An act that was sent twice is answered twice."""
        books, fee = self.books, self.books.terms.clearing.on_behalf_fee
        if result.id.startswith(ACT_PREFIX):
            for key in result.id.partition("/")[0], result.id.rpartition("/")[0]:
                books.db.execute("INSERT OR IGNORE INTO requests VALUES (?,?)", (key, books.shard))
        if result.on_behalf_of and fee:
            # HKATS Procedures 7.3. Every shard that acts books it under one id, to be paid once.
            line_id = result.id and f"B-{result.id}"
            query = "SELECT 1 FROM lines WHERE kind = 'on-behalf' AND id = ? AND +shard = ?"
            if not books.db.execute(query, (line_id, books.shard)).fetchone():
                books.book("on-behalf", result.on_behalf_of, "HKD", -fee, line_id=line_id)
