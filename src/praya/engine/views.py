"""Read-only pictures of an engine's books and prices."""

from typing import NamedTuple

from praya.engine.engine import Engine
from praya.engine.series import Series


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


def book_rows(engine: Engine) -> list[BookRow]:
    """Every resting order, best first in each series and side."""
    return [
        BookRow(
            series=series.name,
            tick=series.tick,
            side=order.side,
            price=None if order.auction else order.price,
            qty=order.open_qty,
            firm=order.firm.name,
            ref=order.ref,
            bait=False,
        )
        for series in _used_series(engine)
        for order in series.active_orders()
    ]


def price_rows(engine: Engine) -> list[PriceRow]:
    """The current trading day's figures for each listed series that has had an order."""
    return [_prices(series) for series in _used_series(engine)]


def _used_series(engine: Engine) -> list[Series]:
    markets = engine.shard.markets.values()
    return [series for market in markets for series in market.all_series() if series.had_orders]


def _prices(series: Series) -> PriceRow:
    bid, ask, traded = series.bids.best, series.asks.best, bool(series.last_ms)
    return PriceRow(
        series=series.name,
        tick=series.tick,
        bid=None if bid is None else bid.price,
        ask=None if ask is None else ask.price,
        last=series.last if traded else None,
        open=series.open if traded else None,
        high=series.high if traded else None,
        low=series.low if traded else None,
        volume=series.volume,
        close=series.close or None,
    )
