"""The volatility control mechanism.

An attempt to trade too far from the price of a few minutes ago starts a cooling-off period, in
which trading goes on inside the band.
"""

from mypy_extensions import i64

from praya.engine.matching import lifecycle, price_limits
from praya.engine.state import timers
from praya.engine.state.market import NO_CEILING, ProductMarket, TradedSeries, VolatilityWatch
from praya.engine.state.shard import Shard
from praya.engine.state.timetable import TradingSchedule, day_close_ms
from praya.v1.log_wire import Event
from praya.v1.market_wire import PHASE_OPEN, SESSION_AFTER_HOURS, MarketMessage
from praya.v1.orders_wire import REASON_VOLATILITY
from praya.v1.postings_wire import Print
from praya.wire.units import MINUTE_MS, format_price


def schedule(shard: Shard, market: ProductMarket, schedule: TradingSchedule) -> None:
    """Watches the nearest months while they are open in the T session, and at no other time."""
    control = market.product.volatility_control
    if control is None:
        return
    watched = schedule.phase == PHASE_OPEN and schedule.session < SESSION_AFTER_HOURS
    nearest = _nearest_months(shard, market, control.months) if watched else []
    for month in market.months:
        if month.schedule is not schedule:
            continue
        for series in month.series:
            if month.number not in nearest:
                series.watch = None
                continue
            watch = series.watch
            if watch is None:
                start_ms = _opened_ms(shard, schedule) + control.opening_minutes * MINUTE_MS
                watch = series.watch = VolatilityWatch(start_ms, 0)
            close_ms = day_close_ms(schedule.periods) or NO_CEILING
            watch.end_ms = close_ms - control.closing_minutes * MINUTE_MS


def _nearest_months(shard: Shard, market: ProductMarket, count: int) -> list[int]:
    """A month that expired earlier today is still the spot month."""
    numbers = {month.number for month in shard.catalogue.months(market.product, shard.day)}
    return sorted(numbers | {month.number for month in market.months})[:count]


def _opened_ms(shard: Shard, schedule: TradingSchedule) -> int:
    return max(each.start_ms for each in schedule.periods if each.start_ms <= shard.clock.now_ms)


def note_trade(shard: Shard, series: TradedSeries, price: i64) -> None:
    watch = series.watch
    if watch is None:
        return
    now_ms = shard.clock.now_ms
    # The session's first trade is always kept: it is the reference until there is an older one.
    if len(watch.prices) > 1 and watch.times_ms[-1] == now_ms:
        watch.prices[-1] = price
        return
    watch.times_ms.append(now_ms)
    watch.prices.append(price)
    watch.oldest = _reference_index(shard, series, watch)
    if watch.oldest * 2 > len(watch.prices):
        del watch.times_ms[: watch.oldest]
        del watch.prices[: watch.oldest]
        watch.oldest = 0


def forget(
    shard: Shard, series: TradedSeries, busted: Print, before: Print | None, after: Print | None
) -> None:
    """Takes out a busted trade, given the nearest that stand on either side of it."""
    watch, control = series.watch, series.market.product.volatility_control
    if watch is None or control is None:
        return
    opened_ms = watch.start_ms - control.opening_minutes * MINUTE_MS
    if busted.time_ms < opened_ms:
        return
    if before is not None and (before.time_ms < opened_ms or before.price not in series.prints):
        before = None
    if after is not None and after.price not in series.prints:
        after = None
    until_ms = NO_CEILING if after is None else after.time_ms
    if before is None or before.time_ms < until_ms:
        _close_gap(watch, before, after, until_ms)
    then_ms = watch.cooling_ms - (control.cooling_minutes + control.lookback_minutes) * MINUTE_MS
    if watch.cooling_ms and (before is None or before.time_ms <= then_ms < until_ms):
        # It was the reference when the period began, if the band is the one around it.
        successor = before or after or Print()
        wrong = price_limits.band_around(busted.price, control.band_bp, series.tick)
        if wrong == (watch.floor, watch.ceiling) and successor.price != busted.price:
            _stop_cooling(shard, series, watch)
            text = f"{series.name} has stopped cooling off, as its reference price was busted."
            shard.outbox.publish(Event(kind=MarketMessage(text)))


def _close_gap(
    watch: VolatilityWatch, before: Print | None, after: Print | None, until_ms: int
) -> None:
    """Drops the prices between the two. `before` becomes the last of its instant; without it,
    `after` becomes the session's first."""
    kept = list(zip(watch.times_ms[watch.oldest :], watch.prices[watch.oldest :], strict=True))
    found: list[tuple[int, int]] = []
    if before is not None:
        found = [each for each in kept if each[0] < before.time_ms]
        # The first may be the session's, at the same instant.
        found = found or [each for each in kept[:1] if each[0] == before.time_ms]
    successor = before or after
    if successor is not None:
        found.append((successor.time_ms, successor.price))
    found += [each for each in kept if each[0] >= until_ms]
    watch.times_ms, watch.prices = [each[0] for each in found], [each[1] for each in found]
    watch.oldest = 0


def _reference_index(shard: Shard, series: TradedSeries, watch: VolatilityWatch) -> i64:
    control = series.market.product.volatility_control
    then_ms = shard.clock.now_ms - (0 if control is None else control.lookback_minutes * MINUTE_MS)
    index = watch.oldest
    while index + 1 < len(watch.times_ms) and watch.times_ms[index + 1] <= then_ms:
        index += 1
    return index


def band(shard: Shard, series: TradedSeries) -> tuple[i64, i64]:
    """The lowest and highest price that can trade now without starting a cooling-off period."""
    watch = series.watch
    control = series.market.product.volatility_control
    if (
        watch is None
        or control is None
        or watch.cooling_ms
        or not watch.prices
        or not watch.start_ms <= shard.clock.now_ms < watch.end_ms
    ):
        return -NO_CEILING, NO_CEILING
    reference = watch.prices[_reference_index(shard, series, watch)]
    return price_limits.band_around(reference, control.band_bp, series.tick)


def cool_off(shard: Shard, series: TradedSeries, floor: i64, ceiling: i64, price: i64) -> None:
    """Starts the period that an attempt to trade at `price` calls for."""
    watch, control = series.watch, series.market.product.volatility_control
    if watch is None or control is None:
        raise RuntimeError(f"{series.name} has no volatility control")
    watch.floor, watch.ceiling = floor, ceiling
    watch.cooling_ms = shard.clock.now_ms + control.cooling_minutes * MINUTE_MS
    shard.timers.add(watch.cooling_ms, timers.COOLING_OFF_END, series.name)
    book, limit = (series.bids, ceiling) if price > ceiling else (series.asks, floor)
    while book.best is not None and book.sign * (book.best.price - limit) > 0:
        for order in book.best.orders():
            lifecycle.cancel(shard, order, REASON_VOLATILITY)
    price_limits.update(shard, series)
    text = (
        f"{series.name} is cooling off for {control.cooling_minutes} minutes, and trades only from "
        f"{format_price(floor, series.tick)} to {format_price(ceiling, series.tick)}."
    )
    shard.outbox.publish(Event(kind=MarketMessage(text)))


def end_cooling_off(shard: Shard, name: str) -> None:
    series = shard.series.get(name)
    watch = None if series is None else series.watch
    if series is not None and watch is not None and watch.cooling_ms == shard.clock.now_ms:
        _stop_cooling(shard, series, watch)


def _stop_cooling(shard: Shard, series: TradedSeries, watch: VolatilityWatch) -> None:
    watch.cooling_ms = watch.floor = watch.ceiling = 0
    price_limits.update(shard, series)
