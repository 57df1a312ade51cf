"""Black's 1976 model of a European option on a future."""

from math import inf, isfinite, sqrt
from typing import Final, NamedTuple

from praya.pricing.errors import PricingError
from praya.pricing.portable import density, exp, log, normal

DAYS_A_YEAR: Final = 365
_STEPS_MAX: Final = 200


class FuturesOption(NamedTuple):
    is_call: bool
    future: float
    """The future's price."""
    strike: float
    days: float
    """Calendar days to expiry."""
    rate: float = 0.0
    """Continuous, for a year. It is 0 for an option that is marked like a future."""

    @property
    def intrinsic(self) -> float:
        return max(self.future - self.strike if self.is_call else self.strike - self.future, 0)


class Greeks(NamedTuple):
    delta: float
    gamma: float
    vega: float
    """For one point of volatility, such as from 20% to 21%."""
    theta: float
    """For one calendar day."""


def price(option: FuturesOption, volatility: float) -> float:
    """`volatility` is for a year, as 0.2 for 20%. Raises PricingError, as do the others."""
    deviation = _deviation(option, volatility)
    if not deviation:
        return _discount(option) * option.intrinsic
    sign, d1 = 1 if option.is_call else -1, _d1(option, deviation)
    value = option.future * normal(sign * d1) - option.strike * normal(sign * (d1 - deviation))
    return _discount(option) * max(sign * value, option.intrinsic)


def delta(option: FuturesOption, volatility: float) -> float:
    sign = 1 if option.is_call else -1
    deviation = _deviation(option, volatility)
    if deviation:
        return sign * _discount(option) * normal(sign * _d1(option, deviation))
    share = 0.5 if option.future == option.strike else float(option.intrinsic > 0)
    return sign * _discount(option) * share


def greeks(option: FuturesOption, volatility: float) -> Greeks:
    deviation = _deviation(option, volatility)
    if not option.days:
        return Greeks(delta(option, volatility), 0.0, 0.0, 0.0)
    root_years = sqrt(option.days / DAYS_A_YEAR)
    height = _discount(option) * density(_d1(option, deviation)) if deviation else 0.0
    decay = option.future * height * volatility / (2 * root_years)
    return Greeks(
        delta=delta(option, volatility),
        gamma=height / (option.future * deviation) if deviation else 0.0,
        vega=option.future * height * root_years / 100,
        theta=(option.rate * price(option, volatility) - decay) / DAYS_A_YEAR,
    )


def implied_volatility(option: FuturesOption, value: float) -> float:
    """The volatility at which the option is worth `value`."""
    least = price(option, 0.0)
    most = _discount(option) * (option.future if option.is_call else option.strike)
    if not option.days:
        raise PricingError("an option has no volatility at its expiry")
    if not least < value < most:
        raise PricingError(
            f"no volatility gives a price of {value}: it must be above {least} and below {most}"
        )
    # Newton's method, kept between the highest volatility that is too low and the lowest too high.
    low, high, volatility = 0.0, inf, 0.5
    scale = _discount(option) * option.future * sqrt(option.days / DAYS_A_YEAR)
    for _ in range(_STEPS_MAX):
        excess = price(option, volatility) - value
        low, high = (low, volatility) if excess > 0 else (volatility, high)
        slope = scale * density(_d1(option, _deviation(option, volatility)))
        following = volatility - excess / slope if slope else inf
        if abs(following - volatility) <= 1e-12 * volatility or high - low <= 1e-12 * volatility:
            break
        fits = low < following < min(high, 2 * volatility)
        volatility = following if fits else min((low + high) / 2, 2 * volatility)
    return volatility


def _deviation(option: FuturesOption, volatility: float) -> float:
    """That of the future's logarithm by expiry."""
    if not 0 <= volatility < inf:
        raise PricingError(f"a volatility must be 0 or more, not {volatility}")
    if not (0 < option.future < inf and 0 < option.strike < inf):
        raise PricingError(
            f"the future's price and the strike must be above 0, not {option.future} and "
            f"{option.strike}"
        )
    if not 0 <= option.days < inf:
        raise PricingError(f"the days to expiry must be 0 or more, not {option.days}")
    return volatility * sqrt(option.days / DAYS_A_YEAR)


def _d1(option: FuturesOption, deviation: float) -> float:
    return log(option.future / option.strike) / deviation + deviation / 2


def _discount(option: FuturesOption) -> float:
    if not option.rate:
        return 1.0
    growth = option.rate * option.days / DAYS_A_YEAR
    if not (isfinite(growth) and growth > -700):
        raise PricingError(f"a rate of {option.rate} gives no discount over {option.days} days")
    return exp(-growth)
