"""The shared vectors, as the SDK and as FIX use a stream. The browser: terminal/test_values.py."""

import pytest
from google.protobuf.json_format import MessageToDict, ParseDict

from praya.v1.gateway_wire import AppendFailed, Gap
from praya.v1.orders_pb2 import Requests
from praya.wire.request_stream import RequestBatch, RequestStream
from tests.support.stream_vectors import STEP_S, TIMEOUT_S, VECTORS, labels


def batch(requests, now=0.0):
    data = ParseDict({"requests": requests}, Requests()).SerializeToString()
    return RequestBatch(len(requests), data, now)


def frames(stream, now):
    return [
        (
            each.stream,
            each.first_number,
            MessageToDict(Requests.FromString(each.requests))["requests"],
        )
        for each in iter(lambda: stream.next_frame(now), None)
    ]


def play(events, journalled):
    stream, now = RequestStream(0, 0, TIMEOUT_S, 100), 0.0
    for event in events:
        now += STEP_S
        match event:
            case ["ask", requests] if journalled:
                stream.number(batch(requests, now), now)
            case ["ask", requests]:
                stream.queue(batch(requests, now))
            case ["answer", number, report]:
                stream.take_answer(number, report, now)
                stream.position = report
            case ["report", report]:
                stream.position = report
            case ["gap", number, after]:
                stream.take_advice(Gap(0, stream.stream, number, after), now)
            case ["append_failed"]:
                stream.take_advice(AppendFailed(0), now)
            case ["reconnect", latest]:
                stream.reconnected(latest, now)
            case ["wait", seconds]:
                now += seconds
                stream.tick(now)
        if journalled:
            stream.journalled = stream.next_number - 1
        yield frames(stream, now)


@pytest.mark.parametrize("journalled", [False, True])
@pytest.mark.parametrize("name", VECTORS)
def test_a_stream_sends_what_the_vector_says(name, journalled):
    events, expected = zip(*VECTORS[name], strict=True)
    assert labels(play(events, journalled)) == list(expected)


def test_nothing_is_sent_under_a_number_that_the_journal_lacks():
    stream = RequestStream(0, 0, TIMEOUT_S)
    stream.journalled = 0
    for ref in "abc":
        stream.number(batch([{"enter": {"ref": ref}}]), 0.0)
    sent = [frames(stream, 0.0)]
    stream.journalled = 2
    sent.append(frames(stream, 0.0))
    stream.take_answer(1, 1, 0.0)
    stream.take_advice(Gap(0, stream.stream, 1, 1), 0.0)
    sent.append(frames(stream, 0.0))
    stream.journalled = 2
    sent.append(frames(stream, 0.0))
    assert labels(sent) == [[], ["A1 a", "A2 b"], [], ["B1 b", "B2 c"]]
