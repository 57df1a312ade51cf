"""What an order's terms must be."""

from datetime import date

from praya.v1 import market_wire as m
from praya.v1 import orders_wire as o
from praya.wire.limits import ORDERS_PER_DAY_MAX
from tests.model.plain import combinations, limits
from tests.model.plain.state import require
from tests.model.plain.things import BUY, SELL, TRADING


def check_price(series, price):
    require(combinations.lowest_price(series) <= price <= series.terms.tick * 10**9, "bad_price")
    require(price % series.terms.tick == 0, "off_tick")


def check_qty(series, qty):
    require(0 < qty <= series.terms.max_order_qty, "bad_qty")


def is_date(number):
    try:
        return bool(date(number // 10000, number // 100 % 100, number % 100))
    except (ValueError, OverflowError):
        return False


def check_validity(state, series, validity, until):
    if validity == o.VALIDITY_DATE:
        require(is_date(until) and until >= state.today, "bad_validity")
    else:
        require(o.VALIDITY_DAY <= validity <= o.VALIDITY_EXPIRY and not until, "bad_validity")
    require(not series.legs or validity in combinations.VALIDITIES, "bad_validity")


def check_incoming(state, order):
    series = order.series
    if order.auction:
        require(series.phase in (m.PHASE_PRE_OPENING, m.PHASE_PRE_OPEN_ALLOCATION), "wrong_phase")
    else:
        require(series.phase in ([m.PHASE_OPEN] if order.immediate else TRADING), "wrong_phase")
        require(limits.within_limits(series, order.side, order.price), "price_limit")
    check_qty(series, order.left)
    combinations.check_reference(series)
    require(not order.smp or (order.firm, order.smp) in state.smp, "unknown_smp")


def check_daily_cap(state, firm, count):
    require(state.accepted_today[firm] + count <= ORDERS_PER_DAY_MAX, "daily_cap")


def check_new(state, orders):
    """The last of the checks on orders that a firm enters together."""
    check_daily_cap(state, orders[0].firm, len(orders))
    refs = {(order.firm, order.ref) for order in orders}
    require(len(refs) == len(orders) and not refs & state.refs, "duplicate_ref")


def check_account(order):
    require(len(order.account) <= 64, "bad_text")


def check_terms(state, order):
    require(1 <= len(order.ref) <= 64 and not order.ref.startswith("quote:"), "bad_ref")
    require(order.side in (BUY, SELL), "bad_side")
    check_validity(state, order.series, order.validity, order.date)
    require(len(order.text) <= 256, "bad_text")
    if order.auction:
        require(not order.price, "bad_price")
        require(not order.immediate, "bad_validity")
    else:
        check_price(order.series, order.price)
