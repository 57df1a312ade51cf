"""Records a trade between two orders."""

from mypy_extensions import i64

from praya.engine.matching import lifecycle, volatility
from praya.engine.risk import exposure
from praya.engine.state import book
from praya.engine.state.clock import FOREVER
from praya.engine.state.maker import Maker
from praya.engine.state.market import Order, TradedSeries
from praya.engine.state.shard import Shard
from praya.v1.log_wire import Event, Trade
from praya.v1.market_wire import RIGHT_PUT, SESSION_AFTER_HOURS
from praya.v1.orders_wire import (
    REPORT_KIND_TRADED,
    SIDE_BUY,
    SIDE_SELL,
    STATUS_FILLED,
    TRADE_KIND_AUCTION,
    Fill,
)
from praya.v1.postings_wire import Party


def trade(shard: Shard, first: Order, second: Order, price: i64, qty: i64, kind: i64) -> None:
    """`first` is the incoming order, or in an auction the buyer. Its report comes first."""
    series = first.series
    shard.trades += 1
    fill = Fill(shard.trades, price, qty, kind)
    fill_order(shard, first, fill)
    fill_order(shard, second, fill)
    buyer, seller = (first, second) if first.side == SIDE_BUY else (second, first)
    made = record(shard, series, fill, buyer, seller)
    made.aggressor = 0 if kind == TRADE_KIND_AUCTION else first.side
    shard.outbox.publish(Event(kind=made))
    note_trade(shard, series, fill)


def record(shard: Shard, series: TradedSeries, fill: Fill, buyer: Order, seller: Order) -> Trade:
    """Moves both positions as clearing will: a strip's in its legs, and the buyer's first, which
    matters to an omnibus account that trades with itself."""
    if series.legs:
        for leg in series.legs:
            _move_positions(shard, leg, fill.qty, buyer, seller)
    else:
        _move_positions(shard, series, fill.qty, buyer, seller)
    made = Trade(fill.trade, series.name, fill.price, fill.qty, fill.kind)
    made.buyer, made.seller = _party(shard, buyer), _party(shard, seller)
    after_hours = series.month.schedule.session == SESSION_AFTER_HOURS
    made.clearing_date = shard.next_date if after_hours else shard.clearing_date
    if series.pair_until_ms == FOREVER and shard.rules >= 3:
        # The pair is noted after each instruction, so this one has not moved it.
        made.midpoint = (series.pair_bid + series.pair_ask) >> 1
    return made


def _move_positions(
    shard: Shard, series: TradedSeries, qty: i64, buyer: Order, seller: Order
) -> None:
    exposure.fill(shard, buyer, series, SIDE_BUY, qty)
    exposure.fill(shard, seller, series, SIDE_SELL, qty)


def note_trade(shard: Shard, series: TradedSeries, fill: Fill) -> None:
    """Updates the day's volume and prices, for a trade that sets the last price."""
    price = fill.price
    series.volume += fill.qty
    series.last_qty = fill.qty
    series.prints[price] = series.prints.get(price, 0) + 1
    series.last_trade = fill.trade
    if not series.last_ms:
        series.first_trade = fill.trade
        series.open = series.high = series.low = price
    elif price > series.high:
        series.high = price
    elif price < series.low:
        series.low = price
    series.last = price
    series.last_ms = shard.clock.now_ms
    volatility.note_trade(shard, series, price)
    shard.touch(series)


def fill_order(shard: Shard, order: Order, fill: Fill) -> None:
    order.filled += fill.qty
    if shard.rules >= 2 and order.averaged:
        add_to_average(order, fill.price, fill.qty)
    else:
        order.averaged = False
    if order.level is not None:
        book.reduce(order.series.side(order.side), order, fill.qty)
    if order.level is not None or order.block is not None:
        exposure.count(shard, order, -fill.qty)
    if order.maker is not None and order.maker.is_armed():
        _count_toward_protection(shard, order.maker, order, fill.qty)
    if not order.open_qty:
        lifecycle.end(shard, order, STATUS_FILLED)
    shard.outbox.report(order, REPORT_KIND_TRADED, 0, fill)


def add_to_average(order: Order, price: i64, qty: i64) -> None:
    """For a fill that `filled` includes already. Half a millionth rounds up."""
    if qty == order.filled:
        order.average = price
    elif price != order.average:
        filled = int(order.filled)
        excess = int(order.remainder) + int(price - order.average) * int(qty)
        step = (2 * excess + filled) // (2 * filled)
        order.average += step
        order.remainder = excess - step * filled


def _count_toward_protection(shard: Shard, maker: Maker, order: Order, qty: i64) -> None:
    series = order.series
    bought = qty if order.side == SIDE_BUY else -qty
    if maker.trips(shard.clock.now_ms, (series.buys + series.sells) * qty, _delta(series) * bought):
        shard.tripped_makers.append(maker)
        shard.follow_up_due = True


def _delta(series: TradedSeries) -> i64:
    """The net number of contracts in one lot bought, with puts counted as short."""
    if not series.legs:
        return -1 if series.terms.right == RIGHT_PUT else 1
    delta: i64 = 0
    for leg, terms in zip(series.legs, series.terms.legs, strict=True):
        delta += terms.ratio * _delta(leg)
    return delta


def _party(shard: Shard, order: Order) -> Party:
    party = Party(order.firm.name, order.user, order.account.label, order.ref_utf8, order.closing)
    if shard.rules >= 2:
        party.order_id = order.id
    return party
