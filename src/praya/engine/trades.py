"""Records a trade between two orders."""

from mypy_extensions import i64

from praya.engine import lifecycle, volatility
from praya.engine.order import Order
from praya.engine.shard import Shard
from praya.v1.log_wire import Event, Party, Trade
from praya.v1.orders_wire import (
    REPORT_KIND_TRADED,
    SIDE_BUY,
    STATUS_FILLED,
    TRADE_KIND_AUCTION,
    Fill,
)


def trade(shard: Shard, first: Order, second: Order, price: i64, qty: i64, kind: i64) -> None:
    """`first` is the incoming order, or in an auction the buyer. It hears first."""
    series = first.series
    shard.trades += 1
    fill = Fill(shard.trades, price, qty, kind)
    _fill(shard, first, fill)
    _fill(shard, second, fill)
    buyer, seller = (first, second) if first.side == SIDE_BUY else (second, first)
    aggressor: i64 = 0 if kind == TRADE_KIND_AUCTION else first.side
    made = Trade(
        fill.trade, series.name, price, qty, kind, _party(buyer), _party(seller), aggressor
    )
    shard.outbox.publish(Event(kind=made))
    series.volume += qty
    series.note_price(price, shard.clock.now_ms)
    volatility.note_trade(shard, series, price)
    shard.touch(series)


def _fill(shard: Shard, order: Order, fill: Fill) -> None:
    order.filled += fill.qty
    if order.level is not None:
        order.series.side(order.side).reduce(order, fill.qty)
    if not order.open_qty:
        lifecycle.end(shard, order, STATUS_FILLED)
    shard.outbox.report(order, REPORT_KIND_TRADED, 0, fill)


def _party(order: Order) -> Party:
    return Party(order.firm.name, order.user, order.account, order.ref_utf8)
