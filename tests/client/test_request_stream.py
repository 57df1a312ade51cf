"""Numbering, routing and resending, on a clock that the test holds."""

import pytest

from praya import client
from praya.client import BlockSide, ClientError, Quote, Side, requests
from praya.client.report import rejection
from praya.client.router import Router
from praya.client.ticket import take_run
from praya.v1.gateway_wire import AppendFailed, Gap, Overloaded, Route, Routing
from praya.v1.orders_wire import (
    REPORT_KIND_ACCEPTED,
    REPORT_KIND_DONE,
    STATUS_FILLED,
    STATUS_OPEN,
    Rejection,
    Report,
    ReportRun,
    Reports,
    Requests,
    Void,
)
from praya.wire.limits import FRAME_BYTES_MAX
from praya.wire.request_stream import RequestStream
from praya.wire.routing import ShardMap

TIMEOUT_S = 10.0


def bid(ref, series="A1", **terms):
    return requests.enter(ref, series, Side.BUY, 1, 100, **terms)


def stream_with(*refs, window=100):
    stream = RequestStream(0, 0, TIMEOUT_S, window)
    return stream, Router([stream], ShardMap()).queue([bid(ref) for ref in refs], 0.0)


def sent(stream, now=0.0):
    """The next frame's requests by number: a ref, or a Void's code."""
    frame = stream.next_frame(now)
    actions = (
        [each.action for each in Requests.from_bytes(frame.requests).requests] if frame else []
    )
    return {
        frame.first_number + place: action.code if isinstance(action, Void) else action.ref
        for place, action in enumerate(actions)
    }


def answer(stream, *numbers, first=None, now=0.0, kind=REPORT_KIND_ACCEPTED):
    reports = Reports([Report(kind, number, qty=1) for number in numbers]).to_bytes()
    run = ReportRun(
        stream.shard, "F", first or stream.position + 1, len(numbers), 0, stream.stream, reports
    )
    new = []
    take_run(stream, run, new, now)
    return [report.number for report in new]


def overload(stream, *numbers):
    advice = Overloaded(0, stream.stream, list(numbers), Rejection("overloaded", "…"))
    stream.take_advice(advice, 0.0)


def test_the_window_holds_requests_back_until_answers_come():
    stream, _ = stream_with(*"abcd", window=2)
    assert (sent(stream), sent(stream)) == ({1: "a", 2: "b"}, {})
    answer(stream, 1, 2)
    assert sent(stream) == {3: "c", 4: "d"}


def test_a_report_is_taken_once_and_a_missing_one_is_noticed():
    stream, _ = stream_with()
    assert answer(stream, 0, 0) == [1, 2]
    assert answer(stream, 0, 0, first=2) == [3]
    with pytest.raises(ClientError, match="report 4"):
        answer(stream, 0, first=5)


def test_one_resend_serves_every_frame_after_a_gap():
    stream, _ = stream_with(*"abc")
    sent(stream)
    answer(stream, 1)
    stream.take_advice(Gap(0, stream.stream, 2, 1), 0.2)
    assert sent(stream) == {2: "b", 3: "c"}
    stream.take_advice(Gap(0, stream.stream, 2, 1), 0.4)
    assert sent(stream) == {}


def test_stale_advice_is_not_taken_for_a_forgotten_stream():
    stream, _ = stream_with(*"abc")
    first_id = stream.stream
    sent(stream)
    answer(stream, 1, 2)
    stream.take_advice(Gap(0, first_id, 1, 0), 0.2)
    assert (stream.stream, sent(stream)) == (first_id, {})
    stream.take_advice(Gap(0, first_id, 1, 2), 0.2)
    assert stream.stream != first_id
    assert sent(stream) == {1: "c"}


def test_silence_brings_resends_ever_more_slowly_and_then_a_void():
    stream, ticket = stream_with("a")
    sent(stream)
    resends = {}
    for now in range(1, 12):
        stream.tick(float(now))
        if frame := sent(stream, float(now)):
            resends[now] = frame[1], ticket.overdue
    assert resends == {1: ("a", False), 3: ("a", False), 7: ("a", False), 10: ("timed_out", True)}


def test_a_queue_that_moves_does_not_time_out():
    stream, ticket = stream_with(*"abc", window=1)
    for number, now in enumerate([8.0, 16.0, 24.0], 1):
        sent(stream, now - 8)
        stream.tick(now)
        answer(stream, number, now=now)
    assert [each.code for each in ticket.answers] == ["", "", ""]
    assert not ticket.overdue


def test_an_order_refused_on_its_first_send_is_rejected_at_once_and_never_sent_again():
    stream, ticket = stream_with(*"ab")
    sent(stream)
    overload(stream, 2)
    assert (ticket.answers[1].ref, ticket.answers[1].code) == ("b", "overloaded")
    stream.take_advice(AppendFailed(), 0.2)
    assert sent(stream) == {1: "a", 2: "overloaded"}
    answer(stream, 1, 2)
    assert ticket.awaited == 0


def test_an_order_that_was_sent_twice_waits_for_the_engines_word():
    stream, ticket = stream_with("a")
    sent(stream)
    stream.take_advice(AppendFailed(), 0.2)
    sent(stream)
    overload(stream, 1)
    assert ticket.answers == [None]
    answer(stream, 1)
    assert not ticket.answers[0].rejected


def test_no_frame_is_over_the_limit_when_sent_or_resent():
    stream = RequestStream(0, 0, TIMEOUT_S, 10_000)
    Router([stream], ShardMap()).queue([bid(str(n), text="x" * 10_000) for n in range(100)], 0.0)
    for _ in range(2):
        frames = list(iter(lambda: stream.next_frame(0.0), None))
        assert max(len(frame.requests) for frame in frames) <= FRAME_BYTES_MAX
        whole = Requests.from_bytes(b"".join(frame.requests for frame in frames))
        assert [each.action.ref for each in whole.requests] == [str(n) for n in range(100)]
        stream.take_advice(AppendFailed(), 1.0)


class TestRouting:
    def setup_method(self):
        self.streams = [RequestStream(shard, 0, TIMEOUT_S, 100) for shard in range(3)]
        shards = ShardMap()
        self.router = Router(self.streams, shards, 4)
        routes = [Route("A", "A", 1), Route("AB", "AB", 2), Route("XO", "AB", 2)]
        shards.load(Routing(3, routes))

    def shards(self, request):
        self.router.queue([request], 0.0)
        return [stream.shard for stream in self.streams if stream.next_frame(0.0)]

    def test_the_longest_root_wins_and_an_unknown_series_goes_to_the_first_shard(self):
        found = [self.shards(bid(series, series)) for series in ("AH7", "ABH7", "Z")]
        assert found == [[1], [2], [0]]

    def test_a_ref_goes_where_its_order_went_until_it_is_forgotten(self):
        self.shards(bid("old"))
        assert self.shards(requests.cancel("old")) == [1]
        for ref in "abcd":
            self.shards(bid(ref))
        assert self.shards(requests.cancel("old")) == [0, 1, 2]

    def test_a_ref_in_doubt_goes_everywhere(self):
        for order in bid("twice"), bid("twice", "ABH7"):
            self.shards(order)
        assert self.shards(requests.cancel("twice")) == [0, 1, 2]
        self.shards(bid("refused"))
        self.router.forget_ended([rejection("refused", "off_tick", "…", 1)])
        assert self.shards(requests.cancel("refused")) == [0, 1, 2]

    def test_an_ended_orders_ref_may_be_another_programs_on_any_shard(self):
        self.shards(bid("1"))
        for status, shards in (STATUS_OPEN, [1]), (STATUS_FILLED, [0, 1, 2]):
            self.router.forget_ended([client.Report(Report(ref="1", status=status), 1, 1, 0)])
            assert self.shards(requests.cancel("1")) == shards

    def test_a_count_waits_for_a_shard_that_was_not_reached(self):
        ticket = self.router.queue([requests.cancel_all()], 0.0)
        for stream in self.streams[:2]:
            stream.next_frame(0.0)
            answer(stream, 1, kind=REPORT_KIND_DONE)
        assert ticket.answers[0].qty == 2
        self.streams[2].tick(TIMEOUT_S)
        assert (ticket.awaited, ticket.overdue) == (1, True)
        self.streams[2].next_frame(TIMEOUT_S)
        answer(self.streams[2], 1, kind=REPORT_KIND_DONE)
        assert (ticket.awaited, ticket.answers[0].qty) == (0, 3)

    def test_cancelling_all_of_a_product_goes_to_its_shard(self):
        assert self.shards(requests.cancel_all("XO")) == [2]

    @pytest.mark.parametrize(
        ("request_", "shards"),
        [
            (bid("r", "TMC_AB/001"), [2]),
            (bid("r", "AH7/J7"), [1]),
            (requests.cancel("quote:a:b:ABH7:bid"), [2]),
            (requests.cancel("quote:"), [0]),
            (requests.quote(Quote("ABH7")), [2]),
            (requests.mass_quote([Quote("ABH7"), Quote("AH7")]), [1, 2]),
            (requests.mass_quote([]), [0]),
            (requests.request_quote("AH7"), [1]),
            (requests.cancel_quotes(), [0, 1, 2]),
            (requests.cancel_quotes("XO"), [2]),
            (requests.set_protection("XO", 1), [2]),
            (requests.set_protection("XO", float("nan")), [0]),
            (requests.reset_protection("XO"), [2]),
            (requests.tailor_made("r", {"typo": 1, "AH7": -1}, Side.BUY, 1, 0), [1]),
            (requests.tailor_made("r", {}, Side.BUY, 1, 0), [0]),
            (requests.block("d", "F", []), [0]),
        ],
    )
    def test_each_kind_of_request_finds_its_shard(self, request_, shards):
        assert self.shards(request_) == shards

    def test_each_side_of_a_block_is_remembered_and_none_may_be_on_another_shard(self):
        one, two, far = (BlockSide(name, Side.BUY, 1, 1, name) for name in ("AH7", "AJ7", "ABH7"))
        assert self.shards(requests.block("d", "F", [one, two])) == [1]
        assert self.shards(requests.cancel("AJ7")) == [1]
        self.router.queue([requests.block("d", "F", [one, far])], 0.0)
        assert sent(self.streams[0]) == {1: "bad_block"}

    @pytest.mark.parametrize(("taken", "code"), [(True, ""), (False, "timed_out")])
    def test_a_mass_quote_is_rejected_only_if_no_shard_took_its_part(self, taken, code):
        quotes = [Quote(series, bid=(1, 100)) for series in ("AH7", "ABH7")]
        ticket = self.router.queue([requests.mass_quote(quotes)], 0.0)
        if taken:
            self.streams[1].next_frame(0.0)
            answer(self.streams[1], 1, kind=REPORT_KIND_DONE)
        for stream in self.streams:
            stream.tick(TIMEOUT_S)
        assert (ticket.awaited, ticket.answers[0].code) == (0, code)
        assert [each.series for each in ticket.refused_quotes] == ["AH7", "ABH7"][taken:]
