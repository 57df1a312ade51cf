"""The trading day: listing, phases, the ends of sessions, and expiry."""

from contextlib import suppress

from praya.v1 import market_wire as m
from praya.v1 import orders_wire as o
from praya.v1.log_wire import DayStarted
from praya.wire.units import from_date, to_datetime
from tests.model.plain import auction, closing, dealing, limits
from tests.model.plain.state import MINUTE, RefusedError, Series, Timetable

# A day runs from 06:00 to 06:00.
START_MS = 6 * 60 * MINUTE


def start_day(state):
    state.day = to_datetime(state.now_ms - START_MS).date()
    if state.catalogue.is_business_day(state.day):
        state.publish(DayStarted(state.today))
        for series in state.series:
            end_validities(state, series, state.day)
            series.trades, series.pairs = [], []
        state.refs = {(order.firm, order.ref) for order in state.orders}
    for product in state.products.values():
        product.months = [series.month for series in state.series_of(product)]
        for month in state.catalogue.months(product.terms, state.day):
            if month.number not in product.months:
                list_month(state, product, month)
        expiring = [s for s in state.series_of(product) if s.last_trading_day == state.today]
        product.expiring = [Timetable(series.month) for series in expiring]
        product.ordinary.closed_ms = 0
        plan(state, product)


def list_month(state, product, month):
    [terms] = state.catalogue.series(product.terms, month)
    series = Series(product, terms.name, terms.month, terms.last_trading_day)
    series.suspended, series.resume_ms = product.suspended, product.resume_ms
    product.months = sorted([*product.months, month.number])
    products = list(state.products.values())
    state.series = sorted(
        [*state.series, series], key=lambda s: (products.index(s.product), s.month)
    )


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
            moved += [series for series in its_series if series in state.series]
    for series in moved:
        if series.phase == m.PHASE_OPEN:
            auction.open_series(state, series)
    closing.note_pairs(state)
    bring_back(state, moved)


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


def lead_into_night(state, product, its_series):
    trading = [s for s in state.series_of(product) if s.timetable.session == m.SESSION_AFTER_HOURS]
    product.night_reference = (trading[0].last or trading[0].close) if trading else 0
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
    for series in its_series:
        for order in state.live(series):
            state.cancel(order, o.REASON_SERIES_EXPIRED)
        state.series.remove(series)


def bring_back(state, moved):
    starting = [
        series
        for series in moved
        if series.timetable.session < m.SESSION_AFTER_HOURS
        and series.timetable.phase in dealing.TRADING
    ]
    returning = [order for order in state.orders if order.returns and order.series in starting]
    for order in sorted(returning, key=lambda order: order.arrival):
        order.returns = False
        user = state.users.get((order.firm, order.user))
        if user is None or not user.cut_off:
            with suppress(RefusedError):
                dealing.activate(state, order, o.REASON_SESSION_START)
            closing.note_pairs(state)
