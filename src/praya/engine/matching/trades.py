"""Records a trade between two orders."""

from mypy_extensions import i64

from praya.engine.matching import lifecycle, volatility
from praya.engine.risk import exposure
from praya.engine.state.order import Order
from praya.engine.state.series import Series
from praya.engine.state.shard import Shard
from praya.v1.log_wire import Event, Trade
from praya.v1.market_wire import SESSION_AFTER_HOURS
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
    """`first` is the incoming order, or in an auction the buyer. It hears first."""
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


def record(shard: Shard, series: Series, fill: Fill, buyer: Order, seller: Order) -> Trade:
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
    return made


def _move_positions(shard: Shard, series: Series, qty: i64, buyer: Order, seller: Order) -> None:
    exposure.fill(shard, buyer, series, SIDE_BUY, qty)
    exposure.fill(shard, seller, series, SIDE_SELL, qty)


def note_trade(shard: Shard, series: Series, fill: Fill) -> None:
    """For a trade that sets the series' last price."""
    series.volume += fill.qty
    series.last_qty = fill.qty
    series.note_price(fill.trade, fill.price, shard.clock.now_ms)
    volatility.note_trade(shard, series, fill.price)
    shard.touch(series)


def fill_order(shard: Shard, order: Order, fill: Fill) -> None:
    order.filled += fill.qty
    if shard.rules >= 2 and order.averaged:
        order.add_to_average(fill.price, fill.qty)
    else:
        order.averaged = False
    if order.level is not None:
        order.series.side(order.side).reduce(order, fill.qty)
    if order.level is not None or order.block is not None:
        exposure.count(shard, order, -fill.qty)
    if order.maker is not None and order.maker.passes_limit(order, fill.qty, shard.clock.now_ms):
        shard.tripped.append(order.maker)
        shard.unsettled = True
    if not order.open_qty:
        lifecycle.end(shard, order, STATUS_FILLED)
    shard.outbox.report(order, REPORT_KIND_TRADED, 0, fill)


def _party(shard: Shard, order: Order) -> Party:
    party = Party(order.firm.name, order.user, order.account.label, order.ref_utf8, order.closing)
    if shard.rules >= 2:
        party.order_id = order.id
    return party
