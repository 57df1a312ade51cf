"""The fold over a shard's events that scores its market makers (HKATS Procedures 4.4)."""

from collections.abc import Iterable

from praya.makers.account import DutyRecord
from praya.makers.duties import Duties
from praya.makers.score import Score
from praya.v1 import market_wire as wire
from praya.v1.contracts_wire import Contracts
from praya.v1.log_wire import DayStarted, Event, MakerChanged
from praya.v1.makers_wire import ScoredAccount, ScorerState
from praya.v1.orders_wire import ReportRun, Reports
from praya.v1.resharding_wire import ProductsLeft


class Scorer:
    """Give `take` each of one shard's events, in order.

    It has no I/O or clock, and holds only today's totals and the listed series' quotes.
    """

    def __init__(self, contracts: Contracts, saved: bytes = b"") -> None:
        """Goes on from what `save` gave, if anything. The contracts may have changed since."""
        state = ScorerState.from_bytes(saved)
        self._obligations = {each.code: each.obligations for each in contracts.products}
        self._now_ms: int = state.time_ms
        # The latest business day to have started, or 0.
        self.date: int = state.date
        self._suspended = set(state.suspended)
        self._duties: dict[str, Duties] = {}
        # The product of each single series.
        self._products: dict[str, str] = {}
        # By product, and then by firm and account.
        self._accounts: dict[str, dict[tuple[str, str], DutyRecord]] = {}
        self._firms: set[str] = set()
        for listing in state.listings:
            self._list(listing)
        for phase in state.phases:
            self._duties_in(phase.product).phases[phase.expiring_month] = phase
        for product in {each.product for each in state.accounts}:
            self._duties_in(product).review(self._suspended)
        for totals in state.accounts:
            self._open(totals)

    def take(self, event: Event) -> list[Score]:
        """Returns the scores of the trading day that the event ends, if it ends one."""
        kind = event.kind
        self._now_ms = max(self._now_ms, event.time_ms)
        if isinstance(kind, ReportRun):
            if kind.firm in self._firms:
                self._note_reports(kind)
        elif isinstance(kind, wire.QuoteRequested):
            for account in self._accounts.get(self._products.get(kind.series, ""), {}).values():
                account.note_request(kind.series, self._now_ms)
        elif isinstance(kind, MakerChanged):
            self._register(kind)
        elif isinstance(kind, wire.Listing):
            self._list(kind)
            self._review([kind.product])
        elif isinstance(kind, wire.PhaseChanged):
            self._duties_in(kind.product).phases[kind.expiring_month] = kind
            self._review([kind.product])
        elif isinstance(kind, wire.SuspensionChanged):
            self._suspend(kind)
        elif isinstance(kind, ProductsLeft):
            for product in kind.products:
                self._list(wire.Listing(product))
                self._accounts.pop(product, None)
                del self._duties[product]
            self._suspended &= self._products.keys()
        elif isinstance(kind, DayStarted):
            return self._start_day(kind.date)
        return []

    def scores(self, time_ms: int = 0) -> list[Score]:
        """The day so far, by firm, account and product.

        That is to the last event, or to a later `time_ms` that the shard's clock has reached.
        """
        self._now_ms = max(self._now_ms, time_ms)
        scores = [each.score(self.date, self._now_ms) for each in self._all_accounts()]
        return sorted(scores, key=lambda each: (each.firm, each.account, each.product))

    def save(self) -> bytes:
        return ScorerState(
            time_ms=self._now_ms,
            date=self.date,
            listings=[each.listing for each in self._duties.values()],
            phases=[phase for each in self._duties.values() for phase in each.phases.values()],
            suspended=sorted(self._suspended),
            accounts=[each.totals for each in self._all_accounts()],
        ).to_bytes()

    def _note_reports(self, run: ReportRun) -> None:
        for report in Reports.from_bytes(run.reports).reports:
            if report.quote:
                accounts = self._accounts.get(self._products.get(report.series, ""), {})
                if account := accounts.get((run.firm, report.account)):
                    account.note_report(report, self._now_ms)

    def _register(self, change: MakerChanged) -> None:
        account = self._accounts.get(change.product, {}).get((change.firm, change.account))
        if account is None:
            totals = ScoredAccount(change.firm, change.account, change.product)
            account = self._open(totals)
        account.totals.registered = change.registered
        self._review([change.product])

    def _list(self, listing: wire.Listing) -> None:
        duties = self._duties_in(listing.product)
        singles = [
            wire.ListedSeries(each.name, each.month)
            for each in listing.series
            if not (each.legs or each.flexible)
        ]
        for gone in {each.name for each in duties.listing.series} - {each.name for each in singles}:
            del self._products[gone]
        self._products |= {each.name: listing.product for each in singles}
        duties.listing = wire.Listing(product=listing.product, tick=listing.tick, series=singles)

    def _suspend(self, change: wire.SuspensionChanged) -> None:
        if change.suspended:
            self._suspended.update(change.series)
        else:
            self._suspended.difference_update(change.series)
        self._review({self._products[name] for name in change.series if name in self._products})

    def _start_day(self, date: int) -> list[Score]:
        # A shard that begins on a holiday has had no trading day yet.
        scores = [each for each in self.scores() if self.date or each.obliged_ms]
        self.date = date
        self._suspended &= self._products.keys()
        for duties in self._duties.values():
            duties.phases = {month: each for month, each in duties.phases.items() if not month}
        staying = [each for each in self._all_accounts() if each.totals.registered]
        self._accounts, self._firms = {}, set()
        for account in staying:
            self._open(account.totals).start_day()
        return scores

    def _review(self, products: Iterable[str]) -> None:
        for product in products:
            if accounts := self._accounts.get(product):
                self._duties[product].review(self._suspended)
                for account in accounts.values():
                    account.review(self._now_ms)

    def _open(self, totals: ScoredAccount) -> DutyRecord:
        account = DutyRecord(totals, self._duties_in(totals.product))
        self._accounts.setdefault(totals.product, {})[totals.firm, totals.account] = account
        self._firms.add(totals.firm)
        return account

    def _duties_in(self, product: str) -> Duties:
        if product not in self._duties:
            self._duties[product] = Duties(product, self._obligations.get(product))
        return self._duties[product]

    def _all_accounts(self) -> list[DutyRecord]:
        return [each for accounts in self._accounts.values() for each in accounts.values()]
