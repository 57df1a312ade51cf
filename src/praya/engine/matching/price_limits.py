"""The prices that a series may not be bid above or offered below, and never trades outside."""

from mypy_extensions import i64

from praya.engine.matching import lifecycle
from praya.engine.phases import AUCTION_PHASES
from praya.engine.state.market import NO_CEILING, ProductMarket, TradedSeries
from praya.engine.state.shard import Shard
from praya.v1.log_wire import Event
from praya.v1.market_wire import PHASE_OPEN, SESSION_AFTER_HOURS, PriceLimits
from praya.v1.orders_wire import REASON_PRICE_LIMIT
from praya.wire.units import WHOLE_BP


def band_around(reference: int, width_bp: int, tick: int) -> tuple[i64, i64]:
    """The lowest and highest price on tick within the width: limits round inward."""
    if not reference or not width_bp:
        return 0, NO_CEILING
    reach = reference * width_bp // (WHOLE_BP * tick) * tick
    return max(reference - reach, 0), min(reference + reach, NO_CEILING)


def after_hours_spot(market: ProductMarket) -> TradedSeries | None:
    """One band serves every month, from the nearest month that trades on after the T session."""
    for month in market.months:
        if month.schedule.session == SESSION_AFTER_HOURS and market.product.after_hours_limit_bp:
            return month.series[0]
    return None


def set_after_hours_reference(market: ProductMarket) -> None:
    spot = after_hours_spot(market)
    market.after_hours_reference = 0 if spot is None else spot.reference


def update(shard: Shard, series: TradedSeries) -> None:
    """Sets the tightest of the maximum fluctuation, the T+1 limit and a cooling-off band."""
    market = series.market
    floor, ceiling = band_around(series.close, market.product.max_fluctuation_bp, series.tick)
    if series.month.schedule.session == SESSION_AFTER_HOURS:
        width_bp = market.product.after_hours_limit_bp
        low, high = band_around(market.after_hours_reference, width_bp, series.tick)
        floor, ceiling = max(floor, low), min(ceiling, high)
    watch = series.watch
    if watch is not None and watch.cooling_ms:
        floor, ceiling = max(floor, watch.floor), min(ceiling, watch.ceiling)
    if floor != series.floor or ceiling != series.ceiling:
        series.floor, series.ceiling = floor, ceiling
        shard.touch(series)
        shard.touch_spreads(series)
        shown: i64 = 0 if ceiling == NO_CEILING else ceiling
        shard.outbox.publish(Event(kind=PriceLimits(series.name, floor, shown)))
    if shard.rules >= 2:
        _clear_beyond(shard, series)


def _clear_beyond(shard: Shard, series: TradedSeries) -> None:
    """Inactivates the bids above the limits and the asks below. Between sessions they may stay,
    as the limits can move again before anything trades."""
    if series.phase != PHASE_OPEN and series.phase not in AUCTION_PHASES:
        return
    for book, limit in ((series.bids, series.ceiling), (series.asks, series.floor)):
        while book.best is not None and book.sign * (book.best.price - limit) > 0:
            for order in book.best.orders():
                lifecycle.inactivate(shard, order, REASON_PRICE_LIMIT)


def enforce(shard: Shard) -> None:
    """Applies the limits to the books and baits that version 1 of the rules left behind."""
    for market in shard.markets.values():
        for series in market.singles():
            _clear_beyond(shard, series)
            shard.touch_spreads(series)
