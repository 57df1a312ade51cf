"""Takes the closing prices and deltas that clearing has worked out for a product's options."""

from praya.engine.post_trade import closing, observations
from praya.engine.risk import recounting
from praya.engine.state.market import ProductMarket, TradedSeries
from praya.engine.state.shard import Shard
from praya.v1.controls_wire import Delta, SetDeltas
from praya.v1.log_wire import Event
from praya.v1.market_wire import RIGHT_CALL, ClosingQuotation
from praya.v1.option_prices_wire import OptionPrice, SetOptionPrices
from praya.wire import causes
from praya.wire.limits import PRICE_TICKS_MAX
from praya.wire.units import WHOLE_BP


def take(shard: Shard, request: SetOptionPrices) -> None:
    market = shard.find_market(request.product)
    if request.revision <= market.prices_revision:
        return
    # A series may have expired while its price was on the way.
    listed = [(shard.series[x.series], x) for x in request.prices if x.series in shard.series]
    for series, price in listed:
        _check(market, series, price)
    again = request.date == market.prices_date
    market.prices_revision, market.prices_date = request.revision, request.date
    deltas: list[Delta] = []
    for series, price in listed:
        if price.close != series.close or (price.close and not again):
            corrected = again and series.close != 0
            quotation = ClosingQuotation(series.name, price.close, corrected, modelled=True)
            closing.adopt(shard, series, quotation)
        delta_bp: int = price.delta_bp if price.volatility else _sign(series) * WHOLE_BP
        if delta_bp != series.delta_bp:
            deltas.append(Delta(series.name, delta_bp))
        series.delta_bp = delta_bp if price.volatility else None
    if deltas:
        recounting.recount(shard)
        shard.outbox.publish(Event(kind=SetDeltas(deltas)))
    taken = SetOptionPrices(request.product, request.date, request.revision)
    shard.outbox.publish(Event(kind=taken))


def _check(market: ProductMarket, series: TradedSeries, price: OptionPrice) -> None:
    if series.market is not market or not series.terms.right or series.legs:
        raise causes.NOT_ITS_OPTION.error(series.name, market.product.code)
    if price.close % series.tick or not 0 <= price.close // series.tick <= PRICE_TICKS_MAX:
        raise causes.BAD_OPTION_CLOSE.error(series.name)
    if price.volatility < 0:
        raise causes.NEGATIVE_VOLATILITY.error(series.name)
    if not 0 <= _sign(series) * int(price.delta_bp) <= WHOLE_BP:
        raise causes.BAD_DELTA.error(series.name)


def _sign(series: TradedSeries) -> int:
    return 1 if series.terms.right == RIGHT_CALL else -1


def announce_past(shard: Shard) -> None:
    """Version 2 of the rules told clearing nothing of the closes that it kept."""
    for market in shard.markets.values():
        for record in market.closings:
            observations.announce(shard, market, record)
        for series in market.singles() if observations.are_wanted(shard, market) else []:
            quotation = closing.latest(series) if series.close else None
            unrecorded = series.close != 0 and not series.terms.right
            if unrecorded if quotation is None else quotation.overruled:
                observations.announce_staffs(shard, series)
