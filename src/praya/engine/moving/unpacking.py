"""Gives the shard the products in a parcel, and brings them up to its own time.

That is usually a moment after they left. After an outage it may be days.
"""

from mypy_extensions import i64

from praya.engine.moving import unpacking_firms
from praya.engine.risk import recounting
from praya.engine.saving.saved_markets import restore_combinations, restore_market
from praya.engine.schedule import listing, sessions
from praya.engine.state import timers
from praya.engine.state.market import NO_CEILING, ProductMarket
from praya.engine.state.shard import Shard
from praya.engine.state.timetable import TradingSchedule
from praya.engine.trading import block_checks
from praya.v1.log_wire import Event
from praya.v1.market_wire import ClosingQuotation, PriceLimits
from praya.v1.resharding_wire import ProductsArrived, ReportsBeforeMove
from praya.v1.snapshot_wire import ChangedTrade, Parcel
from praya.v1.staff_wire import Define
from praya.wire.ids import carried
from praya.wire.units import from_date


def take_in(shard: Shard, parcel: Parcel, sender: int, link: int) -> None:
    codes = [each.product for each in parcel.markets]
    if not shard.markets:
        # A new shard was told only which signals are up, and not since when.
        later = [each for each in shard.signals if each.time_ms > parcel.time_ms]
        shard.signals = parcel.signals + later
    _define(shard, codes)
    reports = [
        ReportsBeforeMove(each.name, each.reports, shard.firm(each.name).reports)
        for each in parcel.firms
        if each.live
    ]
    shard.outbox.publish_after(Event(kind=ProductsArrived(codes, sender, reports)), sender, link)
    for saved in parcel.markets:
        for closing in saved.closings:
            closing.trades = carried(closing.trades, sender, shard.outbox.shard)
        restore_market(shard, saved)
    for saved in parcel.markets:
        restore_combinations(shard, saved)
    for changed in parcel.changed_trades:
        _note_change(shard, changed, sender)
    shard.hours_changes += [x for x in parcel.hours_changes if x.date >= from_date(shard.day)]
    is_late = parcel.day < from_date(shard.day)
    for ruling in [] if is_late else parcel.rulings:
        block_checks.keep(shard, ruling)
    markets = [shard.markets[code] for code in codes]
    for market in markets:
        _announce(shard, market)
    recounting.recount(shard)
    unpacking_firms.take_in(shard, parcel, sender)
    for market in markets if is_late else []:
        _catch_up(shard, market)
    recounting.recount(shard)
    for market in markets:
        _await_resumptions(shard, market)
        sessions.replan(shard, market)


def _define(shard: Shard, codes: list[str]) -> None:
    definition = Define(shard.catalogue.contracts, [*shard.markets, *codes])
    shard.define(definition)
    shard.outbox.publish(Event(kind=definition))
    shard.moved_away.difference_update(codes)
    shard.sorted_names = []
    coming = shard.next_definition
    if coming is not None:
        coming.products += [code for code in codes if code not in coming.products]


def _note_change(shard: Shard, changed: ChangedTrade, sender: int) -> None:
    """Of two shards' notes on a trade, the later has the higher version, or says it is busted."""
    changed.number = carried(changed.number, sender, shard.outbox.shard)
    known = shard.changed_trades.get(changed.number)
    if known is None or changed.version < 0 or 0 <= known.version < changed.version:
        shard.changed_trades[changed.number] = changed


def _announce(shard: Shard, market: ProductMarket) -> None:
    """A reader of this shard alone has heard nothing of the product."""
    listing.announce_whole(shard, market)
    for schedule in market.schedules:
        sessions.announce(shard, market, schedule)
    for series in market.singles():
        if series.close:
            quotation = ClosingQuotation(series.name, series.close, carried=True)
            shard.outbox.publish(Event(kind=quotation))
        if series.floor or series.ceiling != NO_CEILING:
            ceiling: i64 = 0 if series.ceiling == NO_CEILING else series.ceiling
            shard.outbox.publish(Event(kind=PriceLimits(series.name, series.floor, ceiling)))


def _catch_up(shard: Shard, market: ProductMarket) -> None:
    """Does what the days that it has missed would have done."""
    for month in list(market.months):
        if month.series[0].terms.last_trading_day < from_date(shard.day):
            if month.schedule is market.ordinary:
                month.schedule = TradingSchedule(month.number)
                market.schedules.insert(0, month.schedule)
            listing.expire(shard, market, month.schedule)
    sessions.end_validities(shard, market.all_series(), shard.day)
    listing.roll(shard, market, True)
    listing.announce_day(shard, market)


def _await_resumptions(shard: Shard, market: ProductMarket) -> None:
    """One that fell due on the way is due now."""
    now_ms, code = shard.clock.now_ms, market.product.code
    if market.resume_ms:
        market.resume_ms = max(market.resume_ms, now_ms)
        shard.timers.add(market.resume_ms, timers.RESUMPTION, code)
    for series in market.all_series():
        if series.resume_ms:
            series.resume_ms = max(series.resume_ms, now_ms)
            shard.timers.add(series.resume_ms, timers.RESUMPTION, code)
