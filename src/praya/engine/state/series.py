"""A series: its two queues of orders, its phase, its limits and the day's prices."""

from __future__ import annotations

from typing import TYPE_CHECKING, Final, final

from mypy_extensions import i64

from praya.engine.state.accounts import Weight
from praya.engine.state.book import BookSide
from praya.engine.state.order import Order, by_rank
from praya.engine.state.phases import ALLOWED, WITHDRAW, of_combination, of_series
from praya.v1.market_wire import (
    PHASE_CLOSED,
    PHASE_OPEN,
    ListedSeries,
)
from praya.v1.orders_wire import SIDE_BUY

if TYPE_CHECKING:
    from praya.engine.state.baits import BaitSource
    from praya.engine.state.market import ListedMonth, Market

NO_CEILING: Final = 1 << 62
FOREVER: Final = 1 << 62


@final
class Watch:
    """What the volatility control remembers of one series during one session."""

    def __init__(self, start_ms: i64, end_ms: i64) -> None:
        self.start_ms = start_ms
        self.end_ms = end_ms
        # The last price of each recent instant, oldest first; those before `oldest` are spent.
        self.times_ms: list[int] = []
        self.prices: list[int] = []
        self.oldest: i64 = 0
        # The band of the cooling-off period that lasts until `cooling_ms`, which is 0 outside one.
        self.cooling_ms: i64 = 0
        self.floor: i64 = 0
        self.ceiling: i64 = 0


@final
class Series:
    def __init__(self, market: Market, month: ListedMonth, terms: ListedSeries) -> None:
        self.market = market
        self.month = month
        self.terms = terms
        self.name = terms.name
        self.name_utf8 = terms.name.encode()
        self.tick = market.product.tick
        self.bids = BookSide(1)
        self.asks = BookSide(-1)
        self.inactive: dict[Order, None] = {}
        # Sides of block trades.
        self.waiting: dict[Order, None] = {}
        self.price_min: i64 = 1
        # What buying one lot counts for: contracts bought and sold, and toward position limits.
        self.buys: i64 = 1
        self.sells: i64 = 0
        self.weight: Weight | None = None
        self.delta_bp: int | None = None

        # A combination's legs, in the order of its terms; and the combinations that a leg is in.
        self.legs: list[Series] = []
        self.combinations: list[Series] = []
        # The baits that are shown in it, and those that are made from its orders.
        self.bid_sources: list[BaitSource] = []
        self.ask_sources: list[BaitSource] = []
        self.feeds: list[BaitSource] = []
        # 0 for a single series that no spread order concerns, which so pays nothing for them.
        self.combined: i64 = 0
        # Its book has changed since baits were last brought up to date.
        self.stale = False
        self.next_stale: Series | None = None
        # When a tailor-made combination that has no orders will be deleted.
        self.idle_until_ms: i64 = 0

        self.phase: i64 = PHASE_CLOSED
        self.allows: i64 = 0
        self.suspended = False
        self.resume_ms: i64 = 0
        self.floor: i64 = 0
        self.ceiling: i64 = NO_CEILING
        self.watch: Watch | None = None

        # The trading day's prices, which mean nothing until `last_ms` is set.
        self.last_ms: i64 = 0
        self.last: i64 = 0
        # 0 after a bust under rules version 1, which does not give the size of the trade before.
        self.last_qty: i64 = 0
        self.open: i64 = 0
        self.high: i64 = 0
        self.low: i64 = 0
        self.volume: i64 = 0
        # For a bust to set them right: the first and last trade, and how many were at each price.
        self.first_trade: i64 = 0
        self.last_trade: i64 = 0
        self.prints: dict[int, int] = {}
        # The last closing quotation, or 0.
        self.close: i64 = 0
        # The last bid and ask that stood together while it was open, and until when.
        self.pair_bid: i64 = 0
        self.pair_ask: i64 = 0
        self.pair_until_ms: i64 = 0
        # The opening price and volume last published.
        self.indicative_price: i64 = 0
        self.indicative_qty: i64 = 0
        self.had_orders = False
        # Whether the current instruction has changed its book.
        self.touched = False
        self.next_touched: Series | None = None

    def side(self, side: i64) -> BookSide:
        return self.bids if side == SIDE_BUY else self.asks

    def opposite(self, side: i64) -> BookSide:
        return self.asks if side == SIDE_BUY else self.bids

    def sources(self, side: i64) -> list[BaitSource]:
        return self.bid_sources if side == SIDE_BUY else self.ask_sources

    @property
    def reference(self) -> i64:
        """The day's last price, else the previous close, else 0."""
        return self.last if self.last_ms else self.close

    def within_limits(self, price: i64) -> bool:
        return self.floor <= price <= self.ceiling

    def active_orders(self) -> list[Order]:
        return self.bids.orders() + self.asks.orders() + list(self.waiting)

    def live_orders(self) -> list[Order]:
        return self.active_orders() + sorted(self.inactive, key=by_rank)

    def is_empty(self) -> bool:
        """Whether it has no live order, as most of an option's thousands of series do."""
        return not (self.inactive or self.waiting or self.bids.qty or self.asks.qty)

    def follow(self, phase: i64) -> None:
        """Takes its timetable's phase, unless it is suspended or halted."""
        if self.legs:
            self.follow_legs()
            return
        self.phase = of_series(phase, self.suspended, self.market.halted)
        self.allows = ALLOWED[self.phase]
        for combination in self.combinations:
            combination.follow_legs()

    def follow_legs(self) -> None:
        """Unless all its legs are open, a combination's orders can at most go."""
        self.phase = of_combination([leg.phase for leg in self.legs], self.suspended)
        self.allows = ALLOWED[self.phase]
        for leg in self.legs:
            if leg.phase != PHASE_OPEN:
                self.allows &= leg.allows & WITHDRAW

    def note_price(self, trade: i64, price: i64, time_ms: i64) -> None:
        self.prints[price] = self.prints.get(price, 0) + 1
        self.last_trade = trade
        if not self.last_ms:
            self.first_trade = trade
            self.open = self.high = self.low = price
        elif price > self.high:
            self.high = price
        elif price < self.low:
            self.low = price
        self.last = price
        self.last_ms = time_ms

    def forget_price(self, price: i64) -> None:
        """Takes one trade out of the day's high and low."""
        self.prints[price] -= 1
        if not self.prints[price]:
            del self.prints[price]
        if self.prints:
            self.high, self.low = max(self.prints), min(self.prints)
        else:
            self._forget_prices()

    def _forget_prices(self) -> None:
        self.last_ms = self.last = self.open = self.high = self.low = 0
        self.first_trade = self.last_trade = self.last_qty = 0
        self.prints.clear()

    def start_day(self) -> None:
        self._forget_prices()
        self.volume = 0
        self.pair_bid = self.pair_ask = self.pair_until_ms = 0
