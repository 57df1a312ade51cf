"""Each user's rate and connections, at all gateways together."""

import asyncio
from contextlib import AsyncExitStack

import pytest

from praya.bus import topics
from praya.client import Side, UnreachableError, requests
from praya.runtime.log.sessions import read_sessions
from praya.v1.access_wire import GatewayUse, UserUse
from praya.v1.gateway_wire import OpenStream
from praya.wire.reject import RejectError
from praya_gateway.core import limits, shared_usage
from praya_gateway.core.limits import TokenBucket
from praya_gateway.core.session import Origin
from tests.support.venue import PASSWORD
from tests.support.waiting import until

FILE = '[firms.ALPHA]\nproducts = "all"\nusers.ann = "trader"\nusers.abe = "trader"\n'
ANN = "ALPHA", "ann"
REFUSED = "rate_limit"


def bid(ref):
    return requests.enter(ref, "SAMPLE", Side.BUY, 1, 10)


async def codes(client, batch):
    return [each.code for each in await client.send(batch)]


def stop_the_clock(gateway, rate):
    own = gateway.sessions.hub.usage.limits[ANN]
    own.requests, own.mass_cancels = TokenBucket(rate, lambda: 0), TokenBucket(rate, lambda: 0)
    return own


@pytest.fixture
async def second(venue, tmp_path):
    async with venue.new_gateway(index_dir=tmp_path / "second") as gateway:
        yield gateway


@pytest.fixture
async def ann(venue, monkeypatch):
    """With three requests to spend, and no more."""
    monkeypatch.setattr(limits, "_REPEAT_S", 3600)
    await venue.apply(FILE + "requests_per_second = 3")
    client = await venue.connect(*ANN)
    stop_the_clock(venue.gateway, 3)
    return client


async def test_past_its_rate_a_user_can_still_cancel_and_a_colleague_still_trades(venue, ann):
    orders = [bid(str(n)) for n in range(5)]
    batch = [*orders, requests.cancel("0"), requests.inactivate("1")]
    assert await codes(ann, batch) == [""] * 3 + [REFUSED] * 2 + [""] * 2
    await (await venue.connect("ALPHA", "abe")).buy("SAMPLE", 1, 10)
    assert await ann.cancel_all(whole_firm=True) == 3


async def test_a_second_gateway_gives_no_second_allowance(venue, ann, second):
    there = await venue.connect(*ANN, address=second.address)
    known = stop_the_clock(second, 3)
    assert await codes(ann, [bid("a"), bid("b")]) == ["", ""]
    await until(lambda: known.requests._left == 1)
    assert await codes(there, [bid("c"), bid("d")]) == ["", REFUSED]
    await until(lambda: venue.gateway.sessions.hub.usage.limits[ANN].requests._left == 0)
    assert await codes(ann, [bid("e")]) == [REFUSED]


@pytest.mark.parametrize(
    ("flood", "passed"),
    [
        (requests.cancel_all(), 4),
        (requests.cancel_quotes(), 4),
        (requests.cancel_all("SAMPLE"), 6),
        (requests.cancel_quotes(account="house"), 6),
    ],
)
async def test_a_flood_of_mass_cancels_is_bounded(ann, flood, passed):
    answers = [code for size in (1, 1, 1, 1, 1, 95) for code in await codes(ann, [flood] * size)]
    assert [code == REFUSED for code in answers] == [False] * passed + [True] * (100 - passed)


async def test_no_flood_keeps_a_user_from_pulling_a_new_order(venue, ann):
    allowance = venue.gateway.sessions.hub.usage.limits[ANN].requests
    await ann.buy("SAMPLE", 1, 10)
    await ann.send([requests.cancel_all("no such product")] * 50)
    assert await ann.cancel_all() == 1
    assert await codes(ann, [requests.cancel_all()]) == [REFUSED]
    allowance.give_back(1)
    await ann.buy("SAMPLE", 1, 10)
    assert await ann.cancel_all() == 1
    allowance.give_back(1)
    assert await codes(ann, [bid("z"), *[requests.cancel_all()] * 2]) == ["", "", REFUSED]
    assert await (await venue.connect("ALPHA", "abe")).orders() == []


async def test_a_mass_cancel_that_was_lost_is_no_repeat_of_itself(venue, ann):
    await ann.send([bid(ref) for ref in "abc"])
    venue.gateway_log.order_faults = iter(["overdue"])
    assert await ann.cancel_all() == 3


async def test_connections_count_for_each_user_at_all_gateways(venue, second, tmp_path):
    await venue.apply(FILE + "connections = 1")
    first = await venue.connect(*ANN)
    async with venue.new_gateway(index_dir=tmp_path / "third") as latecomer:
        for gateway in venue.gateway, second, latecomer:
            session = await gateway.sessions.log_on(*ANN, PASSWORD, Origin("fix", "127.0.0.1"))
            with pytest.raises(RejectError, match="all its 1 connections"):
                async with gateway.sessions.orders(session, OpenStream()):
                    pass
    await venue.connect("ALPHA", "abe", address=second.address)
    await first.close()
    await venue.connect(*ANN, address=second.address)


async def test_two_gateways_cannot_both_give_the_last_place(venue, second):
    await venue.apply(FILE + "connections = 1")
    managers = venue.gateway.sessions, second.sessions
    sessions = [await each.log_on(*ANN, PASSWORD, Origin("fix", "127.0.0.1")) for each in managers]
    paths = [each.orders(who, OpenStream()) for each, who in zip(managers, sessions, strict=True)]
    async with AsyncExitStack() as held:
        tries = map(held.enter_async_context, paths)
        outcomes = await asyncio.gather(*tries, return_exceptions=True)
    assert any(isinstance(each, RejectError) for each in outcomes)


async def test_a_dead_gateways_connections_lapse(venue, monkeypatch):
    await venue.apply(FILE + "connections = 1")
    now = [0]
    monkeypatch.setattr(shared_usage, "monotonic", lambda: now[0])
    await venue.log.append(topics.SESSIONS, GatewayUse("dead", [UserUse(*ANN, 1)]).to_bytes())
    with pytest.raises(UnreachableError):
        await venue.connect(*ANN, connect_timeout=0.5)
    now[0] = 4
    await venue.connect(*ANN)


async def test_staff_still_see_sessions_among_many_records_of_use(venue):
    await venue.connect(*ANN)
    await until(venue.staff.sessions)
    use = GatewayUse("busy").to_bytes()
    await asyncio.gather(*(venue.log.submit(topics.SESSIONS, use) for _ in range(300)))
    [gateway] = await read_sessions(venue.log)
    assert [each.user for each in gateway.sessions] == ["ann"]


def test_an_allowance_fills_at_its_rate_up_to_a_seconds_worth_and_pays_its_debt_first():
    now, taken = [0.0], []
    allowance = TokenBucket(10, lambda: now[0])
    for now[0] in 0, 0.25, 0.5, 60:
        taken.append(allowance.take(100))
    allowance.charge(15)
    assert allowance.debt_s() == 1.5
    for now[0] in 61, 62:
        taken.append(allowance.take(100))
    assert taken == [10, 2, 3, 10, 0, 5]
