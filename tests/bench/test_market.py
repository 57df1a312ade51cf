"""The delay that the market data benchmark reports."""

import math

from praya_bench.market import delays_ms


def test_an_order_is_timed_to_the_first_update_from_a_later_millisecond():
    receipts = [(100, 1.0), (140, 2.0)]
    assert delays_ms([(0.5, 99), (0.5, 100), (0.5, 140)], receipts) == [500, 1500, math.inf]
