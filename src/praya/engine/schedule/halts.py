"""The halt after an outage or a change of site (HKATS 7.1), in which orders keep their places."""

from typing import Final

from mypy_extensions import i64

from praya.engine.matching import lifecycle
from praya.engine.post_trade import closing
from praya.engine.schedule import sessions
from praya.engine.state import timers
from praya.engine.state.shard import Shard
from praya.engine.trading import connections
from praya.engine.trading.follow_up import after_command
from praya.v1.log_wire import Event
from praya.v1.market_wire import HaltChanged, MarketMessage
from praya.v1.orders_wire import REASON_HALTED
from praya.v1.staff_wire import ChangeSite, SetHalts
from praya.wire import causes
from praya.wire.limits import NAME_LENGTH_MAX
from praya.wire.units import DAY_MS, to_datetime

_OUTAGE_MS_MIN: Final = 1000


def is_outage(shard: Shard, gap_ms: i64) -> bool:
    """A stopped clock, such as an order file's, has none. Nor has a venue that no firm has used."""
    return 0 < shard.halts.outage_ms < gap_ms and shard.clock.speed != 0 and bool(shard.firms)


def halt(shard: Shard, from_ms: i64, cause: str) -> None:
    """It begins at once, before any timer that an outage has left overdue."""
    shard.halt_until_ms = from_ms + shard.halts.halt_ms
    shard.timers.add(shard.halt_until_ms, timers.HALT_END)
    _set_halted(shard, True)
    when = to_datetime(shard.halt_until_ms).strftime("%H:%M:%S")
    _announce(
        shard, f"Trading is halted after {cause}, and resumes by {when}. Orders keep their places."
    )
    for firm in shard.firms.values():
        for order in shard.quotes(firm):
            lifecycle.cancel(shard, order, REASON_HALTED)
    after_command(shard)


def end_if_due(shard: Shard) -> None:
    if shard.halt_until_ms == shard.clock.now_ms:
        _end(shard)


def end_early(shard: Shard, preview: bool) -> None:
    if not shard.halt_until_ms:
        raise causes.NOT_HALTED.error()
    if not preview:
        _end(shard)


def _end(shard: Shard) -> None:
    shard.halt_until_ms = 0
    _set_halted(shard, False)
    _announce(shard, "Trading has resumed.")
    connections.start_clocks_again(shard)
    # An open that fell within the halt has been waiting.
    by_product = [market.singles() for market in shard.markets.values()]
    together = [series for singles in by_product for series in singles]
    # Version 1 opens product by product, so one's baits can trade before its auction.
    for arrived in by_product if shard.rules < 2 else [together]:
        sessions.open_up(shard, arrived)


def _set_halted(shard: Shard, halted: bool) -> None:
    shard.outbox.publish(Event(kind=HaltChanged(shard.halt_until_ms)))
    for market in shard.markets.values():
        market.halted = halted
        for series in market.all_series():
            series.follow(series.month.schedule.phase)
            if not series.is_empty():
                closing.end_pair(series, shard.clock.now_ms)
                shard.touch(series)


def _announce(shard: Shard, text: str) -> None:
    """Shards are halted together, and the market need only be told once."""
    if not shard.outbox.shard:
        shard.outbox.publish(Event(kind=MarketMessage(text)))


def change_site(shard: Shard, request: ChangeSite, preview: bool) -> None:
    if not 0 < len(request.site) <= NAME_LENGTH_MAX:
        raise causes.SITE_UNNAMED.error()
    if request.epoch <= shard.site.epoch:
        raise causes.EPOCH_STALE.error(shard.site.epoch)
    if preview:
        return
    # Naming a venue's first site moves nothing.
    moved = bool(shard.site.epoch)
    shard.site = request
    if moved:
        halt(shard, shard.clock.now_ms, "a change of site")
    shard.outbox.publish(Event(kind=request))


def set_halts(shard: Shard, request: SetHalts, preview: bool) -> None:
    if not 0 <= request.halt_ms <= DAY_MS or (
        request.outage_ms and request.outage_ms < _OUTAGE_MS_MIN
    ):
        raise causes.HALT_RANGE.error()
    if not preview:
        shard.halts = request
