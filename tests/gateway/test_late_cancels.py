"""However late it is, what only withdraws orders is still sent. The terminal's: test_values.py."""

import pytest

from praya.client import Quote, Side, UnknownOutcomeError, requests
from praya.client.router import Router
from praya.v1.fix_wire import FixAsk
from praya.v1.orders_wire import Requests, Void
from praya.wire.request_stream import RequestStream
from praya.wire.routing import ShardMap
from praya_gateway.fix.state import DEADLINE_MS, SessionState
from tests.support.waiting import until

WITHDRAWALS = [
    requests.cancel("a"),
    requests.inactivate("a"),
    requests.cancel_all(),
    requests.cancel_all("A1", whole_firm=True),
    requests.cancel_quotes(),
    requests.quote(Quote("A1")),
    requests.mass_quote([Quote("A1"), Quote("A2")]),
]
OTHERS = [
    requests.enter("b", "A1", Side.BUY, 1, 100),
    requests.activate("a"),
    requests.mass_quote([Quote("A1"), Quote("A2", bid=(1, 100))]),
]
MIXED = [OTHERS[0], *WITHDRAWALS, *OTHERS[1:]]
VOIDED = ["timed_out", *WITHDRAWALS, "timed_out", "timed_out"]


def contents(frame):
    held = Requests.from_bytes(frame.requests).requests
    return [each.action.code if isinstance(each.action, Void) else each for each in held]


def test_the_sdk_resends_an_overdue_withdrawal_as_it_is():
    stream = RequestStream(0, 0, 10.0, 100)
    ticket = Router([stream], ShardMap()).queue(MIXED, 0.0)
    stream.next_frame(0.0)
    stream.tick(11.0)
    assert (contents(stream.next_frame(11.0)), ticket.overdue) == (VOIDED, True)


def test_the_sdk_keeps_an_unsent_withdrawal_in_its_place():
    stream = RequestStream(0, 0, 10.0, 100)
    router = Router([stream], ShardMap())
    ticket = router.queue(MIXED, 0.0)
    router.queue([requests.cancel("later")], 5.0)
    router.queue(OTHERS[:1], 15.0)
    for now in 11.0, 16.0:
        stream.tick(now)
    codes = [each and each.code for each in ticket.answers]
    assert codes == ["timed_out", *[None] * len(WITHDRAWALS), "timed_out", "timed_out"]
    assert ticket.overdue
    assert contents(stream.next_frame(16.0)) == [*WITHDRAWALS, requests.cancel("later"), OTHERS[0]]
    assert stream.queued_count == 0


def test_a_fix_session_sends_an_overdue_withdrawal_as_it_is():
    state = SessionState([0])
    (stream,) = state.streams
    for request in MIXED:
        state.add(0, FixAsk(request=request.to_bytes()))
    stream.journalled = len(MIXED)
    assert contents(stream.next_frame((DEADLINE_MS + 1) / 1000)) == VOIDED


async def test_a_cancel_all_made_during_an_outage_takes_effect_after_it(venue):
    ann = await venue.connect("ALPHA")
    await ann.buy("SAMPLE", 1, 10)
    hasty = await venue.connect("ALPHA", timeout=0.1)
    await venue.stop_gateway()
    await until(lambda: not hasty.connected)
    with pytest.raises(UnknownOutcomeError) as unknown:
        await hasty.cancel_all()
    await venue.start_gateway()
    assert (await unknown.value.outcome()).qty == 1
    assert await ann.orders() == []
