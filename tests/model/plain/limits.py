"""Maximum fluctuation, the T+1 limit and volatility control."""

from fractions import Fraction
from functools import cache
from itertools import pairwise
from math import ceil, floor

from praya.v1 import market_wire as m
from praya.v1.orders_wire import REASON_PRICE_LIMIT, REASON_VOLATILITY
from tests.model.plain.things import BUY, MINUTE, SELL, TRADING


@cache
def band(reference, width_bp, tick):
    """Limits round inward."""
    if not reference or not width_bp:
        return None
    width = Fraction(width_bp, 10_000)
    low, high = reference * (1 - width) / tick, reference * (1 + width) / tick
    return max(ceil(low), 0) * tick, floor(high) * tick


def price_limits(series):
    """The lowest ask and the highest bid allowed, or None."""
    if series.legs:
        return None
    terms = series.terms
    bands = [band(series.close, terms.max_fluctuation_bp, terms.tick), series.cooling]
    if series.timetable.session == m.SESSION_AFTER_HOURS:
        bands.append(band(series.product.night_reference, terms.after_hours_limit_bp, terms.tick))
    bands = [each for each in bands if each]
    return (max(low for low, _ in bands), min(high for _, high in bands)) if bands else None


def within_limits(series, side, price):
    limits = price_limits(series)
    return limits is None or (price <= limits[1] if side == BUY else price >= limits[0])


def may_trade(series, price):
    return all(within_limits(series, side, price) for side in (BUY, SELL))


def brought_inside(series, price):
    limits = price_limits(series)
    return min(max(price, limits[0]), limits[1]) if limits and price else price


def clear_beyond(state, series):
    """Bids above the limits and asks below them go, in the phases that lead straight to trades."""
    if series.phase in (*TRADING, m.PHASE_PRE_OPEN_ALLOCATION, m.PHASE_OPEN_ALLOCATION):
        for order in state.queue(series, BUY) + state.queue(series, SELL):
            if not order.auction and not within_limits(series, order.side, order.price):
                state.inactivate(order, REASON_PRICE_LIMIT)


def volatility_band(state, series):
    """The prices that can trade without a cooling-off period, or None if any can."""
    control, timetable = series.terms.volatility_control, series.timetable
    if (
        control is None
        or series.legs
        or series.month not in series.product.months[: control.months]
    ):
        return None
    if timetable.session >= m.SESSION_AFTER_HOURS or series.cooling or not series.session_trades:
        return None
    day_close_ms = max(
        after.start_ms
        for period, after in pairwise(timetable.periods)
        if period.phase == m.PHASE_OPEN and period.session < m.SESSION_AFTER_HOURS
    )
    start_ms = timetable.opened_ms + control.opening_minutes * MINUTE
    if not start_ms <= state.now_ms < day_close_ms - control.closing_minutes * MINUTE:
        return None
    then_ms = state.now_ms - control.lookback_minutes * MINUTE
    older = [trade for trade in series.session_trades if trade[0] <= then_ms]
    _, reference, _ = older[-1] if older else series.session_trades[0]
    return band(reference, control.band_bp, series.terms.tick)


def cool_off(state, series, allowed, price):
    low, high = series.cooling = allowed
    series.cooling_ms = state.now_ms + series.terms.volatility_control.cooling_minutes * MINUTE
    if price > high:
        beyond = [order for order in state.queue(series, BUY) if order.price > high]
    else:
        beyond = [order for order in state.queue(series, SELL) if order.price < low]
    for order in beyond:
        state.cancel(order, REASON_VOLATILITY)
    clear_beyond(state, series)


def end_cooling_off(series):
    series.cooling, series.cooling_ms = None, 0
