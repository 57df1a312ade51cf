"""Bait orders (Metal Procedures 3.4.1 and 3.4.2).

A bait is not put in its leg's book. All those of one side of one spread, in one leg, are made from
one real price, so a `BaitSource` stands for them all: when that price moves, it alone is changed.
"""

from mypy_extensions import i64

from praya.engine.state.market import Bait, BaitSource, Order, TradedSeries
from praya.engine.state.shard import Shard
from praya.v1.market_wire import PHASE_OPEN
from praya.v1.orders_wire import SIDE_BUY, SIDE_SELL
from praya.wire.limits import PRICE_TICKS_MAX


def price_of(source: BaitSource, spread_price: i64, base: i64) -> i64:
    return base + spread_price if source.in_far else base - spread_price


def allows(source: BaitSource, price: i64) -> bool:
    return source.low <= price <= source.high


def share(source: BaitSource, order: Order) -> i64:
    """The size of the order's bait; 0 if it has none."""
    if source.covered:
        return order.open_qty
    bait = _bait(source, order)
    return bait.share if bait.round == source.round else 0


def rank(source: BaitSource, order: Order) -> tuple[i64, i64]:
    """When the order's bait was made, and its place among those made with it."""
    bait = _bait(source, order)
    return (source.made, order.rank) if source.made > bait.made else (bait.made, bait.tie)


def ranks_before(source: BaitSource, order: Order, other: BaitSource, others: Order) -> bool:
    made, tie = rank(source, order)
    other_made, other_tie = rank(other, others)
    return made < other_made or (made == other_made and tie < other_tie)


def add_order(source: BaitSource, order: Order) -> None:
    """Notes an order that has come to rest. One that was held, at its price, keeps its bait."""
    bait = order.far_bait if source.in_far else order.near_bait
    if bait is None or bait.round != source.round or bait.spread_price != order.price:
        _give(source, order, Bait(order.price))
        source.newcomer = order


def hold(source: BaitSource) -> None:
    """Stores each bait, so that an order can lose its place while its bait keeps its own."""
    _share_out(source, 0)
    source.covered = False
    source.reordered = True


def restore(source: BaitSource, order: Order, size: i64, made: i64, tie: i64) -> None:
    bait = Bait(order.price)
    bait.share, bait.made, bait.tie, bait.round = size, made, tie, source.round
    _give(source, order, bait)
    source.reordered = True


def update(source: BaitSource, now: i64, rules: i64) -> bool:
    """Brings the baits up to date; new ones rank as `now`. False if nothing had changed."""
    best = source.orders.best
    if best is None and not source.in_use:
        return False
    level = source.backing.best if source.spread.phase == PHASE_OPEN else None
    if level is not None and not source.other.within_limits(level.price) and rules >= 2:
        level = None  # The bait's other leg could not trade.
    base: i64 = 0 if level is None else level.price
    qty: i64 = 0 if level is None else level.qty
    same = (
        base == source.base and qty == source.base_qty and source.orders.changes == source.changes
    )
    if not _take_limits(source) and same and source.in_use:
        return False
    _use(source, best is not None)
    moved = base != source.base
    if moved and now:
        source.made, source.reordered = now, False
    source.base, source.base_qty, source.changes = base, qty, source.orders.changes
    newcomer = source.newcomer
    if newcomer is not None:
        _bait(source, newcomer).renew(now, newcomer.rank)
        source.newcomer = None
    covered = (
        best is not None
        and qty >= source.orders.qty
        and allows(source, price_of(source, best.price, base))
        and allows(source, price_of(source, source.orders.worst_price(), base))
    )
    if best is not None and covered and (source.covered or (moved and bool(now))):
        source.round += 1
        source.top = best.first
    else:
        _share_out(source, now)
    source.covered = covered
    _find_top(source)
    return True


def _take_limits(source: BaitSource) -> bool:
    """Notes the prices that the leg would take an order at. True if they have changed."""
    leg = source.leg
    largest = leg.tick * PRICE_TICKS_MAX
    low: i64 = 1 if source.side == SIDE_BUY else max(leg.floor, 1)
    high: i64 = min(leg.ceiling, largest) if source.side == SIDE_BUY else largest
    changed = low != source.low or high != source.high
    source.low, source.high = low, high
    return changed


def _use(source: BaitSource, in_use: bool) -> None:
    if in_use != source.in_use:
        source.in_use = in_use
        source.leg.combined += 1 if in_use else -1


def _share_out(source: BaitSource, now: i64) -> None:
    """Shares the level among the orders, in their priority. A larger bait is a new one."""
    last_round = source.round
    source.round += 1
    source.top = None
    left = source.base_qty
    level = source.orders.best if left else None
    while level is not None:
        order = level.first if allows(source, price_of(source, level.price, source.base)) else None
        if source.top is None:
            source.top = order
        while order is not None and left:
            bait = _bait(source, order)
            size = min(order.open_qty, left)
            if not source.covered and (bait.round != last_round or size > bait.share):
                bait.renew(now, order.rank)
            elif source.made > bait.made:
                bait.renew(source.made, order.rank)
            bait.share, bait.round = size, source.round
            left -= size
            order = order.behind
        level = source.orders.behind(level) if left else None


def _find_top(source: BaitSource) -> None:
    top = source.top
    if top is None:
        return
    source.top_price = price_of(source, top.price, source.base)
    order = top.behind if source.reordered else None
    while order is not None and share(source, order):
        if ranks_before(source, order, source, top):
            top = source.top = order
        order = order.behind


def _bait(source: BaitSource, order: Order) -> Bait:
    bait = order.far_bait if source.in_far else order.near_bait
    if bait is None:
        raise RuntimeError(f"spread order {order.ref} was never added to its bait source")
    return bait


def _give(source: BaitSource, order: Order, bait: Bait) -> None:
    if source.in_far:
        order.far_bait = bait
    else:
        order.near_bait = bait


def connect(spread: TradedSeries) -> None:
    for side in (SIDE_BUY, SIDE_SELL):
        for in_far in (False, True):
            source = BaitSource(spread, side, in_far)
            spread.dependent_sources.append(source)
            source.other.dependent_sources.append(source)
            source.leg.sources(source.side).append(source)


def disconnect(shard: Shard, spread: TradedSeries) -> None:
    """Removes a spread's sources from its legs. It must have no orders left."""
    for source in spread.dependent_sources:
        update(source, 0, shard.rules)
        source.other.dependent_sources.remove(source)
        source.leg.sources(source.side).remove(source)
    spread.dependent_sources = []


def sources_of(order: Order) -> list[BaitSource]:
    """A spread order's sources, in its near month and its far. Any other order has none."""
    if not order.series.legs:
        return []
    book = order.series.side(order.side)
    return [source for source in order.series.dependent_sources if source.orders is book]


def refresh(shard: Shard) -> None:
    """Brings baits up to date: after each match, and at the end of each instruction."""
    if shard.stale_baits is None:
        return
    now = shard.next_rank()
    while (series := shard.stale_baits) is not None:
        shard.stale_baits = series.next_stale
        series.stale = False
        for source in series.dependent_sources:
            if update(source, now, shard.rules) and source.top is not None and _crosses(source):
                shard.crossed_products[source.leg.market.product.code] = None


def _crosses(source: BaitSource) -> bool:
    book = source.leg.opposite(source.side)
    if book.best is not None and book.sign * (book.best.price - source.top_price) >= 0:
        return True
    for other in source.leg.sources(SIDE_BUY + SIDE_SELL - source.side):
        if other.top is not None and book.sign * (other.top_price - source.top_price) >= 0:
            return True
    return False


def leading(series: TradedSeries, side: i64) -> BaitSource | None:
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
            if lead < 0 or (lead == 0 and ranks_before(best, bait, source, top)):
                continue
        best, bait = source, top
    real = None if book.best is None else book.best.first
    if best is None or bait is None or real is None:
        return best
    lead = book.sign * (best.top_price - real.price)
    return best if lead > 0 or (lead == 0 and rank(best, bait)[0] < real.rank) else None


def best_price(series: TradedSeries, side: i64) -> int | None:
    """The best price that the market sees on one side, whether an order's or a bait's."""
    source = leading(series, side)
    if source is not None:
        return source.top_price
    level = series.side(side).best
    return None if level is None else level.price
