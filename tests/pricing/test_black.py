import math
from itertools import product

import pytest
import QuantLib

from praya.pricing import FuturesOption, PricingError, greeks, implied_volatility, portable, price

AT_THE_MONEY = FuturesOption(True, 24000, 24000, 30)
WORKED = [
    (AT_THE_MONEY, 0.2, (548.9161507, 0.51143575, 2.8978517e-4, 27.438289, -9.1460963)),
    (
        FuturesOption(False, 24000, 25000, 90, 0.04),
        0.25,
        (1760.021182, -0.59923566, 1.2795212e-4, 45.431768, -6.1170887),
    ),
    (
        FuturesOption(True, 7.1, 7.2, 180, 0.02),
        0.05,
        (0.05742230437, 0.34823452, 1.4737534, 0.018318553, -2.5127792e-4),
    ),
    (
        FuturesOption(False, 24000, 17000, 30),
        0.3,
        (0.01189445439, -2.5343636e-5, 5.2495401e-8, 0.0074557852, -0.0037278926),
    ),
    (FuturesOption(True, 24100, 24000, 0, 0.04), 0.2, (100, 1, 0, 0, 0)),
]
GRID = [
    (FuturesOption(is_call, 100, strike, days, rate), volatility)
    for is_call, strike, days, rate, volatility in product(
        (True, False), (40, 80, 99, 100, 110, 250), (1, 30, 1825), (0, 0.05), (0.02, 0.2, 1.5)
    )
]


@pytest.mark.parametrize(("option", "volatility", "figures"), WORKED)
def test_the_worked_prices_and_greeks(option, volatility, figures):
    assert price(option, volatility) == pytest.approx(figures[0], rel=1e-9)
    assert greeks(option, volatility) == pytest.approx(figures[1:], rel=1e-7)


def test_the_worked_implied_volatility():
    assert implied_volatility(AT_THE_MONEY, 600) == pytest.approx(0.2186184584, rel=1e-9)


def test_quantlib_gives_the_same_prices_greeks_and_implied_volatilities():
    implied = 0
    for option, volatility in GRID:
        kind = QuantLib.Option.Call if option.is_call else QuantLib.Option.Put
        years = option.days / 365
        discount, root = math.exp(-option.rate * years), math.sqrt(years)
        payoff = QuantLib.PlainVanillaPayoff(kind, option.strike)
        theirs = QuantLib.BlackCalculator(payoff, 100, volatility * root, discount)
        figures = theirs.deltaForward(), theirs.gammaForward(), theirs.vega(years) / 100
        assert price(option, volatility) == pytest.approx(theirs.value(), abs=1e-11)
        assert greeks(option, volatility) == pytest.approx(
            (*figures, theirs.thetaPerDay(100, years)), abs=1e-11
        )
        if theirs.vega(years) > 0.1:
            dearer = theirs.value() + 0.01
            deviation = QuantLib.blackFormulaImpliedStdDev(
                kind, option.strike, 100, dearer, discount, 0, volatility * root, 1e-13
            )
            assert implied_volatility(option, dearer) == pytest.approx(deviation / root, rel=1e-8)
            implied += 1
    assert implied > 100


def test_a_tiny_price_far_from_the_money_has_its_volatility():
    option = FuturesOption(True, 100, 250, 30)
    assert implied_volatility(option, price(option, 0.3)) == pytest.approx(0.3, rel=1e-9)


def test_the_portable_functions_agree_with_the_c_librarys():
    for x in [each / 16 + 0.001 for each in range(-400, 400)]:
        assert portable.exp(x) == pytest.approx(math.exp(x), rel=1e-15, abs=0)
        assert portable.log(math.exp(x)) == pytest.approx(x, rel=1e-15, abs=2e-16)
        expected = math.erfc(-x / math.sqrt(2)) / 2
        assert portable.normal(x) == pytest.approx(expected, rel=1e-12, abs=0)


@pytest.mark.parametrize(
    ("ask", "cause"),
    [
        (lambda: price(AT_THE_MONEY, -0.2), "volatility must be 0 or more, not -0.2"),
        (lambda: greeks(AT_THE_MONEY, math.nan), "volatility must be 0 or more, not nan"),
        (lambda: price(FuturesOption(True, 0, 1, 1), 0.2), "must be above 0, not 0 and 1"),
        (lambda: price(FuturesOption(True, 1, 1, -1), 0.2), "days to expiry must be 0 or more"),
        (lambda: price(FuturesOption(True, 1, 1, 1, math.inf), 0.2), "rate of inf"),
        (lambda: implied_volatility(FuturesOption(True, 110, 100, 9), 10), "must be above 10"),
        (lambda: implied_volatility(FuturesOption(False, 110, 100, 9), 100), "below 100"),
        (lambda: implied_volatility(FuturesOption(True, 110, 100, 0), 11), "at its expiry"),
    ],
)
def test_what_has_no_answer_is_refused_with_the_cause(ask, cause):
    with pytest.raises(PricingError, match=cause):
        ask()
