"""How much a FIX peer may ask for, and how many may wait to log on."""

import asyncio

import pytest

from praya.fix import session as fix
from praya.v1.marketdata_wire import (
    FEED_DEPTH,
    FEED_PRICES,
    Depth,
    PriceList,
    Prices,
    SubscribeResponse,
    Update,
)
from tests.fix.test_session import NOW, Line, logon, text
from tests.support.fix import framed, order, parse
from tests.support.venue import open_venue


def subscription(name, symbols):
    return {
        "MDReqID": name,
        "SubscriptionRequestType": 1,
        "MarketDepth": 0,
        "NoMDEntryTypes": [{"MDEntryType": 0}],
        "NoRelatedSym": [{"Symbol": f"S{n}"} for n in range(symbols)],
    }


async def test_a_request_has_at_most_64_series_and_a_session_1024(venue, peers, monkeypatch):
    async def quiet_market(*_):
        yield await asyncio.Future()

    monkeypatch.setattr("praya_gateway.core.market.MarketFeeds.responses", quiet_market)
    peer = peers()
    await peer.log_on(venue.gateway)
    assert await peer.ask("V", "Y", "MDReqRejReason", **subscription("wide", 65)) == "2"
    burst = [peer.encode("V", **subscription(f"r{n}", 64)) for n in range(16)]
    peer.writer.write(b"".join(burst) + peer.encode("V", **subscription("more", 1)))
    assert await peer.says("Y", "MDReqID MDReqRejReason") == "more 2"


async def test_a_request_rests_between_its_updates(venue, peers, monkeypatch):
    given = []

    async def busy_market(*_):
        for number in (1, 2):
            given.append(number)
            contents = {FEED_DEPTH: Depth(), FEED_PRICES: PriceList([Prices("S0")])}
            updates = [Update(feed, "S0", 1, number, True, 0, contents[feed]) for feed in contents]
            yield SubscribeResponse(updates).to_bytes()

    monkeypatch.setattr("praya_gateway.core.market.MarketFeeds.responses", busy_market)
    monkeypatch.setattr("praya_gateway.fix.prices.REST_S", 3600)
    peer = peers()
    await peer.log_on(venue.gateway)
    assert await peer.ask("V", "W", "Symbol", **subscription("busy", 1)) == "S0"
    assert await peer.ask("1", "0", "TestReqID", TestReqID="later") == "later"
    assert given == [1]


async def test_a_session_watches_at_most_256_statuses(venue, peers):
    peer = peers()
    await peer.log_on(venue.gateway)

    def watch(name, kind=1):
        peer.send("e", SecurityStatusReqID=name, Symbol="SAMPLE", SubscriptionRequestType=kind)

    for number in range(256):
        watch(f"w{number}")
        await peer.next("f")
    watch("more")
    assert "256 statuses" in await peer.says("j", "Text")
    watch("w0", kind=2)
    watch("more")
    assert await peer.says("f", "SecurityStatusReqID") == "more"


async def test_the_oldest_of_too_many_silent_connections_goes(tmp_path, peers):
    async with open_venue(tmp_path, fix_port=0, fix_logon_ms=600_000) as venue:
        silent = [peers() for _ in range(256)]
        for peer in silent:
            await peer.dial(venue.gateway)
        await peers().log_on(venue.gateway)
        assert await silent[0].until_closed() == []
        second = silent[1]
        second.user = "abe"
        second.send_logon()
        await second.next("A")


def test_a_heartbeat_is_at_most_five_minutes():
    assert fix.logon_problem(logon(body="98=0|108=300|"), NOW) == ""
    assert "1 to 300 seconds" in fix.logon_problem(logon(body="98=0|108=301|"), NOW)


def test_at_most_sixteen_resend_requests_wait():
    line = Line()
    for number in range(2, 19):
        assert not line.closed
        line.session.receive(parse(framed(text("2", number, "7=1|16=0|")))[0], line.ready)
    assert line.closed


@pytest.mark.slow
async def test_a_session_remembers_its_last_ten_thousand_orders_to_end(venue, peers):
    peer = peers()
    await peer.log_on(venue.gateway)
    for number in range(10_001):
        peer.send("D", **order(f"o{number}", TimeInForce=3))
    while await peer.says("8", "ClOrdID ExecType") != "o10000 4":
        pass
    assert await peer.ask("H", "8", "OrdStatus", ClOrdID="o1", Symbol="SAMPLE") == "4"
    assert await peer.ask("H", "8", "OrdStatus", ClOrdID="o0", Symbol="SAMPLE") == "8"
