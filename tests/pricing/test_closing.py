import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from praya.pricing import black
from praya.pricing.closing import Observation, OptionChain, smile_of, values
from tests.support.options import assert_no_arbitrage

STRIKES = [*range(19_000, 20_001, 100), *range(20_200, 29_001, 200)]
LISTED = [(is_call, strike) for is_call in (True, False) for strike in STRIKES]
FLAT = [(0.0, 0.2)]
MONTH = OptionChain(24_000, 30, 1)


def closes(chain, *observed, smile=FLAT):
    found = values(chain, LISTED, observed, smile_of(chain, observed) or smile)
    for is_call in (True, False):
        curve = {strike: found[is_call, strike].close for strike in STRIKES}
        assert_no_arbitrage(is_call, chain.future, curve)
    return found


def test_with_no_prices_each_is_near_the_models():
    for days in 1, 30, 365, 1825:
        chain = OptionChain(24_013, days, 1)
        for key, value in closes(chain).items():
            assert abs(value.close - black.price(chain.option(*key), 0.2)) < 4
    assert closes(MONTH)[True, 24_000][:2] == (549, 0.2)


def test_volatility_is_straight_between_strikes_that_have_prices_and_level_beyond():
    found = closes(MONTH, Observation(False, 23_000, 287, 0), Observation(True, 25_000, 197, 0))
    strikes = (22_000, 23_000, 24_000, 25_000, 26_000)
    volatilities = [found[False, each].volatility for each in strikes]
    assert volatilities == pytest.approx([0.25, 0.25, 0.2245, 0.2, 0.2], abs=0.0005)
    assert found[True, 23_000].close - found[False, 23_000].close == 1000


def test_of_two_prices_that_disagree_the_more_trusted_stands():
    found = closes(MONTH, Observation(True, 24_000, 400, 1), Observation(True, 24_400, 500, 0))
    assert (found[True, 24_000].close, found[True, 24_400].close) == (500, 500)


def test_a_price_below_intrinsic_value_is_raised_and_says_nothing_of_volatility():
    observed = [Observation(True, 20_000, 3900, 0), Observation(True, 29_000, 1, 0)]
    assert smile_of(MONTH, observed) == []
    assert closes(MONTH, *observed)[True, 20_000].close == 4000


@settings(max_examples=60, deadline=None, derandomize=True)
@given(
    future=st.integers(18_000, 30_000),
    days=st.integers(1, 1825),
    seen=st.lists(st.tuples(st.sampled_from(LISTED), st.integers(1, 9000), st.integers(0, 2))),
)
def test_no_prices_however_wild_leave_an_arbitrage(future, days, seen):
    found = closes(OptionChain(future, days, 1), *[Observation(*key, *rest) for key, *rest in seen])
    assert all(each.volatility > 0 and abs(each.delta) <= 1 for each in found.values())


@settings(max_examples=60, deadline=None, derandomize=True)
@given(days=st.integers(1, 1825), keys=st.sets(st.sampled_from(LISTED), min_size=1, max_size=6))
def test_prices_that_agree_are_kept_to_the_tick(days, keys):
    chain = OptionChain(24_000, days, 1)
    market = closes(chain, smile=[(-0.5, 0.3), (0.5, 0.22)])
    found = closes(chain, *[Observation(*key, market[key].close, 0) for key in sorted(keys)])
    assert [found[key].close for key in keys] == [market[key].close for key in keys]
