"""Suspension and resumption of trading (Metal Procedures 3.2 and HKATS 3.1.1(g))."""

from typing import Final

from praya.engine.matching import combinations, lifecycle
from praya.engine.post_trade import closing
from praya.engine.state import timers
from praya.engine.state.market import Order
from praya.engine.state.shard import Shard
from praya.v1.log_wire import Event
from praya.v1.market_wire import MarketMessage, SuspensionChanged
from praya.v1.orders_wire import REASON_SUSPENDED
from praya.v1.staff_wire import Resume
from praya.wire import causes
from praya.wire.units import DAY_MS, MINUTE_MS, to_datetime

NOTICE_MS: Final = 10 * MINUTE_MS


def orders_to_cancel(shard: Shard, target: str) -> list[Order]:
    """The active orders of the series, and of each combination that has one of them as a leg."""
    named = shard.find_target(target)
    all_series = dict.fromkeys(named + combinations.with_legs(shard, named))
    return [order for series in all_series for order in series.active_orders()]


def suspend(shard: Shard, target: str) -> None:
    """It also calls off a resumption of which notice has been given."""
    orders = orders_to_cancel(shard, target)
    all_series = shard.find_target(target)
    market = shard.markets.get(target)
    if market is not None:
        market.suspended, market.resume_ms = True, 0
    for series in all_series:
        closing.end_pair(series, shard.clock.now_ms)
        series.suspended, series.resume_ms = True, 0
        series.follow(series.month.schedule.phase)
    shard.outbox.publish(Event(kind=SuspensionChanged([each.name for each in all_series], True)))
    shard.outbox.publish(Event(kind=MarketMessage(f"Trading in {target} is suspended.")))
    for order in orders:
        lifecycle.cancel(shard, order, REASON_SUSPENDED)


def give_notice(shard: Shard, request: Resume, preview: bool) -> None:
    suspended = [series for series in shard.find_target(request.target) if series.suspended]
    if not suspended:
        raise causes.NOT_SUSPENDED.error(request.target)
    notice_ms = NOTICE_MS if request.notice_ms is None else request.notice_ms
    if not 0 <= notice_ms <= DAY_MS:
        raise causes.NOTICE_RANGE.error()
    if preview:
        return
    due_ms = shard.clock.now_ms + notice_ms
    market = shard.markets.get(request.target)
    if market is not None:
        market.resume_ms = due_ms
    for series in suspended:
        series.resume_ms = due_ms
    shard.timers.add(due_ms, timers.RESUMPTION, suspended[0].market.product.code)
    when = to_datetime(due_ms).strftime("%H:%M:%S on %Y-%m-%d")
    text = f"Trading in {request.target} resumes at {when}."
    shard.outbox.publish(Event(kind=MarketMessage(text)))


def resume_if_due(shard: Shard, product: str) -> None:
    """There is no auction: the suspension left no order in the book."""
    market, now_ms = shard.markets[product], shard.clock.now_ms
    if market.resume_ms == now_ms:
        market.suspended, market.resume_ms = False, 0
    due = [series for series in market.all_series() if series.resume_ms == now_ms]
    for series in due:
        series.suspended, series.resume_ms = False, 0
        series.follow(series.month.schedule.phase)
    if due:
        shard.outbox.publish(Event(kind=SuspensionChanged([each.name for each in due], False)))
