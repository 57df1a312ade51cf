"""Continuous trading: an incoming order meets the book (HKATS 3.7.1 and 3.7.3)."""

from praya.engine.matching import implied, legs, lifecycle
from praya.engine.matching.fill_or_kill import fills_in_full
from praya.engine.matching.gate import Gate, Obstacle
from praya.engine.matching.self_match import cancels_newest, is_self_match
from praya.engine.matching.trades import trade
from praya.engine.risk.checks import is_immediate
from praya.engine.state import baits
from praya.engine.state.market import Order
from praya.engine.state.shard import Shard
from praya.v1.market_wire import PHASE_OPEN, SERIES_KIND_SPREAD
from praya.v1.orders_wire import (
    REASON_KILLED,
    REASON_PRICE_LIMIT,
    REASON_SELF_MATCH,
    REASON_VOLATILITY,
    SIDE_BUY,
    SIDE_SELL,
    STATUS_OPEN,
    TRADE_KIND_BOOK,
    VALIDITY_FOK,
)


def arrive(shard: Shard, order: Order) -> None:
    """Trades an order as far as it can. What is left joins the back of its queue, or is killed."""
    series = order.series
    order.rank = shard.next_rank()
    if series.phase == PHASE_OPEN and (
        order.validity != VALIDITY_FOK or fills_in_full(shard, order)
    ):
        if not series.combined or (series.legs and series.terms.kind != SERIES_KIND_SPREAD):
            _match(shard, order)
        elif series.legs:
            _match_spread(shard, order)
        else:
            _match_among_baits(shard, order)
    if order.status != STATUS_OPEN:
        return
    if is_immediate(order.validity):
        lifecycle.cancel(shard, order, REASON_KILLED)
    else:
        lifecycle.rest(shard, order)


def _match(shard: Shard, order: Order) -> None:
    resting = _next_real(order)
    if resting is None:
        return
    gate = Gate(shard)
    while resting is not None:
        _meet(shard, gate, order, resting)
        resting = _next_real(order) if order.status == STATUS_OPEN else None


def _match_among_baits(shard: Shard, order: Order) -> None:
    series = order.series
    sign = series.opposite(order.side).sign
    gate = Gate(shard)
    while order.status == STATUS_OPEN:
        source = baits.leading(series, SIDE_BUY + SIDE_SELL - order.side)
        if source is None:
            resting = _next_real(order)
            if resting is None:
                return
            _meet(shard, gate, order, resting)
        elif sign * (source.top_price - order.price) < 0:
            return
        elif (
            obstacle := gate.bait(series, source.top_price, source.other, source.base)
        ) is not None:
            _stop(shard, order, obstacle)
            implied.cancel_obstructed(shard, obstacle, [source])
        else:
            implied.trade_with_bait(shard, order, source, source.top_price, True)
            baits.refresh(shard)


def _match_spread(shard: Shard, order: Order) -> None:
    """It takes the better of its own book and its legs' real orders; at a tie, the legs."""
    near, far = order.series.legs
    near_book, far_book = implied.leg_books(order)
    gate = Gate(shard)
    while order.status == STATUS_OPEN:
        resting = _next_real(order)
        to_beat = order.price if resting is None else resting.price
        one, two = near_book.best, far_book.best
        if one is not None and two is not None:
            better = far_book.sign * (two.price - one.price - to_beat) >= 0
            obstacle = gate.both(near, one.price, far, two.price) if better else None
            if better and obstacle is None:
                implied.trade_through_legs(shard, order)
                baits.refresh(shard)
                continue
            # A low bid or high ask outside the price limits is as good as absent.
            if obstacle is not None and obstacle.volatile:
                _stop(shard, order, obstacle)
                return
        if resting is None:
            return
        _meet(shard, gate, order, resting)


def _next_real(order: Order) -> Order | None:
    """The first order on the other side of its book, if the two prices meet."""
    book = order.series.opposite(order.side)
    level = book.best
    return None if level is None or book.sign * (level.price - order.price) < 0 else level.first


def _meet(shard: Shard, gate: Gate, order: Order, resting: Order) -> None:
    series, price = order.series, resting.price
    if is_self_match(order, resting):
        lifecycle.cancel(shard, order if cancels_newest(order) else resting, REASON_SELF_MATCH)
        return
    qty = min(order.open_qty, resting.open_qty)
    if series.legs:
        prices = legs.leg_prices(series, price, legs.references(shard, series))
        obstacle = gate.legs(series.legs, prices)
        if obstacle is None:
            legs.trade(shard, order, resting, prices, qty)
    else:
        obstacle = gate.outright(series, price)
        if obstacle is None:
            trade(shard, order, resting, price, qty, TRADE_KIND_BOOK)
    if obstacle is None:
        baits.refresh(shard)
    elif obstacle.is_passed_by(resting):
        lifecycle.inactivate(shard, resting, REASON_PRICE_LIMIT)
    else:
        _stop(shard, order, obstacle)


def _stop(shard: Shard, order: Order, obstacle: Obstacle) -> None:
    """The order keeps its fills and loses the rest."""
    lifecycle.cancel(shard, order, REASON_VOLATILITY if obstacle.volatile else REASON_PRICE_LIMIT)
    if obstacle.volatile:
        obstacle.cool_off(shard)
