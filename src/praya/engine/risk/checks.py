"""Checks an order's terms. Each check raises a `RejectError` or does nothing."""

from mypy_extensions import i64

from praya.engine import phases
from praya.engine.state.firm import Firm
from praya.engine.state.market import Order, TradedSeries
from praya.engine.state.shard import Shard
from praya.v1.market_wire import SERIES_KIND_STRIP
from praya.v1.orders_wire import (
    SIDE_BUY,
    SIDE_SELL,
    VALIDITY_DATE,
    VALIDITY_DAY,
    VALIDITY_FAK,
    VALIDITY_FOK,
)
from praya.wire import causes
from praya.wire.limits import NAME_LENGTH_MAX, ORDERS_PER_DAY_MAX, PRICE_TICKS_MAX, TEXT_LENGTH_MAX
from praya.wire.reject import RejectError
from praya.wire.units import format_price, from_date, to_date
from praya.wire.wording import Cause


def is_immediate(validity: i64) -> bool:
    return validity in (VALIDITY_FAK, VALIDITY_FOK)


def check_phase(series: TradedSeries, action: i64) -> None:
    if not series.allows & action:
        if series.terms.flexible and not action & phases.FLEXIBLE:
            raise causes.FLEXIBLE_BLOCKS_ONLY.error(series.name)
        state, what = phases.PHASE_WORDS[series.phase], phases.ACTION_WORDS[action]
        raise causes.WRONG_PHASE.error(series.name, state, what)


def check_ref(ref: bytes) -> None:
    if not len(ref) or (len(ref) > NAME_LENGTH_MAX and len(ref.decode()) > NAME_LENGTH_MAX):
        raise causes.REF_LENGTH.error(NAME_LENGTH_MAX)
    if ref[0] == ord("q") and ref.startswith(b"quote:"):
        raise causes.REF_FOR_QUOTES.error()


def duplicate_ref(order: Order) -> RejectError:
    return causes.DUPLICATE_REF.error(order.ref)


def check_daily_cap(firm: Firm, count: i64) -> None:
    if firm.orders_today + count > ORDERS_PER_DAY_MAX:
        raise causes.DAILY_CAP.error(firm.name, ORDERS_PER_DAY_MAX)


def check_text(text: str) -> None:
    if len(text) > TEXT_LENGTH_MAX:
        raise causes.TEXT_LENGTH.error(TEXT_LENGTH_MAX)


def check_side(side: i64) -> None:
    if not SIDE_BUY <= side <= SIDE_SELL:
        raise causes.BAD_SIDE.error()


def check_qty(series: TradedSeries, qty: i64) -> None:
    check_qty_up_to(series, qty, series.market.max_order_qty)


def check_qty_up_to(series: TradedSeries, qty: i64, qty_max: i64) -> None:
    if not 0 < qty <= qty_max:
        raise causes.BAD_QTY.error(qty, series.name, qty_max)


def check_price(series: TradedSeries, price: i64) -> None:
    tick = series.tick
    if price < series.price_min:
        if series.price_min == 1:
            raise causes.PRICE_NOT_POSITIVE.error(format_price(price, tick))
        least = format_price(series.price_min, tick)
        raise causes.PRICE_TOO_LOW.error(format_price(price, tick), series.name, least)
    if price > tick * PRICE_TICKS_MAX:
        largest = format_price(tick * PRICE_TICKS_MAX, tick)
        raise causes.PRICE_TOO_HIGH.error(format_price(price, tick), series.name, largest)
    if price % tick:
        raise causes.OFF_TICK.error(format_price(price, tick), series.name, format_price(tick))


def check_price_limit(series: TradedSeries, side: i64, price: i64) -> None:
    """A bid above the limits or an ask below them is refused. A low bid or high ask is not."""
    if side == SIDE_BUY:
        if price > series.ceiling:
            raise _past_limit(causes.ABOVE_LIMIT, series, price, series.ceiling)
    elif price < series.floor:
        raise _past_limit(causes.BELOW_LIMIT, series, price, series.floor)


def _past_limit(cause: Cause, series: TradedSeries, price: i64, limit: i64) -> RejectError:
    tick = series.tick
    return cause.error(format_price(price, tick), series.name, format_price(limit, tick))


def check_validity(shard: Shard, series: TradedSeries, validity: i64, date: i64) -> None:
    if not VALIDITY_DAY <= validity <= VALIDITY_DATE:
        raise causes.NO_SUCH_VALIDITY.error(validity)
    if validity > VALIDITY_FOK and series.legs:
        raise causes.COMBINATION_VALIDITY.error()
    if validity == VALIDITY_DATE:
        _check_date(shard, date)
    elif date:
        raise causes.NEEDLESS_DATE.error()


def _check_date(shard: Shard, date: i64) -> None:
    try:
        day = to_date(date)
    except ValueError:
        raise causes.BAD_ORDER_DATE.error(date) from None
    if date < from_date(shard.day):
        raise causes.PAST_DATE.error(day, shard.day)


def check_reference(series: TradedSeries) -> None:
    """A combination's legs are priced from a reference when it trades in its own book."""
    if not series.legs or series.terms.kind == SERIES_KIND_STRIP:
        return
    if not any(leg.reference for leg in series.legs):
        raise causes.NO_REFERENCE.error(series.name)


def check_incoming(order: Order) -> None:
    """What is checked when an order is entered, and again whenever it is activated."""
    series = order.series
    if order.auction:
        check_phase(series, phases.AUCTION)
    else:
        check_phase(series, phases.IMMEDIATE if is_immediate(order.validity) else phases.LIMIT)
        check_price_limit(series, order.side, order.price)
    check_qty(series, order.open_qty)
    if series.combined:
        check_reference(series)
    if order.smp and order.smp not in order.firm.smp:
        raise causes.UNKNOWN_SMP.error(order.smp, order.firm.name)
