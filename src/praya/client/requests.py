"""Makes wire requests from Python values, for `Client.send` and `Client.submit`.

A value that the wire cannot hold makes a Void, which is rejected in its turn like any bad order.
"""

from datetime import date as Date  # noqa: N812 - `date` is a parameter below
from decimal import Context, Decimal, InvalidOperation

from praya.client.enums import Side, Validity
from praya.client.voids import void
from praya.v1 import orders_wire
from praya.v1.orders_wire import Request
from praya.wire import codes
from praya.wire.units import PRICE_DECIMALS, from_date

Price = Decimal | str | int
"""In the contract's own units: `Decimal("101.25")`, `"101.25"` or `101`."""

_NUMBER_MAX = 2**63 - 1
_PRICE_MAX = Decimal(f"{_NUMBER_MAX}e-{PRICE_DECIMALS}")
_MILLIONTH = Decimal(f"1e-{PRICE_DECIMALS}")
# The caller's own decimal context must not round a price.
_EXACT = Context(prec=30, traps=[InvalidOperation])


class _UnfitError(Exception):
    """Its arguments are a reject code and a sentence."""


def enter(
    ref: str,
    series: str,
    side: Side,
    qty: int,
    price: Price | None,
    *,
    validity: Validity | None = None,
    date: Date | None = None,
    after_hours: bool = False,
    account: str = "",
    smp: str = "",
    text: str = "",
) -> Request:
    """A price of None makes an Auction Order. A `date` implies `Validity.DATE`."""
    try:
        action = orders_wire.Enter(
            ref=ref,
            series=series,
            side=int(side),
            qty=_contracts(qty),
            price=0 if price is None else _millionths(price),
            validity=_validity(validity, date),
            date=from_date(date) if date else 0,
            after_hours=after_hours,
            auction=price is None,
            account=account,
            smp=smp,
            text=text,
        )
    except _UnfitError as error:
        return void(ref, *error.args)
    return Request(action)


def amend(
    ref: str,
    *,
    qty: int | None = None,
    price: Price | None = None,
    validity: Validity | None = None,
    date: Date | None = None,
    after_hours: bool | None = None,
    text: str | None = None,
) -> Request:
    """`qty` is the new total, fills included. What is left out stays as it was."""
    try:
        action = orders_wire.Amend(
            ref=ref,
            qty=None if qty is None else _contracts(qty),
            price=None if price is None else _millionths(price),
            validity=_validity(validity, date),
            date=from_date(date) if date else 0,
            after_hours=after_hours,
            text=text,
        )
    except _UnfitError as error:
        return void(ref, *error.args)
    return Request(action)


def cancel(ref: str) -> Request:
    return Request(orders_wire.Cancel(ref))


def inactivate(ref: str) -> Request:
    return Request(orders_wire.Inactivate(ref))


def activate(ref: str) -> Request:
    return Request(orders_wire.Activate(ref))


def cancel_all(series: str = "", *, whole_firm: bool = False) -> Request:
    return Request(orders_wire.CancelAll(series, whole_firm))


def list_orders(ref: str = "") -> Request:
    return Request(orders_wire.ListOrders(ref))


def _validity(validity: Validity | None, date: Date | None) -> int:
    return int(validity or (Validity.DATE if date else Validity.UNSPECIFIED))


def _contracts(qty: int) -> int:
    if not isinstance(qty, int):
        raise _UnfitError(codes.BAD_QTY, f"a quantity is an int, not a {type(qty).__name__}")
    if abs(qty) > _NUMBER_MAX:
        raise _UnfitError(codes.BAD_QTY, "the quantity is far too large")
    return qty


def _millionths(price: Price) -> int:
    try:
        # A float, from an untyped caller, means what it prints as.
        value = Decimal(price if isinstance(price, Decimal | int) else str(price), _EXACT)
    except InvalidOperation:
        value = Decimal("NaN")
    if not value.is_finite():
        raise _UnfitError(codes.BAD_PRICE, f"price {str(price)[:40]!r} is not a number")
    if value.copy_abs() > _PRICE_MAX:
        raise _UnfitError(codes.BAD_PRICE, "the price is far too large")
    rounded = value.quantize(_MILLIONTH, context=_EXACT)
    if rounded != value:
        message = f"price {str(value)[:40]} has over {PRICE_DECIMALS} decimals, which no tick has"
        raise _UnfitError(codes.OFF_TICK, message)
    return int(rounded.scaleb(PRICE_DECIMALS, _EXACT))
