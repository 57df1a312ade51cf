import math
from xml.etree import ElementTree

import pytest

from praya_bench import BenchError
from praya_bench.load import Route, Trial, highest_rate, latencies_ms, quantile, trial
from praya_bench.plot import latency_against_load
from praya_bench.venue import Pair


def test_latency_counts_from_when_each_order_was_due():
    # Four orders, due 10 ms apart. Three are answered together, and the last never.
    assert latencies_ms([(3, 0.025)], rate=100, total=4) == pytest.approx([25, 15, 5, math.inf])


def test_p99_forgives_one_order_in_a_hundred_and_no_more():
    assert quantile([500] + [1] * 99, 0.99) == 1
    assert quantile([500] * 2 + [1] * 98, 0.99) == 500


def machine(capacity, stalls=()):
    calls = iter(range(1000))

    async def attempt(rate, seconds):
        # A short trial ends before a small excess has built a queue.
        excess_ms = (rate / capacity - 1) * seconds * 1000
        return Trial(rate, seconds, 1, 500 if next(calls) in stalls else max(5, excess_ms))

    return attempt


@pytest.mark.parametrize("capacity", [3000, 250_000, 333_000, 4_000_000])
@pytest.mark.parametrize("stalls", [(), (0, 3, 9), (0, 1)])
async def test_the_search_gives_a_rate_that_held_for_a_whole_trial(capacity, stalls):
    rate, trials = await highest_rate(machine(capacity, stalls), 3, 1.05)
    assert rate == pytest.approx(capacity, rel=0.05)
    assert any(each.held and (each.per_s, each.seconds) == (rate, 3) for each in trials)


async def test_the_search_gives_up_on_a_route_that_sustains_nothing():
    rate, _ = await highest_rate(machine(10), 3, 1.05)
    assert rate == 0


class Stuck(Route):
    """Answers nothing until it is drained."""

    name = "the stuck route"

    def prepare(self, count):
        pass

    async def transmit(self, count):
        pass

    async def drain(self):
        self.heard(self.sent)


async def test_a_trial_that_falls_behind_fails_without_sending_the_rest():
    route = Stuck()
    outcome = await trial(route, 1000, 20)
    assert not outcome.held
    assert route.sent < 20_000


async def test_a_route_that_breaks_says_why():
    async def listen():
        raise ConnectionError("it hung up")

    async with Stuck().depending_on(listen()) as route:
        await route.send(1)
        with pytest.raises(BenchError, match="the stuck route failed: it hung up"):
            await Route.drain(route)


def test_a_rate_does_not_hold_if_a_follower_fell_a_second_behind():
    assert [Trial(1, 1, 1, 1, lag_s).held for lag_s in (0.9, 1)] == [True, False]


async def test_a_pairs_order_is_answered_only_when_all_before_it_are():
    class Mute(Route):
        def prepare(self, count):
            pass

        async def transmit(self, count):
            pass

    first, second = Mute(), Mute()
    pair = Pair(first, second)
    await pair.send(3)
    await pair.send(2)
    assert (first.sent, second.sent) == (3, 2)
    second.heard(1)
    first.heard(3)
    second.heard(2)
    assert [answered for answered, _ in pair.arrivals] == [0, 3, 5]


def test_the_plot_leaves_out_a_rate_that_was_given_up():
    offered = [
        {"per_s": rate, "p50_ms": 1, "p99_ms": p99}
        for rate, p99 in ((1000, 10), (10_000, 100), (100_000, None))
    ]
    svg = ElementTree.fromstring(latency_against_load({"round_trip": {"offered": offered}}))
    p50, p99 = (
        [float(dot.get("y")) for dot in svg.findall(f".//*[@id='round_trip-{name}']//{{*}}use")]
        for name in ("p50", "p99")
    )
    decade = p99[0] - p99[1]
    assert (len(p99), decade > 0) == (2, True)
    assert p50 == pytest.approx([p99[0] + decade] * 2)
    assert latency_against_load({}) is None
