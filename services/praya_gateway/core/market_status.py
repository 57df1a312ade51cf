"""How one shard's market stands: the latest notice on each subject, and the day's news."""

from collections import deque
from collections.abc import Iterator
from itertools import repeat, starmap, takewhile
from typing import TypeVar

from praya.engine import phases
from praya.v1.gateway_wire import Notice, NoticeKind, SeriesState
from praya.v1.log_wire import DayStarted, Event
from praya.v1.market_wire import (
    PHASE_CLOSED,
    ClosingQuotation,
    HaltChanged,
    Indicative,
    ListedSeries,
    Listing,
    MarketMessage,
    PhaseChanged,
    PriceLimits,
    QuoteRequested,
    SuspensionChanged,
    TailorMadeChanged,
)
from praya.v1.resharding_wire import ProductsLeft
from praya.wire.units import midnight_ms, to_date

# Of each kind, so that a flood of quote requests pushes out no market message.
NEWS_MAX = 1000
_NEWS = (MarketMessage, QuoteRequested)
# The one key of the stored index that holds no notice.
_DAY = "DayStarted"
_OF_A_SERIES = (SuspensionChanged, Indicative, PriceLimits, ClosingQuotation)

K = TypeVar("K", bound=NoticeKind)


def _subject(kind: type, *names: object) -> str:
    """A key of the stored index, so the names of these classes must not change."""
    return " ".join([kind.__name__, *map(str, names)])


class MarketStatusCache:
    def __init__(self, shard: int, saved: dict[str, bytes]) -> None:
        self._shard = shard
        self.day = DayStarted.from_bytes(saved.get(_DAY, b""))
        notices = [(key, Notice.from_bytes(data)) for key, data in saved.items() if key != _DAY]
        # In the order of their numbers.
        self._notices = dict(sorted(notices, key=lambda each: each[1].number))
        self._number = max((notice.number for _, notice in notices), default=0)
        self._unsaved: set[str] = set()
        self.listings: dict[str, Listing] = {}
        # Each listed series' product and month, which decide its hours.
        self._homes: dict[str, tuple[str, int]] = {}
        self._terms: dict[str, ListedSeries] = {}
        self._tailor_made: dict[str, dict[str, ListedSeries]] = {}
        self._news: dict[type, deque[str]] = {kind: deque() for kind in _NEWS}
        for subject, notice in list(self._notices.items()):
            if isinstance(notice.kind, Listing):
                self._list(notice.kind)
            elif isinstance(notice.kind, TailorMadeChanged):
                self._tailor(notice.kind)
            elif isinstance(notice.kind, _NEWS):
                self._news[type(notice.kind)].append(subject)

    def take(self, event: Event) -> None:
        """Anything that is not public is passed over."""
        match kind := event.kind:
            case Listing():
                self._list(kind)
                self._post(event, kind, kind.product)
            case PhaseChanged():
                self._post(event, kind, kind.product, kind.expiring_month)
            case HaltChanged():
                self._post(event, kind)
            case SuspensionChanged():
                for series in kind.series:
                    self._post(event, SuspensionChanged([series], kind.suspended), series)
            case ClosingQuotation(corrected=True) if kind.series not in self._homes:
                pass  # It has expired, and only clearing still uses its quotation.
            case Indicative() | PriceLimits() | ClosingQuotation():
                self._post(event, kind, kind.series)
            case TailorMadeChanged(terms=ListedSeries(name=name)):
                self._tailor(kind)
                self._post(event, kind, name)
            case MarketMessage() | QuoteRequested():
                news = self._news[type(kind)]
                news.append(self._post(event, kind, self._next_number(event)))
                if len(news) > NEWS_MAX:
                    self._drop(news.popleft())
            case ProductsLeft():
                for product in kind.products:
                    self._unlist(product)
            case DayStarted():
                self.day = kind
                self._unsaved.add(_DAY)
                self._forget_before(midnight_ms(to_date(kind.date)))

    def since(self, number: int) -> list[Notice]:
        newer = takewhile(lambda notice: notice.number > number, reversed(self._notices.values()))
        return list(newer)[::-1]

    def listed(self, name: str) -> list[tuple[Listing, ListedSeries]]:
        """The series that a product code or series name means; all if it is empty."""
        found: list[tuple[Listing, ListedSeries]] = []
        home = self._homes.get(name, ("", 0))[0]
        for product, listing in self.listings.items():
            tailor_made = self._tailor_made.get(product, {})
            if name in ("", product):
                found += zip(repeat(listing), (*listing.series, *tailor_made.values()))
            elif product == home:
                found += [(listing, self._terms[name])]
            elif name in tailor_made:
                found.append((listing, tailor_made[name]))
        return found

    def series(self, name: str) -> Iterator[SeriesState]:
        return starmap(self.state, self.listed(name))

    def combinations(self) -> Iterator[ListedSeries]:
        for listing in self.listings.values():
            yield from (listed for listed in listing.series if listed.legs)
            yield from self._tailor_made.get(listing.product, {}).values()

    def is_halted(self) -> bool:
        halt = self._latest(HaltChanged)
        return halt is not None and halt.until_ms != 0

    def take_unsaved(self) -> dict[str, bytes | None]:
        subjects, self._unsaved = self._unsaved, set()
        kept = {each: self.day if each == _DAY else self._notices.get(each) for each in subjects}
        return {each: None if held is None else held.to_bytes() for each, held in kept.items()}

    def state(self, listing: Listing, listed: ListedSeries) -> SeriesState:
        phase, session = self._standing(listed.name, listing.product, listed.month)
        if listed.legs:
            phase = self._phase_of(listed)
        auction = phase in phases.AUCTION_PHASES
        indicative = self._latest(Indicative, listed.name) if auction else None
        limits = self._latest(PriceLimits, listed.name)
        close = self._latest(ClosingQuotation, listed.name)
        return SeriesState(
            product=listing.product,
            shard=self._shard,
            listed=listed,
            tick=listing.tick,
            max_order_qty=listing.max_order_qty,
            phase=phase,
            session=session,
            indicative=indicative if indicative and indicative.qty else None,
            price_limits=limits if limits and (limits.floor or limits.ceiling) else None,
            closing_quotation=close if close and close.price else None,
        )

    def _standing(self, series: str, product: str, month: int) -> tuple[int, int]:
        """Its phase and session."""
        hours = (
            self._latest(PhaseChanged, product, month)
            or self._latest(PhaseChanged, product, 0)
            or PhaseChanged(phase=PHASE_CLOSED)
        )
        phase = phases.of_series(hours.phase, self._is_suspended(series), self.is_halted())
        return phase, hours.session

    def _is_suspended(self, series: str) -> bool:
        suspension = self._latest(SuspensionChanged, series)
        return suspension is not None and suspension.suspended

    def _phase_of(self, combination: ListedSeries) -> int:
        legs = [
            self._standing(leg.series, *self._homes.get(leg.series, ("", 0)))[0]
            for leg in combination.legs
        ]
        return phases.of_combination(legs, self._is_suspended(combination.name))

    def _latest(self, kind: type[K], *names: object) -> K | None:
        notice = self._notices.get(_subject(kind, *names))
        return notice.kind if notice and isinstance(notice.kind, kind) else None

    def _list(self, listing: Listing) -> None:
        """What was known of a series goes when the series does."""
        names = {listed.name for listed in listing.series}
        months = {listed.month for listed in listing.series} | {0}
        for listed in self.listings.get(listing.product, listing).series:
            if listed.name not in names:
                self._forget_series(listed.name)
            if listed.month not in months:
                self._drop(_subject(PhaseChanged, listing.product, listed.month))
        self.listings[listing.product] = listing
        self._homes |= {each.name: (listing.product, each.month) for each in listing.series}
        self._terms |= {each.name: each for each in listing.series}

    def _unlist(self, product: str) -> None:
        self._list(Listing(product))
        del self.listings[product]
        self._drop(_subject(Listing, product), _subject(PhaseChanged, product, 0))

    def _tailor(self, change: TailorMadeChanged) -> None:
        terms = change.terms or ListedSeries()
        combinations = self._tailor_made.setdefault(change.product, {})
        if change.deleted:
            combinations.pop(terms.name, None)
            self._forget_series(terms.name)
        else:
            combinations[terms.name] = terms

    def _forget_series(self, name: str) -> None:
        self._homes.pop(name, None)
        self._terms.pop(name, None)
        self._drop(*(_subject(kind, name) for kind in _OF_A_SERIES))

    def _forget_before(self, start_ms: int) -> None:
        for news in self._news.values():
            while news and self._notices[news[0]].time_ms < start_ms:
                self._drop(news.popleft())

    def _next_number(self, event: Event) -> int:
        """Made from the time, so that it tells nothing of private events, and every gateway
        agrees wherever in the log it began."""
        return max(self._number + 1, event.time_ms * 1000)

    def _post(self, event: Event, kind: NoticeKind, *names: object) -> str:
        subject = _subject(type(kind), *names)
        self._number = self._next_number(event)
        self._notices.pop(subject, None)
        self._notices[subject] = Notice(self._shard, self._number, event.time_ms, kind)
        self._unsaved.add(subject)
        return subject

    def _drop(self, *subjects: str) -> None:
        for subject in subjects:
            if self._notices.pop(subject, None):
                self._unsaved.add(subject)
