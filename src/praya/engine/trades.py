"""Records a trade between two orders."""

from mypy_extensions import i64

from praya.engine import lifecycle, volatility
from praya.engine.order import Order
from praya.engine.series import Series
from praya.engine.shard import Shard
from praya.v1.log_wire import Event, Trade
from praya.v1.orders_wire import (
    REPORT_KIND_TRADED,
    SIDE_BUY,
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
    aggressor: i64 = 0 if kind == TRADE_KIND_AUCTION else first.side
    made = Trade(fill.trade, series.name, price, qty, kind, party(buyer), party(seller), aggressor)
    shard.outbox.publish(Event(kind=made))
    note_trade(shard, series, price, qty)


def note_trade(shard: Shard, series: Series, price: i64, qty: i64) -> None:
    """For a trade that sets the series' last price."""
    series.volume += qty
    series.note_price(price, shard.clock.now_ms)
    volatility.note_trade(shard, series, price)
    shard.touch(series)


def fill_order(shard: Shard, order: Order, fill: Fill) -> None:
    order.filled += fill.qty
    if order.level is not None:
        order.series.side(order.side).reduce(order, fill.qty)
    if order.maker is not None and order.maker.passes_limit(order, fill.qty, shard.clock.now_ms):
        shard.tripped.append(order.maker)
        shard.unsettled = True
    if not order.open_qty:
        lifecycle.end(shard, order, STATUS_FILLED)
    shard.outbox.report(order, REPORT_KIND_TRADED, 0, fill)


def party(order: Order) -> Party:
    return Party(order.firm.name, order.user, order.account, order.ref_utf8)
