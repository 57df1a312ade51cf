"""Tells clearing what it needs to price options: their own closing prices, and their futures'."""

from praya.engine.post_trade import quotations
from praya.engine.state.market import ProductMarket, TradedSeries
from praya.engine.state.shard import Shard
from praya.v1.contracts_wire import PRODUCT_KIND_OPTION
from praya.v1.log_wire import Event
from praya.v1.market_wire import SESSION_AFTER_HOURS
from praya.v1.option_prices_wire import CloseObserved, ObservedPrice
from praya.v1.snapshot_wire import Closing
from praya.wire.units import from_date


def are_wanted(shard: Shard, market: ProductMarket) -> bool:
    if shard.rules < 3:
        return False
    code = market.product.code
    for each in shard.markets.values():
        future = shard.markets.get(shard.catalogue.underlying(each.product))
        if future is None:
            continue
        if code in (each.product.code, future.product.code, future.product.close_from):
            return True
    return False


def announce(shard: Shard, market: ProductMarket, record: Closing, ended: bool = False) -> None:
    """`ended` says that the product's T session has just done so."""
    if not are_wanted(shard, market):
        return
    is_option, tick = market.product.kind == PRODUCT_KIND_OPTION, market.product.tick
    prices = [
        ObservedPrice(
            each.series,
            each.own if is_option else each.price,
            bool(quotations.from_closing_minutes(each, 0, tick)),
        )
        for each in record.quotations
        if not each.follows
    ]
    observed = CloseObserved(market.product.code, record.date, prices)
    if ended:
        observed.since_ms = record.since_ms
    shard.outbox.publish(Event(kind=observed))


def announce_staffs(shard: Shard, series: TradedSeries) -> None:
    """Staff's quotation is that of the series' last close."""
    if not are_wanted(shard, series.market):
        return
    date = shard.trading_date
    if not date or (
        date == from_date(shard.day) and series.month.schedule.session < SESSION_AFTER_HOURS
    ):
        date = from_date(shard.catalogue.calendars.add_business_days(shard.day, -1))
    prices = [ObservedPrice(series.name, series.close)]
    shard.outbox.publish(Event(kind=CloseObserved(series.market.product.code, date, prices, True)))
