"""A closing price, a volatility and a delta for each option of one expiry.

Prices are whole millionths. The rate is 0, since the options are marked like futures.
"""

from bisect import bisect_left
from collections.abc import Iterable, Mapping, Sequence
from typing import Final, NamedTuple

from praya.pricing import arbitrage, black
from praya.pricing.black import FuturesOption
from praya.pricing.errors import PricingError
from praya.pricing.smile import Smile, interpolate, moneyness, volatility_at

VOLATILITY_MIN: Final = 0.001
VOLATILITY_MAX: Final = 10.0


class OptionChain(NamedTuple):
    """What the options of one expiry have in common."""

    future: int
    days: int
    """At least 1."""
    tick: int

    def option(self, is_call: bool, strike: int) -> FuturesOption:
        return FuturesOption(is_call, self.future, strike, self.days)


class Observation(NamedTuple):
    is_call: bool
    strike: int
    price: int
    rank: int
    """Of two that disagree, the one with the lower stands; then the one nearer the money."""


class Value(NamedTuple):
    close: int
    volatility: float
    delta: float


def smile_of(chain: OptionChain, observed: Sequence[Observation]) -> Smile:
    """Empty if no price says anything of volatility, as one within a tick of intrinsic does not."""
    agreed = {is_call: _reconciled(chain, observed, is_call) for is_call in (True, False)}
    found: dict[int, tuple[float, float]] = {}
    for each in _by_trust(chain, observed):
        option = chain.option(each.is_call, each.strike)
        price = agreed[each.is_call].get(_place(each.is_call, each.strike), 0) * chain.tick
        tells = each.strike not in found and price > option.intrinsic + chain.tick
        if tells and (volatility := _implied(option, price)):
            found[each.strike] = moneyness(option), volatility
    return sorted(found.values())


def values(
    chain: OptionChain,
    listed: Iterable[tuple[bool, int]],
    observed: Sequence[Observation],
    smile: Smile,
) -> dict[tuple[bool, int], Value]:
    """By whether it is a call, and its strike."""
    options = [chain.option(*each) for each in listed]
    found = {}
    for is_call in (True, False):
        alike = {_place(is_call, int(x.strike)): x for x in options if x.is_call == is_call}
        fair = {at: black.price(each, volatility_at(smile, each)) for at, each in alike.items()}
        model = {at: _bounded(chain, alike[at], round(price)) for at, price in fair.items()}
        curve = arbitrage.fit(model, _reconciled(chain, observed, is_call), chain.tick)
        for at, option in alike.items():
            found[is_call, abs(at)] = _value(chain, option, curve[at], fair[at], smile)
    return found


def values_beside(
    chain: OptionChain,
    wanted: Mapping[tuple[bool, int], int],
    standard: Mapping[tuple[bool, int], Value],
    smile: Smile,
) -> dict[tuple[bool, int], Value]:
    """For options that must fit among the standard ones, each by itself, and move none of them.
    `wanted` has each one's own price, or 0.

    They cannot join the curve: between strikes a tick apart it would be level or as steep as it can
    be, and so would all of it on one side.
    """
    found = {}
    for is_call in (True, False):
        curve = sorted(
            (_place(*key), value.close // chain.tick)
            for key, value in standard.items()
            if key[0] == is_call
        )
        for key in (each for each in wanted if each[0] == is_call):
            option, place = chain.option(*key), _place(*key)
            fair = black.price(option, volatility_at(smile, option))
            ticks = _bounded(chain, option, wanted[key] or round(fair))
            if not wanted[key]:
                at = bisect_left(curve, (place, 0))
                near = curve[max(at - 2, 0) : at + 2]
                fitted = arbitrage.reconcile([*near, (place, ticks)], chain.tick).get(place)
                ticks = fitted or round(interpolate(near, place))
            found[key] = _value(chain, option, ticks, fair, smile)
    return found


def _value(
    chain: OptionChain, option: FuturesOption, ticks: int, fair: float, smile: Smile
) -> Value:
    close = _bounded(chain, option, ticks * chain.tick) * chain.tick
    volatility = volatility_at(smile, option)
    # Far from the money, rounding alone would make any volatility of a price.
    if abs(close - fair) > chain.tick:
        volatility = _implied(option, close) or volatility
    return Value(close, volatility, black.delta(option, volatility))


def moved(option: FuturesOption, price: int, future: float) -> int:
    """What an option that was worth `price` is worth at the same volatility, once its future has
    gone to another price."""
    later = option._replace(future=future)
    if future == option.future:
        return price
    if volatility := _implied(option, price):
        return round(black.price(later, volatility))
    return round(later.intrinsic)


def _by_trust(chain: OptionChain, observed: Sequence[Observation]) -> list[Observation]:
    """At one strike, the option that is out of the money says more of volatility."""
    return sorted(
        observed,
        key=lambda each: (
            *(each.rank, abs(each.strike - chain.future), each.strike),
            each.is_call != (each.strike >= chain.future),
        ),
    )


def _reconciled(
    chain: OptionChain, observed: Sequence[Observation], is_call: bool
) -> arbitrage.Curve:
    """The calls' own prices, and then those that the puts' give them by parity; or the reverse."""
    own, by_parity = [], []
    for each in _by_trust(chain, observed):
        option, place = chain.option(is_call, each.strike), _place(is_call, each.strike)
        time_value = each.price - int(chain.option(each.is_call, each.strike).intrinsic)
        if each.is_call == is_call:
            own.append((place, _bounded(chain, option, each.price)))
        elif time_value > chain.tick:
            by_parity.append((place, _bounded(chain, option, int(option.intrinsic) + time_value)))
    return arbitrage.reconcile(own + by_parity, chain.tick)


def _place(is_call: bool, strike: int) -> int:
    return strike if is_call else -strike


def _bounded(chain: OptionChain, option: FuturesOption, price: int) -> int:
    """In ticks, with half a tick rounding up. An option is worth at least a tick and its intrinsic
    value, and no more than it can ever pay."""
    most = int(option.future if option.is_call else option.strike) // chain.tick
    least = -(-int(option.intrinsic) // chain.tick)
    return max(min((2 * price + chain.tick) // (2 * chain.tick), most), least, 1)


def _implied(option: FuturesOption, price: int) -> float:
    """0 if no volatility gives the price."""
    try:
        return min(max(black.implied_volatility(option, price), VOLATILITY_MIN), VOLATILITY_MAX)
    except PricingError:
        return 0.0
