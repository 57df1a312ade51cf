"""Tailor-made combinations (Metal Procedures 3.8)."""

from typing import Final

from mypy_extensions import i64

from praya.contracts.errors import TermsError
from praya.engine.matching import combinations
from praya.engine.state.firm import Firm, Stream
from praya.engine.state.market import ProductMarket, Sender, TradedSeries
from praya.engine.state.shard import Shard
from praya.engine.trading import order_entry
from praya.v1 import market_wire as wire
from praya.v1.contracts_wire import TailorMadeTerms
from praya.v1.log_wire import Event
from praya.v1.orders_wire import REASON_DELETED, VALIDITY_DAY, Enter, TailorMade
from praya.wire import causes
from praya.wire.limits import LEGS_MAX, PRICE_TICKS_MAX
from praya.wire.units import MINUTE_MS

_SERIAL_MAX: Final = 999


def enter(shard: Shard, sender: Sender, stream: Stream, request: TailorMade) -> None:
    """Creates the combination in one step with its first order, or finds that it exists."""
    entry = request.order or Enter()
    legs = _checked_legs(shard, request.legs)
    series = _existing(shard, legs)
    if series is not None:
        order_entry.place(shard, order_entry.checked_order(shard, sender, series, entry))
        return
    all_series = [shard.series[leg.series] for leg in legs]
    market = next((each for each in all_series if each.terms.right), all_series[0]).market
    series = combinations.make(shard, market, _terms(shard, market, legs))
    order = order_entry.checked_order(shard, sender, series, entry)
    if order.validity != VALIDITY_DAY:
        raise causes.CREATOR_VALIDITY.error()
    _check_caps(shard, sender.firm, stream, series)
    order_entry.admit(shard, order)
    code = market.product.code
    market.tailor_made_today += 1
    sender.firm.tailor_made_today[code] = sender.firm.tailor_made_today.get(code, 0) + 1
    stream.created_ms = [*_this_minute(shard, stream), shard.clock.now_ms]
    combinations.add(shard, series)
    shard.outbox.publish(Event(kind=wire.TailorMadeChanged(code, series.terms)))
    order_entry.accept(shard, order)


def _checked_legs(shard: Shard, legs: list[wire.Leg]) -> list[wire.Leg]:
    if not 2 <= len(legs) <= LEGS_MAX:
        raise causes.LEG_COUNT.error(LEGS_MAX)
    if len({leg.series for leg in legs}) < len(legs):
        raise causes.LEG_TWICE.error()
    for leg in legs:
        if shard.find_series(leg.series).legs:
            raise causes.LEG_IS_COMBINATION.error(leg.series)
        if shard.series[leg.series].terms.flexible:
            raise causes.FLEXIBLE_BLOCKS_ONLY.error(leg.series)
    return sorted(legs, key=lambda leg: _place(shard.series[leg.series]))


def _place(leg: TradedSeries) -> tuple[str, int, int, int]:
    return leg.market.product.code, leg.terms.month, leg.terms.strike, leg.terms.right


def _existing(shard: Shard, legs: list[wire.Leg]) -> TradedSeries | None:
    wanted = {leg.series: int(leg.ratio) for leg in legs}
    reverse = {name: -ratio for name, ratio in wanted.items()}
    for series in shard.series[legs[0].series].combinations:
        ratios = {leg.series: int(leg.ratio) for leg in series.terms.legs}
        if series.terms.kind == wire.SERIES_KIND_TAILOR_MADE:
            if ratios == wanted:
                return series
        elif ratios in (wanted, reverse):
            raise causes.STANDARD_LEGS.error(series.name)
    return None


def _terms(shard: Shard, market: ProductMarket, legs: list[wire.Leg]) -> wire.ListedSeries:
    all_series = [shard.series[leg.series] for leg in legs]
    shape = [
        (each.market.product, each.terms, int(leg.ratio))
        for each, leg in zip(all_series, legs, strict=True)
    ]
    try:
        strategy = shard.catalogue.strategy(market.product, shape)
    except TermsError as error:
        raise error.cause.error(*error.arguments) from None
    size = sum(abs(int(leg.ratio)) for leg in legs)
    if 2 * (size + 1) * int(market.product.tick) * PRICE_TICKS_MAX >= 1 << 63:
        raise causes.RATIOS_TOO_LARGE.error()
    first = min(all_series, key=lambda each: each.terms.last_trading_day).terms
    return wire.ListedSeries(
        name=f"TMC_{market.product.root}/{_serial(shard, market):03}",
        month=first.month,
        last_trading_day=first.last_trading_day,
        final_settlement_day=first.final_settlement_day,
        kind=wire.SERIES_KIND_TAILOR_MADE,
        legs=legs,
        strategy=strategy,
    )


def _serial(shard: Shard, market: ProductMarket) -> int:
    """Futures and their options share a root, and so its numbers."""
    same_root = [
        each for each in shard.markets.values() if each.product.root == market.product.root
    ]
    return 1 + sum(each.tailor_made_today for each in same_root)


def _this_minute(shard: Shard, stream: Stream) -> list[int]:
    return [time_ms for time_ms in stream.created_ms if time_ms > shard.clock.now_ms - MINUTE_MS]


def _check_caps(shard: Shard, firm: Firm, stream: Stream, series: TradedSeries) -> None:
    """Limits on creating one (3.8.1, 3.8.5 and 3.8.6)."""
    market = series.market
    code, terms = market.product.code, market.product.tailor_made or TailorMadeTerms()
    if series.month.schedule.session == wire.SESSION_AFTER_HOURS and not terms.after_hours:
        raise causes.NO_CREATING_AT_NIGHT.error(code)
    firm_max: i64 = terms.per_firm_max if firm.tailor_made_max is None else firm.tailor_made_max
    if market.tailor_made_today >= terms.per_day_max or _serial(shard, market) > _SERIAL_MAX:
        raise causes.PRODUCT_COMBINATION_CAP.error(code)
    if firm.tailor_made_today.get(code, 0) >= firm_max:
        raise causes.FIRM_COMBINATION_CAP.error(firm.name, firm_max, code)
    if len(_this_minute(shard, stream)) >= terms.per_minute_max:
        raise causes.STREAM_COMBINATION_CAP.error(terms.per_minute_max)


def to_delete(shard: Shard, target: str) -> list[TradedSeries]:
    """The combination of that name, or those without an active order in one product or all."""
    if target and target not in shard.markets:
        series = shard.find_series(target)
        if series.terms.kind != wire.SERIES_KIND_TAILOR_MADE:
            raise causes.NOT_TAILOR_MADE.error(target)
        return [series]
    markets = [shard.markets[target]] if target else list(shard.markets.values())
    found = [series for market in markets for series in combinations.tailor_made(market)]
    return [series for series in found if not series.active_orders()]


def delete_if_idle(shard: Shard, name: str) -> None:
    """3.8.7(ii)."""
    series = shard.series.get(name)
    if series is not None and series.idle_until_ms == shard.clock.now_ms:
        combinations.remove(shard, series, REASON_DELETED)
