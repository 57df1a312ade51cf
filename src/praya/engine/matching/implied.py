"""Spread orders trading through their legs (Metal Procedures 3.4.3)."""

from typing import final

from mypy_extensions import i64

from praya.engine.matching import lifecycle, trades
from praya.engine.matching.gate import Gate, Obstacle
from praya.engine.state import baits
from praya.engine.state.market import BaitSource, BookSide, Order, ProductMarket, TradedSeries
from praya.engine.state.shard import Shard
from praya.v1.log_wire import Event
from praya.v1.orders_wire import (
    REASON_VOLATILITY,
    SIDE_BUY,
    SIDE_SELL,
    TRADE_KIND_IMPLIED,
    Fill,
    LegFill,
)


@final
class _ImpliedTrade:
    """One trade of a match: `order` is on `side` of it."""

    def __init__(
        self, series: TradedSeries, price: i64, side: i64, order: Order, other: Order
    ) -> None:
        self.series = series
        self.price = price
        self.buyer = order if side == SIDE_BUY else other
        self.seller = other if side == SIDE_BUY else order
        self.number: i64 = 0

    def side_of(self, order: Order | None) -> i64:
        return SIDE_BUY if order is self.buyer else SIDE_SELL if order is self.seller else 0


def leg_books(order: Order) -> tuple[BookSide, BookSide]:
    """The real orders that a spread order would meet in its near month, and in its far."""
    near, far = order.series.legs
    return near.side(order.side), far.opposite(order.side)


def trade_through_legs(shard: Shard, order: Order) -> None:
    """An incoming spread order takes what it can of its legs' best levels."""
    near, far = leg_books(order)
    left = min(order.open_qty, min(_best_qty(near), _best_qty(far)))
    while left:
        one, two = _first(near), _first(far)
        qty = min(left, min(one.open_qty, two.open_qty))
        parts = [
            _ImpliedTrade(one.series, one.price, one.side, one, order),
            _ImpliedTrade(two.series, two.price, two.side, two, order),
        ]
        _trade(shard, parts, [order, one, two], qty, order)
        left -= qty


def trade_with_bait(
    shard: Shard, order: Order, source: BaitSource, price: i64, incoming: bool
) -> None:
    """The bait's other leg trades at once, with the real level that it was made from."""
    spread = _top(source)
    left = min(order.open_qty, baits.share(source, spread))
    while left:
        real = _first(source.backing)
        qty = min(left, real.open_qty)
        shown = _ImpliedTrade(source.leg, price, source.side, spread, order)
        backing = _ImpliedTrade(real.series, real.price, real.side, real, spread)
        parts = [backing, shown] if source.in_far else [shown, backing]
        _trade(shard, parts, [order, spread, real], qty, order if incoming else None)
        left -= qty


def _trade_baits(shard: Shard, bids: BaitSource, asks: BaitSource, price: i64) -> None:
    buyer, seller = _top(bids), _top(asks)
    left = min(baits.share(bids, buyer), baits.share(asks, seller))
    while left:
        one, two = _first(bids.backing), _first(asks.backing)
        qty = min(left, min(one.open_qty, two.open_qty))
        parts = [
            _ImpliedTrade(bids.leg, price, SIDE_BUY, buyer, seller),
            _ImpliedTrade(one.series, one.price, one.side, one, buyer),
            _ImpliedTrade(two.series, two.price, two.side, two, seller),
        ]
        parts.sort(key=lambda part: part.series.month.number)
        _trade(shard, parts, [buyer, seller, one, two], qty, None)
        left -= qty


def uncross(shard: Shard, market: ProductMarket) -> None:
    """Trades each bait that crosses a bait or an order, nearest month first."""
    index = 0
    while index < len(market.months):
        series = market.months[index].series[0]
        if series.combined and _uncross_once(shard, series):
            baits.refresh(shard)
            index = 0
        else:
            index += 1


def _uncross_once(shard: Shard, series: TradedSeries) -> bool:
    """The price is that of whichever ranks earlier."""
    bids, asks = baits.leading(series, SIDE_BUY), baits.leading(series, SIDE_SELL)
    if bids is not None and asks is not None:
        if bids.top_price < asks.top_price:
            return False
        earlier = bids if baits.ranks_before(bids, _top(bids), asks, _top(asks)) else asks
        if _passes(shard, series, earlier.top_price, [bids, asks]):
            _trade_baits(shard, bids, asks, earlier.top_price)
        return True
    source = asks if bids is None else bids
    if source is None:
        return False
    book = series.opposite(source.side)
    if book.best is None or book.sign * (book.best.price - source.top_price) < 0:
        return False
    real = _first(book)
    price = real.price if real.rank < baits.rank(source, _top(source))[0] else source.top_price
    if _passes(shard, series, price, [source]):
        trade_with_bait(shard, real, source, price, False)
    return True


def _passes(shard: Shard, series: TradedSeries, price: i64, sources: list[BaitSource]) -> bool:
    """If volatility control stops the trade, its cancellations uncross the book."""
    legs = [series] + [source.other for source in sources]
    prices: list[int] = [price] + [source.base for source in sources]
    obstacle = Gate(shard).legs(legs, prices)
    if obstacle is None:
        return True
    if not obstacle.volatile:
        raise RuntimeError(f"a bait is shown that {obstacle.series.name}'s limits forbid")
    obstacle.cool_off(shard)
    cancel_obstructed(shard, obstacle, sources)
    return False


def cancel_obstructed(shard: Shard, obstacle: Obstacle, sources: list[BaitSource]) -> None:
    """Cancels each spread order whose bait lies beyond the volatility band, or whose other leg is
    outside it. Left to rest, it would start one cooling-off period after another."""
    for source in sources if shard.rules >= 2 else []:
        beyond = (source.side == SIDE_BUY) == (obstacle.price > obstacle.ceiling)
        if obstacle.series is source.other or (obstacle.series is source.leg and beyond):
            lifecycle.cancel(shard, _top(source), REASON_VOLATILITY)


def _trade(
    shard: Shard, parts: list[_ImpliedTrade], orders: list[Order], qty: i64, incoming: Order | None
) -> None:
    """`parts` are nearest month first, and `orders` in the order of their reports."""
    for part in parts:
        shard.trades += 1
        part.number = shard.trades
    for order in orders:
        legs = [
            LegFill(part.number, part.series.name, part.side_of(order), part.price, qty)
            for part in parts
            if part.side_of(order)
        ]
        fill = Fill(legs[0].trade, legs[0].price, qty, TRADE_KIND_IMPLIED)
        if order.series.legs:
            fill.price, fill.legs = legs[1].price - legs[0].price, legs
            trades.note_trade(shard, order.series, fill)
        trades.fill_order(shard, order, fill)
    for part in parts:
        fill = Fill(part.number, part.price, qty, TRADE_KIND_IMPLIED)
        made = trades.record(shard, part.series, fill, part.buyer, part.seller)
        made.aggressor, made.match = part.side_of(incoming), parts[0].number
        shard.outbox.publish(Event(kind=made))
        part.series.had_orders = True
        trades.note_trade(shard, part.series, fill)


def _first(book: BookSide) -> Order:
    order = None if book.best is None else book.best.first
    if order is None:
        raise RuntimeError("a leg has run out of orders in the middle of a match")
    return order


def _best_qty(book: BookSide) -> i64:
    return 0 if book.best is None else book.best.qty


def _top(source: BaitSource) -> Order:
    if source.top is None:
        raise RuntimeError(f"{source.spread.name} shows no bait in {source.leg.name}")
    return source.top
