"""A product and its series, to and from a snapshot."""

from praya.engine.matching import combinations
from praya.engine.state.market import ListedMonth, ProductMarket, TradedSeries, VolatilityWatch
from praya.engine.state.shard import Shard
from praya.engine.state.timetable import TradingSchedule
from praya.v1.market_wire import ListedSeries
from praya.v1.snapshot_wire import SavedBoard, SavedMarket, SavedMonth, SavedSeries, SavedWatch


def save_market(market: ProductMarket) -> SavedMarket:
    return SavedMarket(
        product=market.product.code,
        boards=[
            SavedBoard(each.expiring_month, each.periods, each.phase, each.session, each.closed_ms)
            for each in market.schedules
        ],
        months=[
            SavedMonth(
                month.number,
                [_save_series(series) for series in month.series],
                [_save_series(series) for series in month.combinations],
            )
            for month in market.months
        ],
        suspended=market.suspended,
        resume_ms=market.resume_ms,
        after_hours_reference=market.after_hours_reference,
        tailor_made_today=market.tailor_made_today,
        closings=market.closings,
        prices_revision=market.prices_revision,
        prices_date=market.prices_date,
    )


def restore_market(shard: Shard, saved: SavedMarket) -> None:
    market = shard.markets[saved.product] = ProductMarket(
        shard.catalogue.products[saved.product], len(shard.markets)
    )
    market.halted = bool(shard.halt_until_ms)
    market.suspended, market.resume_ms = saved.suspended, saved.resume_ms
    market.after_hours_reference = saved.after_hours_reference
    market.tailor_made_today, market.closings = saved.tailor_made_today, saved.closings
    market.prices_revision, market.prices_date = saved.prices_revision, saved.prices_date
    schedules = {}
    for each in saved.boards:
        schedule = schedules[each.expiring_month] = TradingSchedule(each.expiring_month)
        schedule.periods, schedule.closed_ms = each.periods, each.closed_ms
        schedule.phase, schedule.session = each.phase, each.session
    market.schedules, market.ordinary = list(schedules.values()), schedules[0]
    for saved_month in saved.months:
        month = ListedMonth(saved_month.number, schedules.get(saved_month.number, market.ordinary))
        market.months.append(month)
        for saved_series in saved_month.series:
            series = TradedSeries(market, month, saved_series.terms or ListedSeries())
            _restore_series(series, saved_series)
            month.series.append(series)
            shard.series[series.name] = series


def restore_combinations(shard: Shard, saved: SavedMarket) -> None:
    """After every market's single series, as a combination's legs may be another product's."""
    for month in saved.months:
        for each in month.combinations:
            terms = each.terms or ListedSeries()
            series = combinations.make(shard, shard.markets[saved.product], terms)
            _restore_series(series, each)
            combinations.add(shard, series)


def _save_series(series: TradedSeries) -> SavedSeries:
    return SavedSeries(
        terms=series.terms,
        suspended=series.suspended,
        resume_ms=series.resume_ms,
        floor=series.floor,
        ceiling=series.ceiling,
        watch=None if series.watch is None else _save_watch(series.watch),
        last_ms=series.last_ms,
        last=series.last,
        last_qty=series.last_qty,
        open=series.open,
        high=series.high,
        low=series.low,
        volume=series.volume,
        close=series.close,
        pair_bid=series.pair_bid,
        pair_ask=series.pair_ask,
        pair_until_ms=series.pair_until_ms,
        indicative_price=series.indicative_price,
        indicative_qty=series.indicative_qty,
        had_orders=series.had_orders,
        idle_until_ms=series.idle_until_ms,
        delta_bp=series.delta_bp,
        first_trade=series.first_trade,
        last_trade=series.last_trade,
        prints=[
            number for price in sorted(series.prints) for number in (price, series.prints[price])
        ],
    )


def _restore_series(series: TradedSeries, saved: SavedSeries) -> None:
    series.suspended, series.resume_ms = saved.suspended, saved.resume_ms
    series.follow(series.month.schedule.phase)
    series.floor, series.ceiling = saved.floor, saved.ceiling
    series.watch = None if saved.watch is None else _restore_watch(saved.watch)
    series.last_ms, series.last, series.open = saved.last_ms, saved.last, saved.open
    series.high, series.low, series.volume = saved.high, saved.low, saved.volume
    series.close, series.had_orders = saved.close, saved.had_orders
    series.pair_bid, series.pair_ask = saved.pair_bid, saved.pair_ask
    series.pair_until_ms = saved.pair_until_ms
    series.indicative_price, series.indicative_qty = saved.indicative_price, saved.indicative_qty
    series.idle_until_ms, series.delta_bp = saved.idle_until_ms, saved.delta_bp
    series.first_trade, series.last_trade = saved.first_trade, saved.last_trade
    series.last_qty = saved.last_qty
    series.prints = dict(zip(saved.prints[::2], saved.prints[1::2], strict=True))


def _save_watch(watch: VolatilityWatch) -> SavedWatch:
    return SavedWatch(
        start_ms=watch.start_ms,
        end_ms=watch.end_ms,
        times_ms=list(watch.times_ms[watch.oldest :]),
        prices=list(watch.prices[watch.oldest :]),
        cooling_ms=watch.cooling_ms,
        floor=watch.floor,
        ceiling=watch.ceiling,
    )


def _restore_watch(saved: SavedWatch) -> VolatilityWatch:
    watch = VolatilityWatch(saved.start_ms, saved.end_ms)
    watch.times_ms, watch.prices = list(saved.times_ms), list(saved.prices)
    watch.cooling_ms, watch.floor, watch.ceiling = saved.cooling_ms, saved.floor, saved.ceiling
    return watch
