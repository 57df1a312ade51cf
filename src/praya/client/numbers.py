"""Python's numbers as the wire's: exactly, or not at all."""

from decimal import Context, Decimal, InvalidOperation

from praya.client.errors import ClientError
from praya.wire import codes
from praya.wire.reject import RejectError
from praya.wire.units import PRICE_DECIMALS

Price = Decimal | str | int
"""In the contract's own units: `Decimal("101.25")`, `"101.25"` or `101`."""

_NUMBER_MAX = 2**63 - 1
_PRICE_MAX = Decimal(f"{_NUMBER_MAX}e-{PRICE_DECIMALS}")
_MILLIONTH = Decimal(f"1e-{PRICE_DECIMALS}")
# The caller's own decimal context must not round a price.
_EXACT = Context(prec=30, traps=[InvalidOperation])


def contracts(qty: int) -> int:
    if not isinstance(qty, int):
        raise RejectError(codes.BAD_QTY, f"a quantity is an int, not a {type(qty).__name__}")
    if abs(qty) > _NUMBER_MAX:
        raise RejectError(codes.BAD_QTY, "the quantity is far too large")
    return qty


def millionths(price: Price) -> int:
    try:
        # A float, from an untyped caller, means what it prints as.
        value = Decimal(price if isinstance(price, Decimal | int) else str(price), _EXACT)
    except InvalidOperation:
        value = Decimal("NaN")
    if not value.is_finite():
        raise RejectError(codes.BAD_PRICE, f"price {str(price)[:40]!r} is not a number")
    if value.copy_abs() > _PRICE_MAX:
        raise RejectError(codes.BAD_PRICE, "the price is far too large")
    rounded = value.quantize(_MILLIONTH, context=_EXACT)
    if rounded != value:
        message = f"price {str(value)[:40]} has over {PRICE_DECIMALS} decimals, which no tick has"
        raise RejectError(codes.OFF_TICK, message)
    return int(rounded.scaleb(PRICE_DECIMALS, _EXACT))


def exact(price: Price) -> int:
    """As `millionths`, for a call that is no order, and so raises ClientError."""
    try:
        return millionths(price)
    except RejectError as error:
        raise ClientError(error.code, error.message) from None


def milliseconds(seconds: float) -> int:
    if not isinstance(seconds, int | float) or not abs(seconds) * 1000 < _NUMBER_MAX:
        raise RejectError(codes.BAD_PROTECTION, f"{str(seconds)[:40]!r} is not a window in seconds")
    return round(seconds * 1000)
