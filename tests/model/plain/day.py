"""The trading day: listing, phases, the ends of sessions, and expiry."""

from contextlib import suppress

from praya.v1 import market_wire as m
from praya.v1 import orders_wire as o
from praya.v1.log_wire import DayEnded, DayStarted
from praya.wire.units import from_date, to_datetime
from tests.model.plain import auction, closing, connections, dealing, limits, tailor_made
from tests.model.plain.settling import settle
from tests.model.plain.state import RefusedError
from tests.model.plain.things import MINUTE, TRADING, Series, Timetable

# A day runs from 06:00 to 06:00.
START_MS = 6 * 60 * MINUTE


def end_day(state):
    if state.day_to_clear:
        state.publish(DayEnded(state.today))
    state.day_to_clear = False


def keep_time(state, product):
    follow(state, product)
    end_if_over(state)


def end_if_over(state):
    products = list(state.products.values())
    closing = [product for product in products if product.terms.hours]
    timetables = [each for product in closing or products for each in product.timetables]
    if all(each.session >= m.SESSION_AFTER_HOURS for each in timetables):
        end_day(state)


def start_day(state):
    end_day(state)
    state.day = to_datetime(state.now_ms - START_MS).date()
    business = state.day_to_clear = state.catalogue.is_business_day(state.day)
    if business:
        state.publish(DayStarted(state.today))
        for series in state.series:
            end_validities(state, series, state.day)
            series.trades, series.pairs, series.volume = [], [], 0
        state.refs = {(order.firm, order.ref) for order in state.orders if not order.maker}
        state.accepted_today.clear()
        state.rulings, state.creations = {}, []
    for product in state.products.values():
        product.months = sorted({series.month for series in state.singles(product)})
        months = state.catalogue.months(product.terms, state.day)
        new = [month for month in months if month.number not in product.months]
        for month in new:
            list_month(state, product, month)
        if business or new:
            list_combinations(state, product, afresh=True)
        singles = state.singles(product)
        expiring = {s.month for s in singles if s.listed.last_trading_day == state.today}
        product.expiring = [Timetable(month) for month in sorted(expiring)]
        ordinary = product.ordinary
        ordinary.closed_ms = 0
        if business and ordinary.phase == m.PHASE_OPEN:
            state.publish(m.PhaseChanged(product.terms.code, 0, ordinary.phase, ordinary.session))
        plan(state, product)


def list_month(state, product, month):
    product.months = sorted([*product.months, month.number])
    for listed in state.catalogue.series(product.terms, month):
        state.add_series(Series(product, listed))


def list_combinations(state, product, afresh):
    """Afresh, those that are no longer due go."""
    underlying = state.catalogue.underlying(product.terms)
    futures = state.singles(state.products[underlying]) if underlying else []
    closes = {future.month: future.close for future in futures if future.close}
    singles = [series.listed for series in state.singles(product)]
    due = state.catalogue.combinations(product.terms, singles, closes)
    for series in state.series_of(product):
        if afresh and series.legs and series.listed not in due:
            state.remove_series(series, o.REASON_DELETED)
    for listed in due:
        if listed.name not in [series.name for series in state.series]:
            legs = [(state.find_series(leg.series), leg.ratio) for leg in listed.legs]
            state.add_series(Series(product, listed, legs))


def periods(state, product, expiring, change):
    return state.catalogue.timetable(product.terms, state.day, expiring, state.signals, change)


def period_now(state, of):
    return [period for period in of if period.start_ms <= state.now_ms][-1]


def plan(state, product):
    change = state.hours_changes.get((product.terms.code, state.today))
    for timetable in product.timetables:
        timetable.periods = periods(state, product, bool(timetable.expiring_month), change)
    follow(state, product)


def follow(state, product):
    moved = []
    for timetable in product.timetables:
        period = period_now(state, timetable.periods)
        if (period.phase, period.session) != (timetable.phase, timetable.session):
            its_series = [s for s in state.series_of(product) if s.timetable is timetable]
            enter_period(state, product, timetable, period, its_series)
            moved += [series for series in its_series if series in state.singles(product)]
    for series in moved:
        limits.clear_beyond(state, series)
        if series.phase == m.PHASE_OPEN:
            auction.open_series(state, series)
    connections.catch_up(state)
    state.opening = True
    settle(state)
    bring_back(state, moved)
    state.opening = False


def trades_by_day(period):
    return period.phase == m.PHASE_OPEN and period.session < m.SESSION_AFTER_HOURS


def enter_period(state, product, timetable, period, its_series):
    if timetable.phase == m.PHASE_OPEN:
        timetable.closed_ms = state.now_ms
    if not (trades_by_day(timetable) and trades_by_day(period)):
        timetable.opened_ms = period.start_ms
        for series in its_series:
            series.session_trades = []
            limits.end_cooling_off(series)
    day_session_ends = timetable.session < m.SESSION_AFTER_HOURS <= period.session
    timetable.phase, timetable.session = period.phase, period.session
    code = product.terms.code
    state.publish(m.PhaseChanged(code, timetable.expiring_month, period.phase, period.session))
    for series in its_series:
        for side in state.waiting(series):
            state.cancel(side, o.REASON_LAPSED)
    if day_session_ends:
        closing.close_day_session(state, product, timetable)
    if day_session_ends and period.session == m.SESSION_AFTER_HOURS:
        lead_into_night(state, product, its_series)
    if period.session == m.SESSION_OVER and timetable.expiring_month:
        expire(state, its_series)
        product.expiring.remove(timetable)
    elif period.session == m.SESSION_OVER:
        for series in its_series:
            end_validities(state, series, state.catalogue.next_business_day(state.day))
        for series in tailor_made.listed(state):
            if series.product is product:
                state.remove_series(series, o.REASON_DELETED)


def lead_into_night(state, product, its_series):
    trading = [s for s in state.singles(product) if s.timetable.session == m.SESSION_AFTER_HOURS]
    product.night_reference = trading[0].reference if trading else 0
    for series in its_series:
        for order in state.active(series):
            if not order.after_hours:
                state.inactivate(order, o.REASON_SESSION_END)
                order.returns = True


def end_validities(state, series, next_day):
    for order in state.live(series):
        dated = order.validity == o.VALIDITY_DATE
        if order.validity == o.VALIDITY_DAY or (dated and order.date < from_date(next_day)):
            state.cancel(order, o.REASON_EXPIRED)


def expire(state, its_series):
    singles = [series for series in its_series if not series.legs]
    for series in state.with_legs(singles) + singles:
        state.seen["a leg's expiry ends an order"] += bool(series.legs and state.live(series))
        state.remove_series(series, o.REASON_SERIES_EXPIRED)


def bring_back(state, moved):
    starting = [
        series
        for series in moved
        if series.timetable.session < m.SESSION_AFTER_HOURS and series.timetable.phase in TRADING
    ]
    returning = [order for order in state.orders if order.returns and order.series in starting]
    for order in sorted(returning, key=lambda order: order.arrival):
        order.returns = False
        user = state.users.get((order.firm, order.user))
        if user is None or not user.cut_off:
            with suppress(RefusedError):
                dealing.activate(state, order, o.REASON_SESSION_START)
            settle(state)
