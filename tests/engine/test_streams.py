"""Request numbers and deadlines: each request is carried out once, and in order."""

import pytest

from praya.v1.log_wire import Heartbeat, Refused, Resend, SetClock, Submission
from praya.v1.orders_wire import SIDE_BUY, SIDE_SELL, Enter, ReportRun
from praya.wire.units import DAY_MS
from tests.support.driver import only, record_of, reports_in, submission


def orders(first, last, firm="AAA", stream=7):
    """Requests `first` to `last`, each an order whose ref is its number."""
    bids = [Enter(f"{stream}-{n}", "FEMH7", SIDE_BUY, 1, 10_000) for n in range(first, last + 1)]
    return submission(firm, "ann", stream, first, *bids)


def answered(events):
    return [report.request for _, report in reports_in(events)]


def codes(events):
    return [refused.rejection.code for refused in only(Refused, events)]


def test_every_request_gets_one_answer_with_its_number(market):
    assert answered(market.send(orders(1, 2), orders(3, 3))) == [1, 2, 3]


def test_a_repeat_is_skipped(market):
    market.send(orders(1, 3))
    assert market.send(orders(1, 3), orders(2, 2)) == []
    assert len(market.bids()) == 3


def test_only_the_new_part_of_an_overlap_is_carried_out(market):
    market.send(orders(1, 3))
    assert answered(market.send(orders(2, 5))) == [4, 5]


def test_a_gap_uses_up_no_number_and_asks_for_the_next(market):
    market.send(orders(1, 2))
    assert [event.kind for event in market.send(orders(4, 5))] == [Resend("AAA", 7, 3)]
    assert answered(market.send(orders(3, 5))) == [3, 4, 5]


def test_a_refused_request_uses_up_its_number(market):
    bad = submission("AAA", "ann", 7, 1, Enter("r", "FEMH7", SIDE_BUY, 0, 10_000))
    assert answered(market.send(bad, bad, orders(2, 2))) == [1, 2]


def test_each_firms_streams_have_their_own_numbers(market):
    sent = [orders(1, 1), orders(1, 1, stream=8), orders(1, 1, firm="BBB")]
    assert answered(market.send(*sent)) == [1, 1, 1]


def test_reports_are_numbered_by_firm_and_name_the_stream_only_to_its_owner(market):
    market.send(orders(1, 2))
    ask = submission("BBB", "bo", 9, 1, Enter("s", "FEMH7", SIDE_SELL, 1, 10_000))
    runs = only(ReportRun, market.send(ask))
    assert [(run.firm, run.first_number, run.count, run.stream) for run in runs] == [
        ("BBB", 1, 2, 9),
        ("AAA", 3, 1, 0),
    ]


def test_a_late_record_is_refused_whole_and_can_be_sent_again(market):
    driver = market.driver
    now_ms = driver.now_ms
    late = driver.send(orders(1, 2), SetClock(now_ms + 5000), deadline_ms=driver.log_ms - 1)
    assert (codes(late), only(Resend, late)) == (["late"], [Resend("AAA", 7, 1)])
    assert (answered(late), driver.now_ms) == ([], now_ms)
    assert answered(driver.send(orders(1, 2), deadline_ms=driver.log_ms)) == [1, 2]


def test_an_idle_stream_is_remembered_for_a_day_of_log_time_and_then_forgotten(market):
    market.send(orders(1, 1))
    market.driver.log_ms += DAY_MS - 1
    market.at("2027-03-02 10:00")
    assert only(Resend, market.send(orders(9, 9))) == [Resend("AAA", 7, 2)]
    market.driver.log_ms += 1
    market.at("2027-03-03 10:00")
    assert only(Resend, market.send(orders(9, 9))) == [Resend("AAA", 7, 1)]


@pytest.mark.parametrize(
    "change",
    [{"firm": ""}, {"user": "u" * 65}, {"stream": 0}, {"stream": -1}, {"first_number": 0}],
    ids=str,
)
def test_a_submission_without_a_proper_sender_is_refused(market, change):
    bad = orders(1, 1)
    for name, value in change.items():
        setattr(bad, name, value)
    events = market.send(bad, orders(1, 1))
    assert (codes(events), answered(events)) == (["malformed"], [1])


def test_a_truncated_submission_is_refused_whole(market):
    cut = orders(1, 3)
    cut.requests = cut.requests[:-1]
    assert codes(market.send(cut)) == ["malformed"]
    assert answered(market.send(orders(1, 3))) == [1, 2, 3]


def test_an_unreadable_request_is_refused_and_the_rest_go_on(market):
    requests = b"\x0a\x02\x0a\x7f" + orders(2, 2).requests
    bad, good = (r for _, r in reports_in(market.send(Submission("AAA", "ann", 7, 1, requests))))
    assert (bad.request, bad.rejection.code, good.request, good.ref) == (1, "malformed", 2, "7-2")


def test_a_truncated_record_is_refused_and_stops_nothing(market):
    assert codes(market.driver.apply(record_of(Heartbeat(), orders(1, 1))[:-1])) == ["malformed"]
    assert answered(market.send(orders(1, 1))) == [1]


def test_a_command_for_nothing_is_refused(market):
    assert codes(market.send(None)) == ["malformed"]
