"""Block trades (Rule 815A): sides gather in a deal, and trade when all of them pair off."""

from mypy_extensions import i64

from praya.engine.matching import legs, lifecycle
from praya.engine.risk import exposure
from praya.engine.state import timers
from praya.engine.state.market import Order, Sender, WaitingBlock
from praya.engine.state.shard import Shard, deal_key
from praya.engine.trading import block_checks, order_entry
from praya.v1 import orders_wire as wire
from praya.v1.log_wire import Event
from praya.wire.units import MINUTE_MS


def enter(shard: Shard, sender: Sender, request: wire.Block) -> None:
    orders = block_checks.checked_sides(shard, sender, request)
    key = deal_key(sender.firm.name, request.counterparty, request.deal)
    terms = wire.BlockTerms(request.deal, request.counterparty, _trade_date(shard))
    for order in orders:
        lapse_ms = shard.clock.now_ms + order.series.market.product.block_lapse_minutes * MINUTE_MS
        order.block = WaitingBlock(terms, key, lapse_ms)
        order.rank = shard.next_rank()
        order_entry.admit(shard, order)
        exposure.count_order(shard, order.tally)
        lifecycle.wait(shard, order)
        shard.outbox.answer(order, wire.REPORT_KIND_ACCEPTED, 0)
    pairs = _pair_off(shard.deals[key], request.counterparty == sender.firm.name)
    for first, second in pairs:
        _trade(shard, key, first, second)
    for order in [] if pairs else orders:
        lapse_ms = 0 if order.block is None else order.block.lapse_ms
        shard.timers.add(lapse_ms, timers.BLOCK_LAPSE, order.firm.name, order.ref)
        lifecycle.notify_counterparty(shard, order, wire.REPORT_KIND_BLOCK_OFFERED)


def _trade_date(shard: Shard) -> i64:
    return shard.trade_date if shard.rules >= 2 else 0


def _pair_off(sides: list[Order], one_firm: bool) -> list[tuple[Order, Order]]:
    """Each side with its equal and opposite, the later first; none unless every side has one."""
    pairs: list[tuple[Order, Order]] = []
    single: list[Order] = []
    for order in sides:
        for other in single:
            if block_checks.are_opposite(order, other) and (
                one_firm or other.firm is not order.firm
            ):
                single.remove(other)
                pairs.append((order, other))
                break
        else:
            single.append(order)
    return [] if single else pairs


def _trade(shard: Shard, key: str, first: Order, second: Order) -> None:
    """It counts in volume, and sets no price of any kind (815A(5))."""
    series = first.series
    ruling = shard.rulings.pop((key, series.name, first.price), None)
    margin: i64 = 0 if ruling is None else ruling.special_margin
    terms = wire.Fill(0, first.price, first.qty, wire.TRADE_KIND_BLOCK, special_margin=margin)
    terms.trade_date = _trade_date(shard)
    made = legs.trade_whole(shard, first, second, terms)
    made.market_price = series.reference
    shard.outbox.publish(Event(kind=made))
    series.volume += first.qty


def lapse_if_due(shard: Shard, firm: str, ref: str) -> None:
    """815A(3)(b)."""
    order = shard.live(shard.firms[firm]).get(ref.encode())
    if order is not None and order.block is not None and order.block.lapse_ms == shard.clock.now_ms:
        lifecycle.cancel(shard, order, wire.REASON_LAPSED)
