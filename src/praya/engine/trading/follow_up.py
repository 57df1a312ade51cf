"""After each command, pulls quotes whose protection tripped, refreshes baits and uncrosses them."""

from praya.engine.matching import implied, lifecycle
from praya.engine.post_trade import closing
from praya.engine.state import baits, timers
from praya.engine.state.market import TradedSeries
from praya.engine.state.shard import Shard
from praya.engine.trading import makers
from praya.v1.market_wire import PHASE_OPEN, SERIES_KIND_TAILOR_MADE
from praya.v1.orders_wire import REASON_DEAL_BROKEN, REPORT_KIND_BLOCK_WITHDRAWN, STATUS_OPEN
from praya.wire.units import MINUTE_MS


def after_command(shard: Shard) -> None:
    while shard.follow_up_due:
        _follow_up(shard)
    while (series := shard.touched) is not None:
        shard.touched = series.next_touched
        series.touched = False
        if shard.journal is not None:
            shard.journal.add(series)
        if series.combined and series.legs:
            _note_idleness(shard, series)
            continue
        if series.phase == PHASE_OPEN:
            closing.note_pair(series, shard.clock.now_ms)
        if series.phase != PHASE_OPEN or series.indicative_qty:
            shard.stale_indicatives[series] = None


def _follow_up(shard: Shard) -> None:
    """Uncrossing makes trades, which can trip a protection, and so need another pass."""
    while shard.tripped_makers:
        makers.pull_quotes(shard, shard.tripped_makers.pop(0))
    if shard.cancelled_blocks:
        _break_deals(shard)
    baits.refresh(shard)
    if shard.crossed_products:
        for code in sorted(shard.crossed_products):
            implied.uncross(shard, shard.markets[code])
        shard.crossed_products.clear()
    shard.follow_up_due = bool(shard.tripped_makers)


def _break_deals(shard: Shard) -> None:
    """A deal's legs trade together or not at all, so a firm's sides are cancelled together."""
    for order in shard.cancelled_blocks:
        lifecycle.notify_counterparty(shard, order, REPORT_KIND_BLOCK_WITHDRAWN)
        for other in list(shard.deals.get("" if order.block is None else order.block.key, [])):
            if other.firm is order.firm and other.status == STATUS_OPEN:
                lifecycle.cancel(shard, other, REASON_DEAL_BROKEN)
    shard.cancelled_blocks = []


def _note_idleness(shard: Shard, series: TradedSeries) -> None:
    terms = series.market.product.tailor_made
    if series.terms.kind != SERIES_KIND_TAILOR_MADE or terms is None or not terms.idle_minutes:
        return
    if not series.is_empty():
        series.idle_until_ms = 0
    elif not series.idle_until_ms and series.name in shard.series:
        series.idle_until_ms = shard.clock.now_ms + terms.idle_minutes * MINUTE_MS
        shard.timers.add(series.idle_until_ms, timers.IDLE_COMBINATION, series.name)
