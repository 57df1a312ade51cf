"""What an order's terms must be. Each check raises a refusal or does nothing."""

from mypy_extensions import i64

from praya.engine import phases
from praya.engine.firm import Firm
from praya.engine.order import Order
from praya.engine.refusal import RefusalError, quoted
from praya.engine.series import Series
from praya.engine.shard import Shard
from praya.v1.market_wire import SERIES_KIND_STRIP
from praya.v1.orders_wire import (
    SIDE_BUY,
    SIDE_SELL,
    VALIDITY_DATE,
    VALIDITY_DAY,
    VALIDITY_FAK,
    VALIDITY_FOK,
)
from praya.wire import codes
from praya.wire.limits import NAME_LENGTH_MAX, ORDERS_PER_DAY_MAX, PRICE_TICKS_MAX, TEXT_LENGTH_MAX
from praya.wire.units import format_price, from_date, to_date


def is_immediate(validity: i64) -> bool:
    return validity in (VALIDITY_FAK, VALIDITY_FOK)


def check_phase(series: Series, action: i64) -> None:
    if not series.allows & action:
        state, what = phases.PHASE_WORDS[series.phase], phases.ACTION_WORDS[action]
        raise RefusalError(codes.WRONG_PHASE, f"{series.name} is {state}, and takes no {what}")


def check_ref(ref: bytes) -> None:
    if not len(ref) or (len(ref) > NAME_LENGTH_MAX and len(ref.decode()) > NAME_LENGTH_MAX):
        raise RefusalError(codes.BAD_REF, f"a ref must have 1 to {NAME_LENGTH_MAX} characters")
    if ref[0] == ord("q") and ref.startswith(b"quote:"):
        raise RefusalError(codes.BAD_REF, "refs that start with 'quote:' are kept for quotes")


def duplicate_ref(order: Order) -> RefusalError:
    return RefusalError(
        codes.DUPLICATE_REF, f"ref {quoted(order.ref)} names a live order, or one of today's"
    )


def check_daily_cap(firm: Firm, count: i64) -> None:
    if firm.orders_today + count > ORDERS_PER_DAY_MAX:
        raise RefusalError(
            codes.DAILY_CAP, f"{firm.name} has entered its {ORDERS_PER_DAY_MAX} orders for today"
        )


def check_length(what: str, text: str, length_max: i64) -> None:
    if len(text) > length_max:
        raise RefusalError(codes.BAD_TEXT, f"{what} may have at most {length_max} characters")


def check_text(text: str) -> None:
    check_length("an order's text", text, TEXT_LENGTH_MAX)


def check_side(side: i64) -> None:
    if not SIDE_BUY <= side <= SIDE_SELL:
        raise RefusalError(codes.BAD_SIDE, "the side must be buy or sell")


def check_qty(series: Series, qty: i64) -> None:
    check_qty_up_to(series, qty, series.market.max_order_qty)


def check_qty_up_to(series: Series, qty: i64, qty_max: i64) -> None:
    if not 0 < qty <= qty_max:
        raise RefusalError(
            codes.BAD_QTY, f"quantity {qty} is not from 1 to {series.name}'s largest, {qty_max}"
        )


def check_price(series: Series, price: i64) -> None:
    tick = series.tick
    if price < series.price_min:
        least = f"is below {series.name}'s least, {format_price(series.price_min, tick)}"
        cause = "is not positive" if series.price_min == 1 else least
        raise RefusalError(codes.BAD_PRICE, f"price {format_price(price, tick)} {cause}")
    if price > tick * PRICE_TICKS_MAX:
        largest = format_price(tick * PRICE_TICKS_MAX, tick)
        raise RefusalError(
            codes.BAD_PRICE,
            f"price {format_price(price, tick)} is above {series.name}'s largest, {largest}",
        )
    if price % tick:
        raise RefusalError(
            codes.OFF_TICK,
            f"price {format_price(price, tick)} is not a multiple of {series.name}'s tick, "
            f"{format_price(tick)}",
        )


def check_price_limit(series: Series, side: i64, price: i64) -> None:
    """A bid above the limits or an ask below them is refused. A low bid or high ask is not."""
    if side == SIDE_BUY:
        if price > series.ceiling:
            raise _past_limit(series, price, "above", "upper", series.ceiling)
    elif price < series.floor:
        raise _past_limit(series, price, "below", "lower", series.floor)


def _past_limit(series: Series, price: i64, past: str, which: str, limit: i64) -> RefusalError:
    return RefusalError(
        codes.PRICE_LIMIT,
        f"price {format_price(price, series.tick)} is {past} {series.name}'s {which} limit, "
        f"{format_price(limit, series.tick)}",
    )


def check_validity(shard: Shard, series: Series, validity: i64, date: i64) -> None:
    if not VALIDITY_DAY <= validity <= VALIDITY_DATE:
        raise RefusalError(codes.BAD_VALIDITY, f"there is no validity {validity}")
    if validity > VALIDITY_FOK and series.legs:
        raise RefusalError(
            codes.BAD_VALIDITY,
            "a combination takes only Rest of Day, Fill and Kill and Fill or Kill orders",
        )
    if validity == VALIDITY_DATE:
        _check_date(shard, date)
    elif date:
        raise RefusalError(codes.BAD_VALIDITY, "only a Specified Time order has a date")


def _check_date(shard: Shard, date: i64) -> None:
    try:
        day = to_date(date)
    except ValueError:
        raise RefusalError(codes.BAD_VALIDITY, f"{date} is not a date such as 20270301") from None
    if date < from_date(shard.day):
        raise RefusalError(codes.BAD_VALIDITY, f"{day} is before this trading day, {shard.day}")


def check_reference(series: Series) -> None:
    """A combination's legs are priced from a reference when it trades in its own book."""
    if not series.legs or series.terms.kind == SERIES_KIND_STRIP:
        return
    if not any(leg.reference for leg in series.legs):
        raise RefusalError(
            codes.NO_REFERENCE, f"no leg of {series.name} has traded today or has a previous close"
        )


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
        raise RefusalError(
            codes.UNKNOWN_SMP,
            f"self-match prevention id {quoted(order.smp)} is not registered for {order.firm.name}",
        )
