"""The exponential, the logarithm and the normal distribution, the same to the bit on any machine.

Those of `math` come from the C library, and their last bits vary with it. That could round a price
to another tick at the backup site, or in a ledger that is rebuilt years later. These use only the
operations whose results IEEE 754 fixes. For the same reason, this package adds floats with
`math.fsum`, since `sum` changed in Python 3.12, and is never compiled, since C may fuse operations.
"""

from math import factorial, frexp, ldexp, pi, sqrt
from typing import Final

# The first has so few bits that its multiples are exact.
_LN2_HIGH: Final = 0.693145751953125
_LN2_LOW: Final = 1.4286068203094173e-06
_EXP_TERMS: Final = [1 / factorial(power) for power in reversed(range(14))]
_LOG_TERMS: Final = [2 / power for power in range(21, 0, -2)]
_ROOT_HALF: Final = sqrt(0.5)
_ROOT_TWO_PI: Final = sqrt(2 * pi)
_TAIL: Final = 3.0


def exp(x: float) -> float:
    if x < -745:
        return 0.0
    doublings = round(x / _LN2_HIGH)
    rest, total = x - doublings * _LN2_HIGH - doublings * _LN2_LOW, 0.0
    for term in _EXP_TERMS:
        total = total * rest + term
    return ldexp(total, doublings)


def log(x: float) -> float:
    fraction, doublings = frexp(x)
    if fraction < _ROOT_HALF:
        fraction, doublings = fraction * 2, doublings - 1
    ratio, total = (fraction - 1) / (fraction + 1), 0.0
    square = ratio * ratio
    for term in _LOG_TERMS:
        total = total * square + term
    return doublings * _LN2_HIGH + (total * ratio + doublings * _LN2_LOW)


def density(x: float) -> float:
    return exp(-x * x / 2) / _ROOT_TWO_PI


def normal(x: float) -> float:
    """The chance that a standard normal variable is below `x`."""
    size = abs(x)
    if size < _TAIL:
        # x + x³/3 + x⁵/(3·5) + ...
        square, term, total, last, odd = x * x, x, x, 0.0, 1
        while total != last:
            odd += 2
            term *= square / odd
            last, total = total, total + term
        return 0.5 + density(x) * total
    # Laplace's continued fraction, which needs fewer steps the further out it is.
    fraction = size
    for step in range(8 + int(450 / (size * size)), 0, -1):
        fraction = size + step / fraction
    tail = density(x) / fraction
    return tail if x < 0 else 1 - tail
