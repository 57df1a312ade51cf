"""Combinations join the list with their legs, and leave it with them (Metal Procedures 3.4.1)."""

from mypy_extensions import i64

from praya.engine.matching import lifecycle
from praya.engine.risk import recounting
from praya.engine.state import baits
from praya.engine.state.market import NO_CEILING, ProductMarket, TradedSeries
from praya.engine.state.shard import Shard
from praya.v1 import market_wire as wire
from praya.v1.log_wire import Event
from praya.v1.orders_wire import REASON_DELETED
from praya.wire.limits import PRICE_TICKS_MAX


def make(shard: Shard, market: ProductMarket, terms: wire.ListedSeries) -> TradedSeries:
    """A combination that is not listed yet. It keeps the hours of its first month."""
    legs = [shard.series[leg.series] for leg in terms.legs]
    months = [leg.month for leg in legs if leg.market is market]
    series = TradedSeries(market, min(months, key=lambda month: month.number), terms)
    series.legs = legs
    series.combined = 1
    series.floor = -NO_CEILING
    if any(leg.ratio < 0 for leg in terms.legs):
        series.price_min = -series.tick * PRICE_TICKS_MAX
    elif terms.kind != wire.SERIES_KIND_STRIP:
        series.price_min = series.tick * sum(leg.ratio for leg in terms.legs)
    series.suspended, series.resume_ms = market.suspended, market.resume_ms
    series.follow_legs()
    recounting.weigh_combination(series)
    return series


def add(shard: Shard, series: TradedSeries) -> None:
    shard.series[series.name] = series
    shard.sorted_names = []
    series.month.combinations.append(series)
    for leg in series.legs:
        leg.combinations.append(series)
    if series.terms.kind == wire.SERIES_KIND_SPREAD:
        baits.connect(series)


def remove(shard: Shard, series: TradedSeries, reason: i64) -> None:
    for order in series.live_orders():
        lifecycle.cancel(shard, order, reason)
    baits.disconnect(shard, series)
    for leg in series.legs:
        leg.combinations.remove(series)
    series.month.combinations.remove(series)
    del shard.series[series.name]
    shard.sorted_names = []
    if series.terms.kind == wire.SERIES_KIND_TAILOR_MADE:
        changed = wire.TailorMadeChanged(series.market.product.code, series.terms, deleted=True)
        shard.outbox.publish(Event(kind=changed))


def with_legs(shard: Shard, legs: list[TradedSeries]) -> list[TradedSeries]:
    """The combinations that have one of these legs, by name."""
    names = {combination.name for leg in legs for combination in leg.combinations}
    return [shard.series[name] for name in sorted(names)]


def tailor_made(market: ProductMarket) -> list[TradedSeries]:
    found = [
        each for each in market.combinations() if each.terms.kind == wire.SERIES_KIND_TAILOR_MADE
    ]
    return sorted(found, key=lambda each: each.name)


def list_standard(shard: Shard, market: ProductMarket, afresh: bool) -> list[TradedSeries]:
    """Lists the standard ones that are due, and gives those that are new. At the start of a day,
    `afresh`, those that are no longer due go."""
    underlying = shard.markets.get(shard.catalogue.underlying(market.product))
    months = [] if underlying is None else underlying.months
    closes: dict[int, int] = {
        month.number: month.series[0].close for month in months if month.series[0].close
    }
    singles = [series.terms for series in market.singles() if not series.terms.flexible]
    due = {
        each.name: each for each in shard.catalogue.combinations(market.product, singles, closes)
    }
    for series in market.combinations() if afresh else []:
        terms = due.get(series.name)
        if terms is None or terms.legs != series.terms.legs:
            remove(shard, series, REASON_DELETED)
        else:
            series.terms = terms
    new = [make(shard, market, terms) for name, terms in due.items() if name not in shard.series]
    for series in new:
        add(shard, series)
    return new
