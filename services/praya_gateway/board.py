"""How one shard's market stands: the latest notice on each subject, and the day's messages."""

from collections.abc import Iterator
from itertools import takewhile
from typing import TypeVar

from praya.v1.gateway_wire import Notice, SeriesState
from praya.v1.log_wire import DayStarted, Event
from praya.v1.market_wire import (
    PHASE_CLOSED,
    PHASE_OPEN_ALLOCATION,
    PHASE_PRE_OPEN_ALLOCATION,
    PHASE_PRE_OPENING,
    PHASE_SUSPENDED,
    ClosingQuotation,
    Indicative,
    ListedSeries,
    Listing,
    MarketMessage,
    PhaseChanged,
    PriceLimits,
    SuspensionChanged,
)
from praya.wire.units import midnight_ms, to_date

MESSAGES_MAX = 1000
_AUCTION = (PHASE_PRE_OPENING, PHASE_PRE_OPEN_ALLOCATION, PHASE_OPEN_ALLOCATION)
_OF_A_SERIES = (SuspensionChanged, Indicative, PriceLimits, ClosingQuotation)

Kind = (
    MarketMessage
    | Listing
    | PhaseChanged
    | SuspensionChanged
    | Indicative
    | PriceLimits
    | ClosingQuotation
)
K = TypeVar("K", bound=Kind)


def _subject(kind: type, *names: object) -> str:
    return " ".join([kind.__name__, *map(str, names)])


class Board:
    def __init__(self, shard: int, saved: dict[str, bytes]) -> None:
        self._shard = shard
        notices = [(subject, Notice.from_bytes(data)) for subject, data in saved.items()]
        # In the order of their numbers.
        self._notices = dict(sorted(notices, key=lambda each: each[1].number))
        self._number = max((notice.number for _, notice in notices), default=0)
        self._unsaved: set[str] = set()
        self.listings = {
            notice.kind.product: notice.kind
            for notice in self._notices.values()
            if isinstance(notice.kind, Listing)
        }

    def take(self, event: Event) -> None:
        """Anything that is not public is passed over."""
        match kind := event.kind:
            case Listing():
                self._list(kind)
                self._post(event, kind, kind.product)
            case PhaseChanged():
                self._post(event, kind, kind.product, kind.expiring_month)
            case SuspensionChanged():
                for series in kind.series:
                    self._post(event, SuspensionChanged([series], kind.suspended), series)
            case Indicative() | PriceLimits() | ClosingQuotation():
                self._post(event, kind, kind.series)
            case MarketMessage():
                self._post(event, kind, self._next_number(event))
                self._drop(*list(self._messages())[:-MESSAGES_MAX])
            case DayStarted():
                start_ms = midnight_ms(to_date(kind.date))
                self._drop(*(key for key, at_ms in self._messages().items() if at_ms < start_ms))

    def since(self, number: int) -> list[Notice]:
        newer = takewhile(lambda notice: notice.number > number, reversed(self._notices.values()))
        return list(newer)[::-1]

    def series(self, name: str) -> Iterator[SeriesState]:
        """Those that a product code or series name means; all if it is empty."""
        for listing in self.listings.values():
            for listed in listing.series:
                if name in ("", listing.product, listed.name):
                    yield self._state(listing, listed)

    def take_unsaved(self) -> dict[str, bytes | None]:
        subjects, self._unsaved = self._unsaved, set()
        return {
            subject: notice.to_bytes() if (notice := self._notices.get(subject)) else None
            for subject in subjects
        }

    def _state(self, listing: Listing, listed: ListedSeries) -> SeriesState:
        hours = (
            self._latest(PhaseChanged, listing.product, listed.month)
            or self._latest(PhaseChanged, listing.product, 0)
            or PhaseChanged(phase=PHASE_CLOSED)
        )
        suspension = self._latest(SuspensionChanged, listed.name)
        phase = PHASE_SUSPENDED if suspension and suspension.suspended else hours.phase
        indicative = self._latest(Indicative, listed.name)
        limits = self._latest(PriceLimits, listed.name)
        return SeriesState(
            product=listing.product,
            shard=self._shard,
            listed=listed,
            tick=listing.tick,
            max_order_qty=listing.max_order_qty,
            phase=phase,
            session=hours.session,
            indicative=indicative if indicative and indicative.qty and phase in _AUCTION else None,
            price_limits=limits if limits and (limits.floor or limits.ceiling) else None,
            closing_quotation=self._latest(ClosingQuotation, listed.name),
        )

    def _latest(self, kind: type[K], *names: object) -> K | None:
        notice = self._notices.get(_subject(kind, *names))
        return notice.kind if notice and isinstance(notice.kind, kind) else None

    def _messages(self) -> dict[str, int]:
        return {
            subject: notice.time_ms
            for subject, notice in self._notices.items()
            if isinstance(notice.kind, MarketMessage)
        }

    def _list(self, listing: Listing) -> None:
        """What was known of a series goes when the series does."""
        names = {listed.name for listed in listing.series}
        months = {listed.month for listed in listing.series} | {0}
        for listed in self.listings.get(listing.product, listing).series:
            if listed.name not in names:
                self._drop(*(_subject(kind, listed.name) for kind in _OF_A_SERIES))
            if listed.month not in months:
                self._drop(_subject(PhaseChanged, listing.product, listed.month))
        self.listings[listing.product] = listing

    def _next_number(self, event: Event) -> int:
        """Made from the time, so that it tells nothing of private events, and every gateway
        agrees wherever in the log it began."""
        return max(self._number + 1, event.time_ms * 1000)

    def _post(self, event: Event, kind: Kind, *names: object) -> None:
        subject = _subject(type(kind), *names)
        self._number = self._next_number(event)
        self._notices.pop(subject, None)
        self._notices[subject] = Notice(self._shard, self._number, event.time_ms, kind)
        self._unsaved.add(subject)

    def _drop(self, *subjects: str) -> None:
        for subject in subjects:
            if self._notices.pop(subject, None):
                self._unsaved.add(subject)
