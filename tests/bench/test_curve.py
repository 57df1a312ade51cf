import pytest

from praya.v1.orders_wire import Cancel
from praya_bench import BenchError
from praya_bench.curve import Curve


@pytest.fixture
def curve():
    return Curve(commands=400, spread_orders=56)


def test_every_spread_order_shows_its_baits_under_a_flow_that_moves_them(curve):
    found = curve.measure(warm_up=0, passes=2)
    assert (found.months, found.spreads, found.baits) == (24, 14, 112)
    assert found.trades > 0
    assert found.share_moving_baits > 0.2
    assert len(curve.flow.last_baits - curve.flow.first_baits) > 100


def test_a_missing_bait_ends_the_run(curve):
    curve.baited.apply(curve.baited.records([Cancel("spread 7")]))
    with pytest.raises(BenchError, match=r"before a pass.* 2 of the 112"):
        curve.measure(warm_up=0, passes=1)


def test_a_different_trade_ends_the_run(curve):
    del curve.flow.trades[0]
    with pytest.raises(BenchError, match="made different trades"):
        curve.measure(warm_up=0, passes=1)
