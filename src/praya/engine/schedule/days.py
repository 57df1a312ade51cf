"""The turn of the day at 06:00, when every product is closed and new terms take effect."""

from datetime import date, timedelta
from typing import Final

from praya.contracts.catalogue import Catalogue
from praya.contracts.hours import DAY_START_MINUTE
from praya.engine.matching import price_limits
from praya.engine.post_trade import day_prices, postings
from praya.engine.risk import exposure, leases, recounting
from praya.engine.schedule import calendar, listing, sessions
from praya.engine.state import timers
from praya.engine.state.firm import Firm
from praya.engine.state.market import ProductMarket
from praya.engine.state.shard import Shard
from praya.engine.trading import connections
from praya.v1.contracts_wire import PRODUCT_KIND_PERPETUAL, Contracts, Product
from praya.v1.log_wire import DayEnded, DayStarted, Event
from praya.v1.market_wire import PHASE_OPEN, SESSION_AFTER_HOURS, WeatherSignal
from praya.v1.resharding_wire import ShardJoined
from praya.v1.staff_wire import Define
from praya.wire import causes
from praya.wire.units import DAY_MS, MINUTE_MS, from_date, midnight_ms, to_datetime

# When a shard with no products ends its day: after any could come to it, and before any closes.
_IDLE_END_MS: Final = 10 * 60 * MINUTE_MS


def define(shard: Shard, definition: Define, preview: bool) -> None:
    """The first definition opens the shard. A later one waits for the next day."""
    if shard.rules < 3:
        _as_version_2_read_it(definition.contracts or Contracts())
    catalogue = Catalogue(definition.contracts or Contracts())
    shard.check_not_sending()
    for code in definition.products:
        if code not in catalogue.products:
            raise causes.PRODUCT_UNDEFINED.error(code)
        if code in shard.moved_away:
            raise causes.MOVED_AWAY.error(code)
    for code, market in shard.markets.items():
        if code not in definition.products:
            raise causes.PRODUCT_DROPPED.error(code)
        old, new = market.product, catalogue.products[code]
        if (old.tick, old.root, old.kind) != (new.tick, new.root, new.kind):
            raise causes.PRODUCT_REMADE.error(code)
        if shard.rules >= 2:
            _check_values_alike(old, new)
    if preview:
        return
    shard.next_definition = None if definition == shard.definition else definition
    if shard.definition is None:
        start_day(shard)
        if shard.begin is not None and shard.begin.added:
            _join(shard)


def _as_version_2_read_it(contracts: Contracts) -> None:
    """It had none of these terms, so it neither checked them nor passed them on."""
    for product in contracts.products:
        product.volatility_bp = product.volatility_range_bp = 0
        product.short_option_minimum = product.spot_month_margin = 0
        product.credits = []
        product.error_range_bp = product.error_range_price = product.error_claim_minutes = 0
        product.error_base_neighbours = False
        product.flexible_range_bp = 0
    terms = contracts.clearing
    if terms is not None:
        terms.extreme_move_bp = terms.extreme_share_bp = terms.error_claim_fee = 0
        terms.delta_weights_bp = []


def _is_idle(shard: Shard) -> bool:
    """It has no products. A log that says neither of the rest is from before they could move, and
    must replay as it was."""
    is_spare = shard.begin is not None and shard.begin.spare
    return not shard.markets and (is_spare or shard.departure is not None)


def _join(shard: Shard) -> None:
    """The other shards may have cut today already, and clearing have closed it without this one."""
    if shard.clock.now_ms >= midnight_ms(shard.day) + _IDLE_END_MS:
        shard.clearing_date = shard.next_date
    shard.outbox.publish(Event(kind=ShardJoined(shard.clearing_date)))


def _check_values_alike(old: Product, new: Product) -> None:
    """Even if nothing is held now: a position may be opened before the terms apply, and
    clearing keeps those of expired months, which a bust or a corrected price settles again."""
    for term, same in (
        ("currency", old.currency == new.currency),
        ("multiplier", old.multiplier == new.multiplier),
        ("settlement", old.settlement == new.settlement),
        ("final_price", old.final_price == new.final_price),
    ):
        if not same:
            raise causes.PRODUCT_REVALUED.error(old.code, term)


def start_day(shard: Shard) -> None:
    _end_day(shard)
    day_start_ms = DAY_START_MINUTE * MINUTE_MS
    day = shard.day = to_datetime(shard.clock.now_ms - day_start_ms).date()
    shard.timers.add(midnight_ms(day + timedelta(days=1)) + day_start_ms, timers.DAY_START)
    revalued = leases.margins_will_change(shard)
    terms_changed = _take_new_terms(shard)
    _forget(shard, day)
    shard.clearing_date = shard.next_date = from_date(shard.catalogue.next_business_day(day))
    business = shard.catalogue.is_business_day(day)
    leases.start_day(shard, revalued, business)
    if business:
        _start_business_day(shard, day)
    calendar.give_notice(shard)
    for market in shard.markets.values():
        for schedule in market.schedules:
            schedule.closed_ms = 0
        market.after_hours_reference = 0
        changed = listing.roll(shard, market, terms_changed)
        if business or changed:
            listing.announce_day(shard, market)
        if business and market.ordinary.phase == PHASE_OPEN:
            sessions.announce(shard, market, market.ordinary)
        sessions.replan(shard, market)
        # A product that never closes has no change of phase to bring in its new limits.
        for series in market.singles() if terms_changed else []:
            price_limits.update(shard, series)
    recounting.recount(shard)
    if _is_idle(shard):
        shard.timers.add(midnight_ms(day) + _IDLE_END_MS, timers.IDLE_DAY_END)


def end_if_over(shard: Shard) -> None:
    """A product that never closes is waited for only where there is no other."""
    if _is_idle(shard) and shard.clock.now_ms < midnight_ms(shard.day) + _IDLE_END_MS:
        shard.timers.add(midnight_ms(shard.day) + _IDLE_END_MS, timers.IDLE_DAY_END)
        return
    markets = list(shard.markets.values())
    closing = [market for market in markets if market.product.kind != PRODUCT_KIND_PERPETUAL]
    schedules = [schedule for market in closing or markets for schedule in market.schedules]
    if all(schedule.session >= SESSION_AFTER_HOURS for schedule in schedules):
        _end_day(shard)


def _end_day(shard: Shard) -> None:
    if shard.clearing_date != shard.next_date:
        shard.outbox.publish(Event(kind=DayEnded(shard.clearing_date)))
        shard.clearing_date = shard.next_date


def _take_new_terms(shard: Shard) -> bool:
    definition = shard.next_definition
    if definition is None:
        return False
    shard.define(definition)
    shard.next_definition = None
    shard.outbox.publish(Event(kind=definition))
    for code in definition.products:
        product = shard.catalogue.products[code]
        market = shard.markets.setdefault(code, ProductMarket(product, len(shard.markets)))
        market.product, market.max_order_qty = product, product.max_order_qty
    # Staff's changes of hours were checked against the old terms.
    shard.hours_changes = [each for each in shard.hours_changes if sessions.fits(shard, each)]
    return True


def _start_business_day(shard: Shard, day: date) -> None:
    shard.outbox.publish(Event(kind=DayStarted(from_date(day))))
    # What has traded before a venue's first business day is part of that day.
    afresh = shard.rules < 2 or shard.trading_date != 0
    shard.trading_date = shard.clearing_date = from_date(day)
    for market in shard.markets.values():
        all_series = market.all_series()
        # A product that never closes has no other end to its day. Elsewhere this finds an order
        # whose date has become a holiday, or was amended overnight.
        sessions.end_validities(shard, [each for each in all_series if not each.is_empty()], day)
        for series in all_series if afresh else []:
            day_prices.start_day(series)
        market.tailor_made_today = 0
    shard.rulings = {}
    for firm in shard.firms.values():
        firm.start_day()
        for order in shard.live(firm).oldest_first():
            firm.refs.add(order.ref_utf8, order.ref_hash)
        if afresh:
            _forget_traded(shard, firm)


def _forget_traded(shard: Shard, firm: Firm) -> None:
    firm.former_groups = []
    for group in firm.groups.values():
        for tally in group.tallies:
            if tally.bought or tally.sold:
                exposure.note_change(shard, tally)
            tally.bought = tally.sold = 0


def _forget(shard: Shard, day: date) -> None:
    """Drops what can no longer matter, so that nothing grows from day to day."""
    shard.hours_changes = [each for each in shard.hours_changes if each.date >= from_date(day)]
    earlier: dict[int, WeatherSignal] = {}
    recent = []
    for signal in shard.signals:
        if signal.time_ms < midnight_ms(day):
            earlier.pop(signal.weather, None)
            earlier[signal.weather] = signal
        else:
            recent.append(signal)
    shard.signals = [signal for signal in earlier.values() if signal.on] + recent
    since_ms = shard.clock.log_ms - DAY_MS
    shard.acts = {key: act for key, act in shard.acts.items() if act.log_ms > since_ms}
    postings.forget_old_trades(shard)
    for firm in shard.firms.values():
        firm.forget_idle_streams(since_ms)
    connections.forget_dead_gateways(shard, since_ms)
