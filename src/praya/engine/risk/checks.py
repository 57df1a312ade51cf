"""What an order's terms must be. Each check raises a refusal or does nothing."""

from mypy_extensions import i64

from praya.engine.state import phases
from praya.engine.state.firm import Firm
from praya.engine.state.order import Order
from praya.engine.state.refusal import RefusalError
from praya.engine.state.series import Series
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
from praya.wire.units import format_price, from_date, to_date
from praya.wire.wording import Cause


def is_immediate(validity: i64) -> bool:
    return validity in (VALIDITY_FAK, VALIDITY_FOK)


def check_phase(series: Series, action: i64) -> None:
    if not series.allows & action:
        state, what = phases.PHASE_WORDS[series.phase], phases.ACTION_WORDS[action]
        raise RefusalError(causes.WRONG_PHASE, series.name, state, what)


def check_ref(ref: bytes) -> None:
    if not len(ref) or (len(ref) > NAME_LENGTH_MAX and len(ref.decode()) > NAME_LENGTH_MAX):
        raise RefusalError(causes.REF_LENGTH, NAME_LENGTH_MAX)
    if ref[0] == ord("q") and ref.startswith(b"quote:"):
        raise RefusalError(causes.REF_FOR_QUOTES)


def duplicate_ref(order: Order) -> RefusalError:
    return RefusalError(causes.DUPLICATE_REF, order.ref)


def check_daily_cap(firm: Firm, count: i64) -> None:
    if firm.orders_today + count > ORDERS_PER_DAY_MAX:
        raise RefusalError(causes.DAILY_CAP, firm.name, ORDERS_PER_DAY_MAX)


def check_text(text: str) -> None:
    if len(text) > TEXT_LENGTH_MAX:
        raise RefusalError(causes.TEXT_LENGTH, TEXT_LENGTH_MAX)


def check_side(side: i64) -> None:
    if not SIDE_BUY <= side <= SIDE_SELL:
        raise RefusalError(causes.BAD_SIDE)


def check_qty(series: Series, qty: i64) -> None:
    check_qty_up_to(series, qty, series.market.max_order_qty)


def check_qty_up_to(series: Series, qty: i64, qty_max: i64) -> None:
    if not 0 < qty <= qty_max:
        raise RefusalError(causes.BAD_QTY, qty, series.name, qty_max)


def check_price(series: Series, price: i64) -> None:
    tick = series.tick
    if price < series.price_min:
        if series.price_min == 1:
            raise RefusalError(causes.PRICE_NOT_POSITIVE, format_price(price, tick))
        least = format_price(series.price_min, tick)
        raise RefusalError(causes.PRICE_TOO_LOW, format_price(price, tick), series.name, least)
    if price > tick * PRICE_TICKS_MAX:
        largest = format_price(tick * PRICE_TICKS_MAX, tick)
        raise RefusalError(causes.PRICE_TOO_HIGH, format_price(price, tick), series.name, largest)
    if price % tick:
        raise RefusalError(
            causes.OFF_TICK, format_price(price, tick), series.name, format_price(tick)
        )


def check_price_limit(series: Series, side: i64, price: i64) -> None:
    """A bid above the limits or an ask below them is refused. A low bid or high ask is not."""
    if side == SIDE_BUY:
        if price > series.ceiling:
            raise _past_limit(causes.ABOVE_LIMIT, series, price, series.ceiling)
    elif price < series.floor:
        raise _past_limit(causes.BELOW_LIMIT, series, price, series.floor)


def _past_limit(cause: Cause, series: Series, price: i64, limit: i64) -> RefusalError:
    tick = series.tick
    return RefusalError(cause, format_price(price, tick), series.name, format_price(limit, tick))


def check_validity(shard: Shard, series: Series, validity: i64, date: i64) -> None:
    if not VALIDITY_DAY <= validity <= VALIDITY_DATE:
        raise RefusalError(causes.NO_SUCH_VALIDITY, validity)
    if validity > VALIDITY_FOK and series.legs:
        raise RefusalError(causes.COMBINATION_VALIDITY)
    if validity == VALIDITY_DATE:
        _check_date(shard, date)
    elif date:
        raise RefusalError(causes.NEEDLESS_DATE)


def _check_date(shard: Shard, date: i64) -> None:
    try:
        day = to_date(date)
    except ValueError:
        raise RefusalError(causes.BAD_ORDER_DATE, date) from None
    if date < from_date(shard.day):
        raise RefusalError(causes.PAST_DATE, day, shard.day)


def check_reference(series: Series) -> None:
    """A combination's legs are priced from a reference when it trades in its own book."""
    if not series.legs or series.terms.kind == SERIES_KIND_STRIP:
        return
    if not any(leg.reference for leg in series.legs):
        raise RefusalError(causes.NO_REFERENCE, series.name)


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
        raise RefusalError(causes.UNKNOWN_SMP, order.smp, order.firm.name)
