"""Takes a product through its timetable: phases, auctions, and the end of each session."""

from collections.abc import Sequence
from datetime import date

from mypy_extensions import i64

from praya.contracts.catalogue import ContractsError
from praya.contracts.timetable import never_open
from praya.engine import (
    auction,
    calendar,
    closing,
    combinations,
    dealing,
    lifecycle,
    listing,
    price_limits,
    timers,
    volatility,
    withdrawals,
)
from praya.engine.market import Board, Market
from praya.engine.order import by_rank
from praya.engine.refusal import RefusalError
from praya.engine.series import Series
from praya.engine.settling import settle
from praya.engine.shard import Shard
from praya.v1.log_wire import Event
from praya.v1.market_wire import (
    PHASE_OPEN,
    PHASE_PRE_OPENING,
    SESSION_AFTER_HOURS,
    SESSION_OVER,
    HoursChange,
    Period,
    PhaseChanged,
    WeatherSignal,
)
from praya.v1.orders_wire import (
    REASON_DELETED,
    REASON_EXPIRED,
    REASON_LAPSED,
    REASON_SESSION_END,
    REASON_SESSION_START,
    VALIDITY_DATE,
    VALIDITY_DAY,
)
from praya.wire import codes
from praya.wire.units import from_date, midnight_ms, to_date


def hours_change(shard: Shard, product: str, day: date) -> HoursChange | None:
    for change in shard.hours_changes:
        if change.product == product and change.date == from_date(day):
            return change
    return None


def fits(shard: Shard, change: HoursChange) -> bool:
    """Whether a change of hours gives a timetable, for expiring series too."""
    product = shard.markets[change.product].product
    try:
        for expiring in (False, True):
            shard.catalogue.timetable(product, to_date(change.date), expiring, [], change)
    except ContractsError:
        return False
    return True


def todays_periods(
    shard: Shard, market: Market, board: Board, signals: Sequence[WeatherSignal]
) -> list[Period]:
    if calendar.shuts(shard, market.product, shard.day):
        return never_open(midnight_ms(shard.day))
    change = hours_change(shard, market.product.code, shard.day)
    expiring = bool(board.expiring_month)
    return shard.catalogue.timetable(market.product, shard.day, expiring, signals, change)


def period_at(periods: list[Period], time_ms: i64) -> Period:
    """A period includes its first instant and excludes its last."""
    return [period for period in periods if period.start_ms <= time_ms][-1]


def replan(shard: Shard, market: Market) -> None:
    """Works out today's timetables afresh, and goes to where they say that the day is."""
    for board in market.boards:
        board.periods = todays_periods(shard, market, board, shard.signals)
    follow(shard, market)


def follow(shard: Shard, market: Market) -> None:
    now_ms = shard.clock.now_ms
    moved = []
    for board in list(market.boards):
        period = period_at(board.periods, now_ms)
        if period.phase != board.phase or period.session != board.session:
            _move(shard, market, board, period)
            moved.append(board)
        volatility.schedule(shard, market, board)
        later = [each.start_ms for each in board.periods if each.start_ms > now_ms]
        if later:
            shard.timers.add(later[0], timers.TIMETABLE, market.product.code)
    # Every board is in its new phase before any order trades.
    open_up(shard, [series for board in moved for series in market.series_on(board)])


def open_up(shard: Shard, arrived: list[Series]) -> None:
    """Does what is due in series that have come to a new phase."""
    for series in arrived:
        price_limits.update(shard, series)
        if series.phase == PHASE_OPEN and not series.is_empty():
            auction.open_series(shard, series)
    withdrawals.catch_up(shard)
    settle(shard)
    _bring_back(shard, arrived)


def announce(shard: Shard, market: Market, board: Board) -> None:
    changed = PhaseChanged(market.product.code, board.expiring_month, board.phase, board.session)
    shard.outbox.publish(Event(kind=changed))


def _move(shard: Shard, market: Market, board: Board, period: Period) -> None:
    now_ms = shard.clock.now_ms
    in_day_session = board.session < SESSION_AFTER_HOURS
    was_over = board.session == SESSION_OVER
    if board.phase == PHASE_OPEN:
        board.closed_ms = now_ms
    board.phase, board.session = period.phase, period.session
    announce(shard, market, board)
    in_use = []
    for series in market.series_on(board) + market.combinations_on(board):
        series.follow(board.phase)
        shard.touch_spreads(series)
        if not series.is_empty():
            closing.end_pair(series, now_ms)
            shard.touch(series)
            in_use.append(series)
            for order in list(series.waiting):
                lifecycle.cancel(shard, order, REASON_LAPSED)
    if in_day_session and board.session >= SESSION_AFTER_HOURS:
        closing.close_board(shard, market, board)
        if board.session == SESSION_AFTER_HOURS:
            price_limits.set_after_hours_reference(market)
            _inactivate_unmarked(shard, in_use)
    if board.session == SESSION_OVER and not was_over:
        if board.expiring_month:
            listing.expire(shard, market, board)
        else:
            end_validities(shard, in_use, shard.catalogue.next_business_day(shard.day))
            # Metal Procedures 3.8.3.
            for series in combinations.tailor_made(market):
                combinations.remove(shard, series, REASON_DELETED)


def _inactivate_unmarked(shard: Shard, all_series: list[Series]) -> None:
    """HKATS 3.1.1(i)."""
    for series in all_series:
        for order in series.active_orders():
            if not order.after_hours:
                lifecycle.inactivate(shard, order, REASON_SESSION_END)
                order.returns = True


def end_validities(shard: Shard, all_series: list[Series], next_day: date) -> None:
    """Cancels the orders that are not valid on the next trading day (HKATS 3.3.1(c) and (d))."""
    next_date = from_date(next_day)
    for series in all_series:
        for order in series.live_orders():
            if order.validity == VALIDITY_DAY or (
                order.validity == VALIDITY_DATE and order.date < next_date
            ):
                lifecycle.cancel(shard, order, REASON_EXPIRED)


def _bring_back(shard: Shard, all_series: list[Series]) -> None:
    """Activates what the last T session's end inactivated, in its old order (HKATS 3.1.1(i))."""
    returning = [
        order
        for series in all_series
        if series.inactive and not series.market.halted and _takes_orders_back(series.month.board)
        for order in series.inactive
        if order.returns
    ]
    for order in sorted(returning, key=by_rank):
        order.returns = False
        user = order.firm.users.get(order.user)
        if user is None or not user.cut_off:
            try:
                dealing.activate(shard, order, REASON_SESSION_START)
            except RefusalError as refusal:
                # It stays inactive: until its share comes, or else for its firm to mend.
                order.returns = refusal.rejection.code == codes.NO_SHARE
                continue
            settle(shard)


def bring_back_waiting(shard: Shard) -> None:
    """Tries again those that lacked only a share of their group's limit."""
    _bring_back(shard, [series for series in shard.series.values() if series.inactive])


def _takes_orders_back(board: Board) -> bool:
    return board.session < SESSION_AFTER_HOURS and board.phase in (PHASE_PRE_OPENING, PHASE_OPEN)
