"""The closing quotation."""

from fractions import Fraction
from math import floor, inf

from praya.v1.contracts_wire import PRODUCT_KIND_FUTURE
from praya.v1.market_wire import PHASE_OPEN, ClosingQuotation
from tests.model.plain import limits
from tests.model.plain.things import BUY, MINUTE, SELL


def note_pairs(state):
    for series in [each for each in state.series if not each.legs]:
        pair = (state.best(series, BUY), state.best(series, SELL))
        pair = pair if all(pair) and series.phase == PHASE_OPEN else None
        if not series.pairs or series.pairs[-1][1] != pair:
            series.pairs.append((state.now_ms, pair))


def from_market(series, since_ms):
    tick = series.terms.tick
    ends = [time_ms for time_ms, _ in series.pairs[1:]] + [inf]
    pairs = [p for (_, p), end in zip(series.pairs, ends, strict=False) if p and end >= since_ms]
    prices = [price for time_ms, price, _ in series.trades if time_ms >= since_ms]
    if not pairs:
        return prices[-1] if prices else 0
    bid, ask = pairs[-1]
    if prices:
        return sorted([bid, prices[-1], ask])[1]
    middle = floor(Fraction(bid + ask, 2 * tick) + Fraction(1, 2)) * tick
    return 0 if ask - bid > middle / 10 and ask - bid > 10 * tick else middle


def close_day_session(state, product, timetable):
    if not timetable.closed_ms:
        return
    since_ms = timetable.closed_ms - product.terms.closing_minutes * MINUTE
    closing = [series for series in state.singles(product) if series.timetable is timetable]
    spot_move = 0
    for series in closing:
        leaders = [each for each in state.series if follows(series, each)]
        if any(leader.close for leader in leaders) or series.led_on == state.day:
            continue
        price = from_market(series, since_ms) or series.last
        is_spot = series is closing[0] and product.terms.kind == PRODUCT_KIND_FUTURE
        if is_spot and price and series.close:
            spot_move = price - series.close
        if not price and series.close and product.terms.kind == PRODUCT_KIND_FUTURE:
            price = series.close + spot_move if series.close + spot_move > 0 else series.close
        if price:
            set_close(state, series, price)
            for follower in [each for each in state.series if follows(each, series)]:
                follower.led_on = state.day


def follows(series, leader):
    alike = series.month == leader.month and not series.legs and not leader.legs
    return alike and series.terms.close_from == leader.terms.code


def set_close(state, series, price):
    followers = [other for other in state.series if follows(other, series)]
    for each in [series, *followers]:
        each.close = price
        state.publish(ClosingQuotation(each.name, price))
        limits.clear_beyond(state, each)
