"""When a frame waits for more requests, on a clock that the test holds."""

import pytest

from praya.client.router import Router
from praya.wire.pacing import GAP_S_MAX, REQUESTS_ENOUGH, Pacer
from praya.wire.request_stream import RequestStream
from praya.wire.routing import ShardMap
from tests.client.test_request_stream import TIMEOUT_S, answer, bid, sent


def pacer_after(*round_trips_s):
    """Each frame has one request, and all are answered before time 0."""
    pacer = Pacer()
    for number, took_s in enumerate(round_trips_s, 1):
        pacer.sent(number, -10)
        pacer.answered(number, took_s - 10)
    return pacer


def test_a_lone_order_never_waits_however_late_the_last_were():
    assert pacer_after(0.001, *[0.5] * 50).wait_s(0) == 0


@pytest.mark.parametrize("round_trip_s", [0.001, 0.2])
def test_distance_alone_holds_no_frame_back(round_trip_s):
    pacer = pacer_after(*[round_trip_s] * 50)
    pacer.sent(51, 0)
    pacer.sent(52, round_trip_s / 2)
    assert pacer.wait_s(round_trip_s / 2) == 0


@pytest.mark.parametrize(("late_s", "gap_s"), [(0.001, 0), (0.008, 0.008), (3, GAP_S_MAX)])
def test_the_gap_is_the_usual_lateness_within_limits(late_s, gap_s):
    pacer = pacer_after(0.002, *[0.002 + late_s] * 200)
    pacer.sent(202, 0)
    assert pacer.wait_s(0) == pytest.approx(gap_s)
    assert pacer.wait_s(GAP_S_MAX) == 0


def test_a_first_late_answer_is_heeded_before_it_comes():
    pacer = pacer_after(0.002)
    pacer.sent(2, 0)
    pacer.sent(3, 0.012)
    assert pacer.wait_s(0.012) == pytest.approx(0.01)


def test_the_gap_closes_once_answers_are_prompt():
    pacer = pacer_after(0.002, *[1] * 50, *[0.002] * 20)
    pacer.sent(72, 0)
    assert pacer.wait_s(0) == 0


def late_stream(window):
    """At time 1 it has sent request 3, and request 2 has gone a second without an answer."""
    stream = RequestStream(0, 0, TIMEOUT_S, window)
    router = Router([stream], ShardMap())
    for ref, now in ("a", 0), ("b", 0), ("c", 1):
        router.queue([bid(ref)], now)
        sent(stream, now)
        if ref == "a":
            answer(stream, 1)
    return stream, router


def test_a_late_stream_gathers_requests_until_its_answers_come():
    stream, router = late_stream(window=100)
    router.queue([bid("d"), bid("e")], 1)
    assert stream.wait_s(1) == pytest.approx(GAP_S_MAX)
    answer(stream, 2, 3, now=1)
    assert (stream.wait_s(1), sent(stream, 1)) == (0, {4: "d", 5: "e"})


@pytest.mark.parametrize(("window", "enough"), [(80, 10), (100_000, REQUESTS_ENOUGH)])
def test_a_large_frame_goes_at_once(window, enough):
    stream, router = late_stream(window)
    router.queue([bid(f"r{n}") for n in range(enough - 1)], 1)
    assert stream.wait_s(1) > 0
    router.queue([bid("last")], 1)
    assert stream.wait_s(1) == 0
