"""The opening auction (Metal Procedures 3.7)."""

from mypy_extensions import i64

from praya.engine.matching import lifecycle
from praya.engine.matching.gate import Gate
from praya.engine.matching.trades import trade
from praya.engine.phases import AUCTION_PHASES
from praya.engine.risk import exposure
from praya.engine.state import book
from praya.engine.state.market import BookSide, Order, TradedSeries
from praya.engine.state.shard import Shard
from praya.v1.log_wire import Event
from praya.v1.market_wire import SESSION_MORNING, Indicative
from praya.v1.orders_wire import REASON_AUCTION, REPORT_KIND_AMENDED, TRADE_KIND_AUCTION


def opening_price(series: TradedSeries) -> tuple[i64, i64]:
    """The Calculated Opening Price (3.7.4) and its volume; both 0 unless limit orders cross."""
    bid, ask = series.bids.best, series.asks.best
    if bid is None or ask is None or bid.price < ask.price:
        return 0, 0
    bids, asks = _qty_by_price(series.bids, ask.price), _qty_by_price(series.asks, bid.price)
    reference = series.close if series.month.schedule.session == SESSION_MORNING else series.last
    bought = series.bids.auction.qty + sum(bids.values())
    sold = series.asks.auction.qty
    merits: list[tuple[int, int, int, int]] = []
    for price in sorted(bids.keys() | asks.keys()):
        sold += asks.get(price, 0)
        distance = abs(price - reference) if reference else 0
        # 3.7.4.4 is left out: the larger total is volume plus imbalance, so it breaks no tie.
        merits.append((min(bought, sold), -abs(bought - sold), -distance, price))
        bought -= bids.get(price, 0)
    volume, _, _, best = max(merits)
    return best, volume


def _qty_by_price(side: BookSide, worst: i64) -> dict[int, int]:
    found: dict[int, int] = {}
    level = side.best
    while level is not None and side.sign * (level.price - worst) >= 0:
        found[level.price] = level.qty
        level = side.behind(level)
    return found


def open_series(shard: Shard, series: TradedSeries) -> None:
    """Matches at the opening price, and converts the auction orders left over (3.7.5 to 3.7.7)."""
    price, volume = opening_price(series)
    if volume and Gate(shard).without_volatility(series, price) is not None:
        raise RuntimeError(f"{series.name} has kept an order that lies beyond its limits")
    while volume:
        buyer, seller = _first(series.bids), _first(series.asks)
        qty = min(buyer.open_qty, seller.open_qty)
        trade(shard, buyer, seller, price, qty, TRADE_KIND_AUCTION)
        volume -= qty
    _convert(shard, series.bids, price)
    _convert(shard, series.asks, price)


def _first(side: BookSide) -> Order:
    order = side.auction.first
    if order is None and side.best is not None:
        order = side.best.first
    if order is None:
        raise RuntimeError("the auction's volume is more than its orders'")
    return order


def _convert(shard: Shard, side: BookSide, opening: i64) -> None:
    orders = side.auction.orders()
    if not orders:
        return
    price = opening or (0 if side.best is None else side.best.price)
    if not price:
        for order in orders:
            lifecycle.inactivate(shard, order, REASON_AUCTION)
            order.needs_price = True
        return
    for order in orders:
        lifecycle.take_out(shard, order)
        order.auction = False
        order.price = price
        exposure.count(shard, order, order.open_qty)
        shard.outbox.report(order, REPORT_KIND_AMENDED, REASON_AUCTION)
    book.add_by_rank(side, orders)


def publish_indicatives(shard: Shard) -> None:
    """Once for each record, as the price takes a pass over every crossed level."""
    for series in sorted(shard.stale_indicatives, key=lambda each: each.name):
        price, qty = opening_price(series) if series.phase in AUCTION_PHASES else (0, 0)
        if price != series.indicative_price or qty != series.indicative_qty:
            series.indicative_price, series.indicative_qty = price, qty
            shard.outbox.publish(Event(kind=Indicative(series.name, price, qty)))
    shard.stale_indicatives.clear()
