"""A product's market: its series, their books, and the orders in them.

These classes share a module because they point at each other. Each arrow leads from an owner to
what it holds, and `<=>` means that what is held points back:

    ProductMarket <=> TradedSeries         (through a ListedMonth, at which the series points too)

    TradedSeries --> BookSide --> PriceQueue <=> Order <=> the orders ahead of it and behind it
      ^      ^          ^                          |
      |      v          |                          |
      |    BaitSource --+                          |
      +--------------------------------------------+

So a cancellation goes from an order to its queue and its series without a search. An order also
points at its firm, account, tally and market maker, none of which points back.

The classes here are little more than fields. `book.py` changes a `BookSide`, `baits.py` changes a
`BaitSource`, and the rules in the folders above change the rest.
"""

from __future__ import annotations

from typing import Final, final

from librt.vecs import vec
from mypy_extensions import i64, mypyc_attr

from praya.engine.phases import ALLOWED, FLEXIBLE, WITHDRAW, of_combination, of_series
from praya.engine.state.accounts import Account, Weight
from praya.engine.state.firm import Firm
from praya.engine.state.groups import LimitGroup
from praya.engine.state.ladder import Ladder, Rung
from praya.engine.state.maker import Maker
from praya.engine.state.refs import hash_ref
from praya.engine.state.timetable import TradingSchedule
from praya.v1.contracts_wire import Product
from praya.v1.market_wire import PHASE_CLOSED, PHASE_OPEN, ListedSeries
from praya.v1.orders_wire import SIDE_BUY, SIDE_SELL, STATUS_OPEN, VALIDITY_DAY, BlockTerms
from praya.v1.snapshot_wire import Closing

NO_CEILING: Final = 1 << 62


@final
class ProductMarket:
    """A product as this shard trades it."""

    def __init__(self, product: Product, index: i64) -> None:
        self.product = product
        # Its place among the shard's markets.
        self.index = index
        self.halted = False
        self.max_order_qty = product.max_order_qty
        # Nearest first.
        self.months: list[ListedMonth] = []
        self.ordinary = TradingSchedule(0)
        # The ordinary schedule comes last, after that of a month on its last trading day.
        self.schedules = [self.ordinary]
        # Whether the product as a whole is suspended, so that new series are too; and until when.
        self.suspended = False
        self.resume_ms: i64 = 0
        # What the T+1 price limit is measured from, or 0.
        self.after_hours_reference: i64 = 0
        self.tailor_made_today: i64 = 0
        # What its recent closing quotations were made from, oldest first.
        self.closings: list[Closing] = []
        # Those of the last prices that clearing gave its options.
        self.prices_revision: i64 = 0
        self.prices_date: i64 = 0

    def singles(self) -> list[TradedSeries]:
        return [series for month in self.months for series in month.series]

    def combinations(self) -> list[TradedSeries]:
        return [series for month in self.months for series in month.combinations]

    def all_series(self) -> list[TradedSeries]:
        return self.singles() + self.combinations()

    def series_on(self, schedule: TradingSchedule) -> list[TradedSeries]:
        """The series that follow this schedule, combinations apart."""
        return [
            series for month in self.months if month.schedule is schedule for series in month.series
        ]

    def combinations_on(self, schedule: TradingSchedule) -> list[TradedSeries]:
        return [series for series in self.combinations() if series.month.schedule is schedule]

    def month(self, number: i64) -> ListedMonth | None:
        for month in self.months:
            if month.number == number:
                return month
        return None


@final
class ListedMonth:
    def __init__(self, number: i64, schedule: TradingSchedule) -> None:
        self.number = number
        self.schedule = schedule
        self.series: list[TradedSeries] = []
        # The combinations whose first leg is of this month.
        self.combinations: list[TradedSeries] = []

    def is_standard(self) -> bool:
        """Otherwise it has only flexible options."""
        return any(not series.terms.flexible for series in self.series)


@final
class TradedSeries:
    """A future, an option or a combination, with its book, phase, limits and prices."""

    def __init__(self, market: ProductMarket, month: ListedMonth, terms: ListedSeries) -> None:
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
        self.legs: list[TradedSeries] = []
        self.combinations: list[TradedSeries] = []
        # The sources of the baits shown in it, and the sources that depend on its orders.
        self.bid_sources: list[BaitSource] = []
        self.ask_sources: list[BaitSource] = []
        self.dependent_sources: list[BaitSource] = []
        # 0 for a single series in which no spread order can show a bait. Its orders skip all that.
        self.combined: i64 = 0
        # Its book has changed since baits were last brought up to date.
        self.stale = False
        self.next_stale: TradedSeries | None = None
        # When a tailor-made combination that has no orders will be deleted.
        self.idle_until_ms: i64 = 0

        self.phase: i64 = PHASE_CLOSED
        self.allows: i64 = 0
        self.suspended = False
        self.resume_ms: i64 = 0
        self.floor: i64 = 0
        self.ceiling: i64 = NO_CEILING
        self.watch: VolatilityWatch | None = None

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
        self.next_touched: TradedSeries | None = None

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
        if self.terms.flexible:
            self.allows &= FLEXIBLE
        for combination in self.combinations:
            combination.follow_legs()

    def follow_legs(self) -> None:
        """Unless all its legs are open, a combination takes at most withdrawals."""
        self.phase = of_combination([leg.phase for leg in self.legs], self.suspended)
        self.allows = ALLOWED[self.phase]
        for leg in self.legs:
            if leg.phase != PHASE_OPEN:
                self.allows &= leg.allows & WITHDRAW


@final
class VolatilityWatch:
    """What the volatility control remembers of one series during one session."""

    def __init__(self, start_ms: i64, end_ms: i64) -> None:
        self.start_ms = start_ms
        self.end_ms = end_ms
        # The last price of each recent instant, oldest first; those before `oldest` are unused.
        self.times_ms: list[int] = []
        self.prices: list[int] = []
        self.oldest: i64 = 0
        # The band of the cooling-off period that lasts until `cooling_ms`, which is 0 outside one.
        self.cooling_ms: i64 = 0
        self.floor: i64 = 0
        self.ceiling: i64 = 0


@final
class BookSide:
    """The bids or the asks of one series."""

    def __init__(self, sign: i64) -> None:
        # 1 for bids and -1 for asks, so a better price always has a larger `sign * price`.
        self.sign = sign
        self.best: PriceQueue | None = None
        self.auction = PriceQueue(0)
        # All that its orders have left to trade, and how many times it has changed.
        self.qty: i64 = 0
        self.changes: i64 = 0
        # A level that empties behind the best stays, as its price will soon be used again, until
        # the idle ones are half of all.
        self.ladder: Ladder[PriceQueue] = Ladder(sign)
        self.idle: i64 = 0
        # Some of those levels, by price modulo a prime, to save most searches.
        self.recent = vec[PriceQueue | None]()
        # The queues that have changed, while market data keeps a journal of them.
        self.journal: set[PriceQueue] | None = None

    def at(self, price: i64) -> PriceQueue | None:
        return self.ladder.at(price)

    def behind(self, level: PriceQueue) -> PriceQueue | None:
        """The next best price that has orders."""
        return self.ladder.behind(level.price)

    def worst_price(self) -> i64:
        """The worst level's price, though the level may be idle. The side must have an order."""
        return self.ladder.worst().price

    def levels(self) -> list[PriceQueue]:
        """The prices that have orders, best first."""
        return self.ladder.busy_levels()[::-1]

    def orders(self) -> list[Order]:
        """Auction orders by time, then limit orders by price and time."""
        found = self.auction.orders()
        for level in self.levels():
            found += level.orders()
        return found


@final
@mypyc_attr(acyclic=True)
class PriceQueue(Rung):
    """The queue of orders at one price."""

    def __init__(self, price: i64) -> None:
        super().__init__(price)
        self.first: Order | None = None
        self.last: Order | None = None

    def orders(self) -> list[Order]:
        found = []
        order = self.first
        while order is not None:
            found.append(order)
            order = order.behind
        return found


# Orders do form cycles, but each is unlinked by hand when it ends. Keeping a million of them out of
# the garbage collector's sight keeps its pauses short.
@final
@mypyc_attr(acyclic=True, free_list_len=1)
class Order:
    """A live order: one that is active or inactive, and has not ended."""

    def __init__(
        self, sender: Sender, ref: bytes, series: TradedSeries, side: i64, qty: i64, price: i64
    ) -> None:
        # The next of its firm's live orders in the same hash bucket. A walk of the bucket reads
        # only these two, so they come first, and share a cache line with the reference count.
        self.next_in_bucket: Order | None = None
        self.ref_hash = hash_ref(ref)
        self.ref_utf8 = ref
        self.sender = sender
        self.firm = sender.firm
        self.series = series
        self.side = side
        self.price = price
        self.qty = qty  # The total, fills included.
        self.filled: i64 = 0
        # Its fills are worth `average` times `filled`, plus `remainder`. Their sum could wrap.
        self.average: i64 = 0
        self.remainder: i64 = 0
        # False once it has filled under rules version 1, which keeps no average.
        self.averaged = True
        self.id: i64 = 0
        self.status: i64 = STATUS_OPEN
        self.validity: i64 = VALIDITY_DAY
        self.date: i64 = 0
        self.after_hours = False
        self.auction = False
        # Inactivated by the end of the T session, and due back for the next (HKATS 3.1.1(i)).
        self.returns = False
        # An auction order that the open could give no price (Metal Procedures 3.7.7).
        self.needs_price = False
        self.closing = False
        self.account = sender.account
        self.tally = sender.group.tallies[series.market.index]
        self.smp = ""
        self.text = ""
        # Its time priority: the order of arrival, never a timestamp.
        self.rank: i64 = 0
        # Its place in the book, while it rests there.
        self.level: PriceQueue | None = None
        self.ahead: Order | None = None
        self.behind: Order | None = None
        # Set for a spread order that has rested, a side of a block trade and a side of a quote.
        self.near_bait: Bait | None = None
        self.far_bait: Bait | None = None
        self.block: WaitingBlock | None = None
        self.maker: Maker | None = None

    @property
    def ref(self) -> str:
        return self.ref_utf8.decode()

    @property
    def user(self) -> str:
        return self.sender.user

    @property
    def open_qty(self) -> i64:
        return self.qty - self.filled

    @property
    def average_price(self) -> i64 | None:
        return self.average if self.filled and self.averaged else None


@final
@mypyc_attr(acyclic=True)
class Sender:
    """The user behind some requests. Every report has its name, so that is encoded only once."""

    def __init__(self, firm: Firm, user: str, account: Account, group: LimitGroup) -> None:
        self.firm = firm
        self.user = user
        self.user_utf8 = user.encode()
        # The account for an order that names none.
        self.account = account
        self.group = group
        # The series of its latest order, which is often that of its next.
        self.series: TradedSeries | None = None
        self.series_name = ""
        self.may_quote = True
        # Each of its requests must pass `access.check_restricted`.
        self.restricted = False


@final
class WaitingBlock:
    """The terms of an order that is one side of a block trade, and when it lapses."""

    def __init__(self, terms: BlockTerms, key: str, lapse_ms: i64) -> None:
        self.terms = terms
        self.key = key
        self.lapse_ms = lapse_ms


@final
class BaitSource:
    """The baits that one side of a spread shows in one leg, made from the other leg's best."""

    def __init__(self, spread: TradedSeries, side: i64, in_far: bool) -> None:
        self.spread = spread
        self.orders = spread.side(side)
        self.in_far = in_far
        self.leg = spread.legs[1 if in_far else 0]
        self.other = spread.legs[0 if in_far else 1]
        # The baits' side, which is also that of the real orders that they are made from.
        self.side: i64 = side if in_far else SIDE_BUY + SIDE_SELL - side
        self.backing = self.other.side(self.side)
        # The first bait in rank, if there is any, and its price.
        self.top: Order | None = None
        self.top_price: i64 = 0

        # What the baits were last made from; `base` is 0 if there was no such level.
        self.base: i64 = 0
        self.base_qty: i64 = 0
        self.changes: i64 = 0
        self.low: i64 = 0
        self.high: i64 = 0
        self.in_use = False
        # When `base` last changed, which made every bait anew.
        self.made: i64 = 0
        # While the level is large enough for every order, each bait is its order's whole size, and
        # is not stored. Otherwise a `Bait.share` is valid only if its round is the latest.
        self.covered = False
        self.round: i64 = 1
        self.newcomer: Order | None = None
        # Baits at one price rank as their orders do, unless an order went back and its bait not.
        self.reordered = False


@final
@mypyc_attr(acyclic=True)
class Bait:
    """A spread order's bait in one leg. It may be out of date: read it through `baits.py`."""

    def __init__(self, spread_price: i64) -> None:
        self.spread_price = spread_price
        self.share: i64 = 0
        self.round: i64 = 0
        self.made: i64 = 0
        self.tie: i64 = 0

    def renew(self, made: i64, tie: i64) -> None:
        self.made, self.tie = made, tie


def by_id(order: Order) -> int:
    return order.id


def by_rank(order: Order) -> int:
    return order.rank
