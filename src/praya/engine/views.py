"""Read-only pictures of an engine's books and prices."""

from typing import NamedTuple

from praya.engine.engine import Engine
from praya.engine.state import baits
from praya.engine.state.market import Order, TradedSeries
from praya.v1.orders_wire import SIDE_BUY, SIDE_SELL


class BookRow(NamedTuple):
    series: str
    tick: int
    side: int
    price: int | None
    """None for an auction order."""
    qty: int
    firm: str
    ref: str
    bait: bool


class PriceRow(NamedTuple):
    series: str
    tick: int
    bid: int | None
    ask: int | None
    last: int | None
    open: int | None
    high: int | None
    low: int | None
    volume: int
    close: int | None
    delta_bp: int | None = None


def book_rows(engine: Engine) -> list[BookRow]:
    """Every resting order and bait, best first in each series and side."""
    all_series = _used_series(engine)
    return [
        row for each in all_series for side in (SIDE_BUY, SIDE_SELL) for row in queue(each, side)
    ]


def queue(series: TradedSeries, side: int) -> list[BookRow]:
    """One side of a book. A bait has its spread order's firm and ref."""
    book = series.side(side)
    rows = [
        (order.rank, 0, _row(series, side, order, order.price, order.open_qty))
        for order in book.orders()
    ]
    real = len(rows)
    for source in series.sources(side):
        for order in [] if source.top is None else source.orders.orders():
            qty = baits.share(source, order)
            if qty:
                made, tie = baits.rank(source, order)
                price = baits.price_of(source, order.price, source.base)
                rows.append((made, tie, _row(series, side, order, price, qty)))
    if len(rows) > real:
        rows.sort(key=lambda each: (-book.sign * (each[2].price or 0), each[0], each[1]))
    return [each[2] for each in rows]


def _row(series: TradedSeries, side: int, order: Order, price: int, qty: int) -> BookRow:
    return BookRow(
        series=series.name,
        tick=series.tick,
        side=side,
        price=None if order.auction else price,
        qty=qty,
        firm=order.firm.name,
        ref=order.ref,
        bait=order.series is not series,
    )


def price_rows(engine: Engine) -> list[PriceRow]:
    """The current trading day's figures for each listed series that has had an order, and for each
    option that has a delta."""
    return [
        _prices(each) for each in _listed(engine) if _is_used(each) or each.delta_bp is not None
    ]


def _used_series(engine: Engine) -> list[TradedSeries]:
    return [each for each in _listed(engine) if _is_used(each)]


def _listed(engine: Engine) -> list[TradedSeries]:
    return [series for market in engine.shard.markets.values() for series in market.all_series()]


def _is_used(series: TradedSeries) -> bool:
    return series.had_orders or (series.combined != 0 and not series.legs)


def _prices(series: TradedSeries) -> PriceRow:
    traded = bool(series.last_ms)
    return PriceRow(
        series=series.name,
        tick=series.tick,
        bid=baits.best_price(series, SIDE_BUY),
        ask=baits.best_price(series, SIDE_SELL),
        last=series.last if traded else None,
        open=series.open if traded else None,
        high=series.high if traded else None,
        low=series.low if traded else None,
        volume=series.volume,
        close=series.close or None,
        delta_bp=series.delta_bp,
    )
