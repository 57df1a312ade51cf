"""Bait orders (Metal Procedures 3.4.1 and 3.4.2).

A bait is not put in its leg's book. All those of one side of one spread, in one leg, are made from
one real price, so a `BaitSource` stands for them all: when that price moves, it alone is changed.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, final

from mypy_extensions import i64

from praya.engine.state.order import Bait, Order
from praya.engine.state.series import Series
from praya.v1.market_wire import PHASE_OPEN
from praya.v1.orders_wire import SIDE_BUY, SIDE_SELL
from praya.wire.limits import PRICE_TICKS_MAX

if TYPE_CHECKING:
    from praya.engine.state.shard import Shard


@final
class BaitSource:
    """The baits that one side of a spread shows in one leg, made from the other's best level."""

    def __init__(self, spread: Series, side: i64, in_far: bool) -> None:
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
        self._base_qty: i64 = 0
        self._changes: i64 = 0
        self._low: i64 = 0
        self._high: i64 = 0
        self._in_use = False
        # When `base` last changed, which made every bait anew.
        self._made: i64 = 0
        # While the level covers every order, each one's share is all of it, and is not written
        # down. Otherwise a bait's share holds only if it was written in the latest round.
        self._covered = False
        self._round: i64 = 1
        self._newcomer: Order | None = None
        # Baits at one price rank as their orders do, unless an order went back and its bait not.
        self._shuffled = False

    def price_of(self, spread_price: i64, base: i64) -> i64:
        return base + spread_price if self.in_far else base - spread_price

    def allows(self, price: i64) -> bool:
        return self._low <= price <= self._high

    def share(self, order: Order) -> i64:
        """The size of the order's bait; 0 if it has none."""
        if self._covered:
            return order.open_qty
        bait = self._bait(order)
        return bait.share if bait.round == self._round else 0

    def rank(self, order: Order) -> tuple[i64, i64]:
        """When the order's bait was made, and its place among those made with it."""
        bait = self._bait(order)
        return (self._made, order.rank) if self._made > bait.made else (bait.made, bait.tie)

    def ranks_before(self, order: Order, other: BaitSource, others: Order) -> bool:
        made, tie = self.rank(order)
        other_made, other_tie = other.rank(others)
        return made < other_made or (made == other_made and tie < other_tie)

    def enlist(self, order: Order) -> None:
        """Notes an order that has come to rest. One that was held, at its price, keeps its bait."""
        bait = order.far_bait if self.in_far else order.near_bait
        if bait is None or bait.round != self._round or bait.spread_price != order.price:
            self._give(order, Bait(order.price))
            self._newcomer = order

    def hold(self) -> None:
        """Writes each bait down, so that an order can go to the back and its bait stay."""
        self._share_out(0)
        self._covered = False
        self._shuffled = True

    def restore(self, order: Order, share: i64, made: i64, tie: i64) -> None:
        bait = Bait(order.price)
        bait.share, bait.made, bait.tie, bait.round = share, made, tie, self._round
        self._give(order, bait)
        self._shuffled = True

    def update(self, now: i64, rules: i64) -> bool:
        """Brings the baits up to date; new ones rank as `now`. False if nothing had changed."""
        best = self.orders.best
        if best is None and not self._in_use:
            return False
        level = self.backing.best if self.spread.phase == PHASE_OPEN else None
        if level is not None and not self.other.within_limits(level.price) and rules >= 2:
            level = None  # The bait's other leg could not trade.
        base: i64 = 0 if level is None else level.price
        qty: i64 = 0 if level is None else level.qty
        same = base == self.base and qty == self._base_qty and self.orders.changes == self._changes
        if not self._take_limits() and same and self._in_use:
            return False
        self._use(best is not None)
        moved = base != self.base
        if moved and now:
            self._made, self._shuffled = now, False
        self.base, self._base_qty, self._changes = base, qty, self.orders.changes
        newcomer = self._newcomer
        if newcomer is not None:
            self._bait(newcomer).renew(now, newcomer.rank)
            self._newcomer = None
        covered = (
            best is not None
            and qty >= self.orders.qty
            and self.allows(self.price_of(best.price, base))
            and self.allows(self.price_of(self.orders.worst_price(), base))
        )
        if best is not None and covered and (self._covered or (moved and bool(now))):
            self._round += 1
            self.top = best.first
        else:
            self._share_out(now)
        self._covered = covered
        self._find_top()
        return True

    def _take_limits(self) -> bool:
        """Notes the prices that the leg would take an order at. True if they have changed."""
        leg = self.leg
        largest = leg.tick * PRICE_TICKS_MAX
        low: i64 = 1 if self.side == SIDE_BUY else max(leg.floor, 1)
        high: i64 = min(leg.ceiling, largest) if self.side == SIDE_BUY else largest
        changed = low != self._low or high != self._high
        self._low, self._high = low, high
        return changed

    def _use(self, in_use: bool) -> None:
        if in_use != self._in_use:
            self._in_use = in_use
            self.leg.combined += 1 if in_use else -1

    def _share_out(self, now: i64) -> None:
        """Shares the level among the orders, in their priority. A larger bait is a new one."""
        last_round = self._round
        self._round += 1
        self.top = None
        left = self._base_qty
        level = self.orders.best if left else None
        while level is not None:
            order = level.first if self.allows(self.price_of(level.price, self.base)) else None
            if self.top is None:
                self.top = order
            while order is not None and left:
                bait = self._bait(order)
                share = min(order.open_qty, left)
                if not self._covered and (bait.round != last_round or share > bait.share):
                    bait.renew(now, order.rank)
                elif self._made > bait.made:
                    bait.renew(self._made, order.rank)
                bait.share, bait.round = share, self._round
                left -= share
                order = order.behind
            level = self.orders.behind(level) if left else None

    def _find_top(self) -> None:
        top = self.top
        if top is None:
            return
        self.top_price = self.price_of(top.price, self.base)
        order = top.behind if self._shuffled else None
        while order is not None and self.share(order):
            if self.ranks_before(order, self, top):
                top = self.top = order
            order = order.behind

    def _bait(self, order: Order) -> Bait:
        bait = order.far_bait if self.in_far else order.near_bait
        if bait is None:
            raise RuntimeError(f"spread order {order.ref} was never enlisted")
        return bait

    def _give(self, order: Order, bait: Bait) -> None:
        if self.in_far:
            order.far_bait = bait
        else:
            order.near_bait = bait


def connect(spread: Series) -> None:
    for side in (SIDE_BUY, SIDE_SELL):
        for in_far in (False, True):
            source = BaitSource(spread, side, in_far)
            spread.feeds.append(source)
            source.other.feeds.append(source)
            source.leg.sources(source.side).append(source)


def disconnect(shard: Shard, spread: Series) -> None:
    """For a spread that has no orders left."""
    for source in spread.feeds:
        source.update(0, shard.rules)
        source.other.feeds.remove(source)
        source.leg.sources(source.side).remove(source)
    spread.feeds = []


def sources_of(order: Order) -> list[BaitSource]:
    """The near month's and the far month's for a spread order; none for any other."""
    if not order.series.legs:
        return []
    book = order.series.side(order.side)
    return [source for source in order.series.feeds if source.orders is book]


def refresh(shard: Shard) -> None:
    """Brings baits up to date: after each match, and at the end of each instruction."""
    if shard.stale is None:
        return
    now = shard.next_rank()
    while (series := shard.stale) is not None:
        shard.stale = series.next_stale
        series.stale = False
        for source in series.feeds:
            if source.update(now, shard.rules) and source.top is not None and _crosses(source):
                shard.crossed[source.leg.market.product.code] = None


def _crosses(source: BaitSource) -> bool:
    book = source.leg.opposite(source.side)
    if book.best is not None and book.sign * (book.best.price - source.top_price) >= 0:
        return True
    for other in source.leg.sources(SIDE_BUY + SIDE_SELL - source.side):
        if other.top is not None and book.sign * (other.top_price - source.top_price) >= 0:
            return True
    return False


def leading(series: Series, side: i64) -> BaitSource | None:
    """The source whose bait is first on that side of a series, ahead of every real order."""
    book = series.side(side)
    best: BaitSource | None = None
    bait: Order | None = None
    for source in series.sources(side):
        top = source.top
        if top is None:
            continue
        if best is not None and bait is not None:
            lead = book.sign * (source.top_price - best.top_price)
            if lead < 0 or (lead == 0 and best.ranks_before(bait, source, top)):
                continue
        best, bait = source, top
    real = None if book.best is None else book.best.first
    if best is None or bait is None or real is None:
        return best
    lead = book.sign * (best.top_price - real.price)
    return best if lead > 0 or (lead == 0 and best.rank(bait)[0] < real.rank) else None


def best_price(series: Series, side: i64) -> int | None:
    """The best price that the market sees on one side, whether an order's or a bait's."""
    source = leading(series, side)
    if source is not None:
        return source.top_price
    level = series.side(side).best
    return None if level is None else level.price
