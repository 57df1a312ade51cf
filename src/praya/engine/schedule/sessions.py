"""Takes a product through its timetable: phases, auctions, and the end of each session."""

from collections.abc import Sequence
from datetime import date

from praya.contracts.catalogue import ContractsError
from praya.contracts.timetable import never_open
from praya.engine.matching import (
    auction,
    combinations,
    lifecycle,
    price_limits,
    volatility,
    withdrawals,
)
from praya.engine.post_trade import closing
from praya.engine.schedule import calendar, listing
from praya.engine.state import timers
from praya.engine.state.market import ProductMarket, TradedSeries, by_rank
from praya.engine.state.shard import Shard
from praya.engine.state.timetable import TradingSchedule, period_at
from praya.engine.trading import order_entry
from praya.engine.trading.follow_up import after_command
from praya.v1 import market_wire
from praya.v1 import orders_wire as orders
from praya.v1.log_wire import Event
from praya.wire import codes
from praya.wire.reject import RejectError
from praya.wire.units import from_date, midnight_ms, to_date


def hours_change(shard: Shard, product: str, day: date) -> market_wire.HoursChange | None:
    for change in shard.hours_changes:
        if change.product == product and change.date == from_date(day):
            return change
    return None


def fits(shard: Shard, change: market_wire.HoursChange) -> bool:
    """Whether a change of hours gives a timetable, for expiring series too."""
    product = shard.markets[change.product].product
    try:
        for expiring in (False, True):
            shard.catalogue.timetable(product, to_date(change.date), expiring, [], change)
    except ContractsError:
        return False
    return True


def todays_periods(
    shard: Shard,
    market: ProductMarket,
    schedule: TradingSchedule,
    signals: Sequence[market_wire.WeatherSignal],
) -> list[market_wire.Period]:
    if calendar.lacks_holidays(shard, market.product, shard.day):
        return never_open(midnight_ms(shard.day))
    change = hours_change(shard, market.product.code, shard.day)
    expiring = bool(schedule.expiring_month)
    return shard.catalogue.timetable(market.product, shard.day, expiring, signals, change)


def replan(shard: Shard, market: ProductMarket) -> None:
    """Works out today's timetables afresh, and goes to where they say that the day is."""
    for schedule in market.schedules:
        schedule.periods = todays_periods(shard, market, schedule, shard.signals)
    follow(shard, market)


def follow(shard: Shard, market: ProductMarket) -> None:
    now_ms = shard.clock.now_ms
    moved = []
    for schedule in list(market.schedules):
        period = period_at(schedule.periods, now_ms)
        if period.phase != schedule.phase or period.session != schedule.session:
            _move(shard, market, schedule, period)
            moved.append(schedule)
        volatility.schedule(shard, market, schedule)
        later = [each.start_ms for each in schedule.periods if each.start_ms > now_ms]
        if later:
            shard.timers.add(later[0], timers.TIMETABLE, market.product.code)
    # Every schedule is in its new phase before any order trades.
    open_up(shard, [series for schedule in moved for series in market.series_on(schedule)])


def open_up(shard: Shard, arrived: list[TradedSeries]) -> None:
    """Sets limits, runs auctions and reactivates orders, in series that have changed phase."""
    for series in arrived:
        price_limits.update(shard, series)
        if series.phase == market_wire.PHASE_OPEN and not series.is_empty():
            auction.open_series(shard, series)
    withdrawals.carry_out_deferred(shard)
    after_command(shard)
    _bring_back(shard, arrived)


def announce(shard: Shard, market: ProductMarket, schedule: TradingSchedule) -> None:
    changed = market_wire.PhaseChanged(
        market.product.code, schedule.expiring_month, schedule.phase, schedule.session
    )
    shard.outbox.publish(Event(kind=changed))


def _move(
    shard: Shard, market: ProductMarket, schedule: TradingSchedule, period: market_wire.Period
) -> None:
    now_ms = shard.clock.now_ms
    in_day_session = schedule.session < market_wire.SESSION_AFTER_HOURS
    was_over = schedule.session == market_wire.SESSION_OVER
    if schedule.phase == market_wire.PHASE_OPEN:
        schedule.closed_ms = now_ms
    schedule.phase, schedule.session = period.phase, period.session
    announce(shard, market, schedule)
    in_use = []
    for series in market.series_on(schedule) + market.combinations_on(schedule):
        series.follow(schedule.phase)
        shard.touch_spreads(series)
        if not series.is_empty():
            closing.end_pair(series, now_ms)
            shard.touch(series)
            in_use.append(series)
            for order in list(series.waiting):
                lifecycle.cancel(shard, order, orders.REASON_LAPSED)
    if in_day_session and schedule.session >= market_wire.SESSION_AFTER_HOURS:
        closing.close_schedule(shard, market, schedule)
        if schedule.session == market_wire.SESSION_AFTER_HOURS:
            price_limits.set_after_hours_reference(market)
            _inactivate_unmarked(shard, in_use)
    if schedule.session == market_wire.SESSION_OVER and not was_over:
        if schedule.expiring_month:
            listing.expire(shard, market, schedule)
        else:
            end_validities(shard, in_use, shard.catalogue.next_business_day(shard.day))
            # Metal Procedures 3.8.3.
            for series in combinations.tailor_made(market):
                combinations.remove(shard, series, orders.REASON_DELETED)


def _inactivate_unmarked(shard: Shard, all_series: list[TradedSeries]) -> None:
    """HKATS 3.1.1(i)."""
    for series in all_series:
        for order in series.active_orders():
            if not order.after_hours:
                lifecycle.inactivate(shard, order, orders.REASON_SESSION_END)
                order.returns = True


def end_validities(shard: Shard, all_series: list[TradedSeries], next_day: date) -> None:
    """Cancels the orders that are not valid on the next trading day (HKATS 3.3.1(c) and (d))."""
    next_date = from_date(next_day)
    for series in all_series:
        for order in series.live_orders():
            if order.validity == orders.VALIDITY_DAY or (
                order.validity == orders.VALIDITY_DATE and order.date < next_date
            ):
                lifecycle.cancel(shard, order, orders.REASON_EXPIRED)


def _bring_back(shard: Shard, all_series: list[TradedSeries]) -> None:
    """Activates what the last T session's end inactivated, in its old order (HKATS 3.1.1(i))."""
    returning = [
        order
        for series in all_series
        if series.inactive
        and not series.market.halted
        and _takes_orders_back(series.month.schedule)
        for order in series.inactive
        if order.returns
    ]
    for order in sorted(returning, key=by_rank):
        order.returns = False
        user = order.firm.users.get(order.user)
        if user is None or not user.cut_off:
            try:
                order_entry.activate(shard, order, orders.REASON_SESSION_START)
            except RejectError as refusal:
                # It stays inactive: until its share comes, or else for its firm to mend.
                order.returns = refusal.rejection.code == codes.NO_SHARE
                continue
            after_command(shard)


def bring_back_waiting(shard: Shard) -> None:
    """Tries again to activate the orders that lacked only a share of their group's limit."""
    _bring_back(shard, [series for series in shard.series.values() if series.inactive])


def _takes_orders_back(schedule: TradingSchedule) -> bool:
    return schedule.session < market_wire.SESSION_AFTER_HOURS and schedule.phase in (
        market_wire.PHASE_PRE_OPENING,
        market_wire.PHASE_OPEN,
    )
