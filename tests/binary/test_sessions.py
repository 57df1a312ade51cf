"""The door as a firm's own SoupBinTCP client meets it."""

import shutil
import socket

import pytest

from praya.bus import topics
from praya.client import Reason, Side, Status, requests
from praya.runtime import soup_server
from praya.v1.binary_wire import ShardPass
from praya.v1.gateway_wire import FrameRefused, OpenStream, Overloaded, Route, Routing, StreamOpened
from praya.v1.orders_wire import Rejection
from praya.wire.voids import void
from tests.binary.peer import get_pass, head, message_of, packet
from tests.support.venue import credential, open_venue, take
from tests.support.waiting import until


def bid(number, series="SAMPLE", shard=0, **terms):
    order = requests.enter(f"{series}-{number}", series, Side.BUY, 2, 60, **terms)
    return message_of(order, number, shard)


def drops(venue, limit):
    return venue.gateway.metrics.value("binary_drops_total", limit=limit)


async def test_a_combined_session_carries_every_shard_and_resumes_by_a_number_for_each(
    two_shards, dial
):
    peer = await dial(two_shards.gateway)
    await peer.log_on()
    routes = [await peer.advice(Route) for _ in range(2)]
    assert {each.root: each.shard for each in routes} == {"FEM": 0, "GDU": 1}
    assert await peer.advice(Routing) == Routing(2)
    assert await peer.advice(StreamOpened) == StreamOpened([0, 0])
    peer.send(bid(1, "FEMJ7"), bid(1, "GDUJ7", 1), bid(2, "GDUJ7", 1))
    answers = [await peer.report() for _ in range(3)]
    seen = sorted((at.shard, at.number, report.request, report.ref) for at, report in answers)
    assert seen == [(0, 1, 1, "FEMJ7-1"), (1, 1, 1, "GDUJ7-1"), (1, 2, 2, "GDUJ7-2")]

    again = await dial(two_shards.gateway)
    await again.log_on(opening=OpenStream([1, 1]))
    assert (await again.report())[1].ref == "GDUJ7-2"


async def test_a_replay_is_the_same_at_another_gateway_and_after_a_restart(two_shards, dial):
    venue = two_shards

    async def session(gateway, number):
        peer = await dial(gateway)
        return peer, await peer.login(await get_pass(dial, gateway), "1", number)

    ann, bob = await venue.connect(), await venue.connect("BETA")
    await ann.buy("GDUJ7", 1, 50)
    peer, accepted = await session(venue.gateway, 0)
    assert accepted == ("1", 2)
    peer.send(bid(1, "GDUJ7", 1))
    live = [await peer.sequenced()]
    await ann.buy("FEMJ7", 1, 50)
    await bob.sell("GDUJ7", 1, 60)
    # The first is a resend, and the second is for another session.
    peer.send(bid(1, "GDUJ7", 1), bid(1, "FEMJ7"), bid(2, "GDUJ7", 1))
    live += [await peer.sequenced() for _ in range(2)]
    assert [int.from_bytes(each[9:17]) for each in live] == [2, 3, 4]
    assert venue.gateway.metrics.value("gateway_refusals_total", code="unknown_shard") == 1

    await venue.stop_gateway()
    await venue.start_gateway()
    async with venue.new_gateway(index_dir=None) as other:
        for gateway, number in (venue.gateway, 2), (other, 2), (other, 4):
            await gateway.wait_ready()
            peer, accepted = await session(gateway, number)
            assert accepted == ("1", number)
            assert [await peer.sequenced() for _ in live[number - 2 :]] == live[number - 2 :]


async def test_a_replay_of_what_is_no_longer_kept_is_refused(venue, dial):
    ann = await venue.connect()
    await ann.buy("SAMPLE", 1, 50)
    await venue.stop_gateway()
    await venue.log.trim(topics.events(0), (await venue.log.bounds(topics.events(0)))[1])
    shutil.rmtree(venue.folder / "index")
    await venue.start_gateway()
    await (await venue.connect(connect_timeout=60)).buy("SAMPLE", 1, 50)
    shown, peer = await get_pass(dial, venue.gateway), await dial(venue.gateway)
    assert await peer.login(shown, "0", 1) == ("S", "pruned")
    assert "before number 2" in peer.why
    assert await (await dial(venue.gateway)).login(shown, "0", 2) == ("0", 2)


async def test_logins_that_are_refused(venue, dial):
    async def login(*fields):
        return await (await dial(venue.gateway)).login(*fields)

    async def refusal(**fields):
        peer = await dial(venue.gateway)
        await peer.log_on(**fields)
        return (await peer.advice(Rejection)).code, (await peer.packet())[0]

    assert await refusal(password="a wrong password") == ("bad_login", b"Z")
    await until(lambda: venue.gateway.sessions.directory.failures("ALPHA", "ann") == 1)
    assert await refusal(token="made up") == ("bad_token", b"Z")
    assert await refusal(version=2) == ("bad_open", b"Z")
    assert await login(None, "", 5) == await login(None, "0") == ("S", "bad_resume")
    assert await login(None, "", "-1") == ("S", "malformed")

    shown = await get_pass(dial, venue.gateway)
    assert await login(ShardPass(shown.username, "WRONG")) == ("A", "bad_token")
    assert await login(shown, "1") == await login(shown, "X") == ("S", "unknown_shard")
    peer = await dial(venue.gateway)
    assert await peer.login(ShardPass(shown.username.lower(), shown.password.lower())) == ("0", 1)
    await venue.put(credential("ALPHA", "ann", "another password"))
    while not (said := await peer.packet())[1].startswith(b"bad_token"):
        assert said[0] == b"+"
    assert await peer.packet() == (b"", b"")
    assert await login(shown) == ("A", "bad_token")


async def test_a_bad_request_is_answered_and_the_session_goes_on(venue, dial):
    peer = await dial(venue.gateway)
    await peer.log_on()
    peer.send(b"", b"O123", bid(1, shard=9), bid(0))
    codes = [(await peer.advice(FrameRefused)).rejection.code for _ in range(4)]
    assert codes == ["malformed", "malformed", "unknown_shard", "bad_number"]
    peer.send(head(b"?", 1), bid(2)[:-1], bid(3) + b"x", head(b"X", 4) + b"\0\1\xff", bid(5))
    reports = [(await peer.report())[1] for _ in range(5)]
    answers = [(each.request, each.rejection and each.rejection.code) for each in reports]
    assert answers == [*((n, "malformed") for n in (1, 2, 3, 4)), (5, None)]

    for bad in packet(b"S"), b"\0\0":
        peer = await dial(venue.gateway)
        await peer.log_on()
        peer.writer.write(bad)
        assert (await peer.advice(Rejection)).code == "malformed"


async def test_the_users_rate_and_connections_are_counted(venue, dial):
    shown, peer = await get_pass(dial, venue.gateway), await dial(venue.gateway)
    await peer.login(shown)
    limits = venue.gateway.sessions.hub.usage.limits["ALPHA", "ann"]
    limits.connections_max = limits.requests.rate = 1
    assert await (await dial(venue.gateway)).login(shown) == ("S", "connection_limit")
    limits.requests.take = lambda count: 0
    peer.send(bid(1))
    assert (await peer.report())[1].rejection.code == "rate_limit"


async def test_what_adds_risk_is_refused_at_once_while_matching_lags(tmp_path, dial):
    async with open_venue(tmp_path, binary_port=0, lag_ms=500) as venue:
        peer = await dial(venue.gateway)
        await peer.log_on()
        await peer.advice(StreamOpened)
        await venue.stop_matching()
        await until(venue.gateway.sessions.hub.shards[0].lagging)
        peer.send(message_of(requests.cancel("a"), 1), bid(2))
        assert (await peer.advice(Overloaded)).numbers == [2]


@pytest.mark.parametrize("how", ["logs out", "hangs up", "goes silent"])
async def test_only_a_logout_leaves_the_orders(tmp_path, dial, how):
    silence_ms = 2000 if how == "goes silent" else 60_000
    async with open_venue(tmp_path, binary_port=0, binary_silence_ms=silence_ms) as venue:
        abe = await venue.connect("ALPHA", "abe", binary=False)
        opening = OpenStream(disconnect_delay_ms=0, cancel_on_disconnect=True)
        shown = await get_pass(dial, venue.gateway, opening=opening)
        peer = await dial(venue.gateway)
        await peer.login(shown)
        peer.send(bid(1))
        await peer.report()
        assert await peer.packet(passing=b"+") == (b"H", b"")
        if how == "goes silent":
            peer.beating[0].cancel()
        else:
            peer.writer.write(packet(b"O") * (how == "logs out"))
            peer.writer.close()
        await until(lambda: not venue.gateway.metrics.value("binary_connections"))
        if how == "logs out":
            assert [order.status for order in await abe.orders()] == [Status.OPEN]
        else:
            assert (await take(abe.reports(), 2))[1].reason is Reason.DISCONNECTED
        assert bool(drops(venue, "silence")) == (how == "goes silent")


async def test_a_connection_that_does_not_say_whose_it_is_is_closed(tmp_path, dial):
    async with open_venue(tmp_path, binary_port=0, binary_logon_ms=1) as venue:
        await dial(venue.gateway)
        await until(lambda: drops(venue, "logon"))
        await until(lambda: not venue.gateway.metrics.value("binary_connections"))


async def test_idle_connections_cannot_keep_a_user_out(venue, dial, monkeypatch):
    monkeypatch.setattr(soup_server, "STRANGERS_MAX", 2)
    oldest, _ = [await dial(venue.gateway) for _ in range(2)]
    assert await get_pass(dial, venue.gateway)
    assert await oldest.packet() == (b"", b"")
    assert drops(venue, "crowd") == 1


async def test_a_slow_reader_holds_up_only_itself_and_can_still_be_ended(venue, dial, monkeypatch):
    made = soup_server.SoupPeer.connection_made

    def with_small_buffers(self, transport):
        made(self, transport)
        transport.set_write_buffer_limits(4096)
        transport.get_extra_info("socket").setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, 4096)

    monkeypatch.setattr(soup_server.SoupPeer, "connection_made", with_small_buffers)
    peer = await dial(venue.gateway)
    await peer.log_on()
    await peer.advice(StreamOpened)
    [path] = venue.gateway.sessions.hub.subscribers
    abe = await venue.connect("ALPHA", "abe", binary=False, timeout=None)

    async def fill_up():
        while abe.position[0] - path.position[0] < 300:
            assert abe.position[0] < 50_000
            await abe.send([void("r" * 64, "c" * 64, "鐵" * 256)] * 100)

    await fill_up()
    last = (await abe.buy("SAMPLE", 1, 50)).number
    assert [(await peer.report())[0].number for _ in range(last)] == list(range(1, last + 1))

    await fill_up()
    await venue.put(credential("ALPHA", "ann", disabled=True))
    await until(lambda: not venue.gateway.metrics.value("binary_connections"))
