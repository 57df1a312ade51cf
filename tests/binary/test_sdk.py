"""The SDK takes the binary door where it can, and gRPC where it cannot.

`tests/gateway/` puts it through faults and restarts at the binary door.
"""

import asyncio
import socket
import ssl

import grpc
import pytest

from praya.client import Side, Status, binary_line, requests, soup_socket
from praya.client.dialer import GatewayChannel
from praya.runtime.ports import free_port
from praya.sites.acts import SiteCommands
from praya.v1.market_wire import Leg
from praya.v1.orders_wire import Enter, Request, TailorMade
from praya.wire import soup
from praya_gateway.core.holds import Holds
from tests.support.certificates import make_certificates
from tests.support.line import Line
from tests.support.venue import open_venue
from tests.support.waiting import until

PATIENT = {"connect_timeout": 60, "timeout": None}


@pytest.fixture
def port_leads_to(monkeypatch):
    """As behind a forward of gRPC alone, where the port that is offered is not the gateway's."""
    opening = soup_socket.SoupSocket.open

    def lead_to(port):
        def instead(self, host, _, *more):
            return opening(self, host, port, *more)

        monkeypatch.setattr(soup_socket.SoupSocket, "open", instead)

    return lead_to


def doors(gateway):
    return [each.door for each in gateway.sessions.hub.live_sessions()]


async def test_both_doors_give_the_same_reports(two_shards):
    heard = {True: [], False: []}
    binary, plain = [
        await two_shards.connect(binary=choice, on_reports=reports.extend, **PATIENT)
        for choice, reports in heard.items()
    ]
    assert [binary.door, plain.door] == sorted(doors(two_shards.gateway)) == ["binary", "grpc"]
    for series in "FEMJ7", "FEMK7", "GDUJ7":
        await binary.buy(series, 3, 100, ref=series, text="鐵" * 256)
        await plain.sell(series, 1, 100)
    await binary.buy("FEMJ7/K7", 1, "-0.25")
    await binary.sell("FEMJ7/K7", 1, "-0.25")
    odd = [requests.enter("r" * 65, "FEMJ7", Side.BUY, 1, 100), requests.cancel("\ud800")]
    odd += [requests.enter("r", "x" * 9000, 300, 1, 100), requests.amend("FEMJ7", text="x" * 20000)]
    codes = [[each.code for each in await client.send(odd)] for client in (binary, plain)]
    assert codes[0] == codes[1]
    assert all(codes[0])
    assert await binary.cancel_all() == 3
    await until(lambda: plain.position == binary.position)
    told = [
        sorted((each.shard, each.number, each.time_ms, repr(each.wire)) for each in reports)
        for reports in heard.values()
    ]
    assert told[0] == told[1]
    assert any(each.fill and each.fill.legs for each in heard[True])


async def test_a_venue_without_the_door(tmp_path):
    async with open_venue(tmp_path) as venue:
        client = await venue.connect(**PATIENT)
        assert ((await client.buy("SAMPLE", 1, 10)).status, client.door) == (Status.OPEN, "grpc")


async def test_a_gateway_of_a_release_that_knows_no_such_door(venue, monkeypatch):
    ask = GatewayChannel.ask
    monkeypatch.setattr(GatewayChannel, "ask", lambda link, _, data: ask(link, "Unknown", data))
    client = await venue.connect(**PATIENT)
    assert ((await client.buy("SAMPLE", 1, 10)).status, client.door) == (Status.OPEN, "grpc")


async def test_a_port_that_is_closed(venue, port_leads_to):
    port_leads_to(free_port())
    client = await venue.connect(**PATIENT)
    assert ((await client.buy("SAMPLE", 1, 10)).status, client.door) == (Status.OPEN, "grpc")


async def test_a_port_that_says_nothing_is_not_tried_again_at_once(venue, port_leads_to):
    with socket.create_server(("127.0.0.1", 0)) as silent:
        port_leads_to(silent.getsockname()[1])
        client = await venue.connect(**PATIENT)
        await venue.stop_gateway()
        await venue.start_gateway()
        assert ((await client.buy("SAMPLE", 1, 10)).status, client.door) == (Status.OPEN, "grpc")
        silent.setblocking(False)
        silent.accept()[0].close()
        with pytest.raises(BlockingIOError):
            silent.accept()


async def test_another_server_on_the_port_is_not_shown_the_token(venue, port_leads_to):
    received = asyncio.Future()

    async def serve(reader, writer):
        writer.write(soup.login_accepted("ANOTHER", 1))
        received.set_result(await reader.read())
        writer.close()

    async with await asyncio.start_server(serve, "127.0.0.1", 0) as other:
        port_leads_to(other.sockets[0].getsockname()[1])
        assert (await venue.connect(**PATIENT)).door == "grpc"
        said = (await received).replace(soup.packet(soup.CLIENT_HEARTBEAT), b"")
    assert said == soup.LoginRequest(number=1).to_packet()


@pytest.mark.parametrize("fault", ["cut", "silent"])
async def test_an_order_in_flight_crosses_to_grpc_and_is_entered_once(
    venue, port_leads_to, monkeypatch, fault
):
    with Line(venue.gateway.binary_port) as line:
        port_leads_to(line.port)
        heard, abe = [], await venue.connect("ALPHA", "abe", binary=False, **PATIENT)
        client = await venue.connect(on_reports=heard.extend, **PATIENT)
        assert client.door == "binary"
        line.carries_answers = line.takes_calls = False
        buying = asyncio.create_task(client.buy("SAMPLE", 1, 10, ref="once"))
        await until(lambda: abe.position == [1])
        if fault == "cut":
            line.cut()
        else:
            monkeypatch.setattr(soup_socket, "SILENCE_S", 1)
        assert ((await buying).number, client.door) == (1, "grpc")
        await client.sync()
    assert [each.kind.name for each in heard if each.ref == "once"] == ["ACCEPTED"]


async def test_tls(tmp_path):
    files = make_certificates(tmp_path / "tls")
    async with open_venue(tmp_path, binary_port=0, **files) as venue:
        client = await venue.connect(tls=files["tls_ca"], **PATIENT)
        bids = [
            requests.enter(f"o{n}", "SAMPLE", Side.BUY, 1, 10, text="x" * 256) for n in range(300)
        ]
        assert [each.number for each in await client.send(bids)] == list(range(1, 301))
        await client.close()
        credentials = grpc.ssl_channel_credentials(files["tls_ca"].read_bytes())
        other = await venue.connect(tls=credentials, **PATIENT)
        assert (client.door, other.door) == ("binary", "grpc")


async def test_heartbeats_go_on_while_the_program_holds_up_its_event_loop():
    with socket.create_server(("127.0.0.1", 0)) as server:
        client = soup_socket.SoupSocket()
        try:
            await client.open(*server.getsockname(), None, 60)
            await client.send(b"login")
            with server.accept()[0] as accepted:
                # This holds it up.
                assert accepted.recv(11, socket.MSG_WAITALL) == b"login\0\1R\0\1R"
        finally:
            client.close()


async def test_a_program_that_can_send_no_heartbeat_is_connected_while_grpc_hears_it(
    tmp_path, dial, monkeypatch
):
    """So it is while one call keeps Python's global lock."""
    calls, hold = [], binary_line._hold

    async def noting(link):
        calls.append(await hold(link))
        return calls[-1]

    monkeypatch.setattr(binary_line, "_hold", noting)
    monkeypatch.setattr(soup_socket.SoupSocket, "_send_heartbeats", lambda _: None)
    monkeypatch.setattr(soup_socket, "SILENCE_S", 600)
    async with open_venue(tmp_path, binary_port=0, binary_silence_ms=1000) as venue:
        abe = await venue.connect("ALPHA", "abe", binary=False, **PATIENT)
        client = await venue.connect(cancel_on_disconnect=True, disconnect_delay=0, **PATIENT)
        await client.buy("SAMPLE", 1, 10)
        # It falls silent later than the client did, and nothing holds it.
        other = await dial(venue.gateway, beats=False)
        await other.login()
        assert await other.packet() == (b"+", b"dropped: silence")
        assert [order.status for order in await abe.orders()] == [Status.OPEN]
        assert (client.door, len(calls)) == ("binary", 1)

        calls[0].cancel()
        await until(lambda: venue.gateway.metrics.value("binary_drops_total", limit="silence") == 2)


@pytest.mark.parametrize("is_claimed", [True, False])
async def test_a_hold_is_for_one_session_and_does_not_outlive_it(is_claimed):
    holds, ready = Holds(600 if is_claimed else 0), asyncio.Queue()
    keeping = asyncio.create_task(holds.keep("token", lambda: ready.put(None)))
    if is_claimed:
        await ready.get()
        with holds.claim("another") as other, holds.claim("token") as first:
            with holds.claim("token") as second:
                assert (other(), second()) == (False, False)
            assert first()
    await until(keeping.done)
    with holds.claim("token") as is_held:
        assert not is_held()


async def test_a_request_that_no_packet_can_hold_is_rejected(venue):
    client = await venue.connect(**PATIENT)
    order = Enter(ref="long", series="SAMPLE")
    [answer] = await client.send([Request(TailorMade(order=order, legs=[Leg()] * 7000))])
    assert (client.door, answer.ref, answer.code) == ("binary", "long", "too_large")


async def test_a_port_whose_certificate_is_not_trusted_is_passed_over(tmp_path, port_leads_to):
    files, others = make_certificates(tmp_path / "tls"), make_certificates(tmp_path / "other")
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(others["tls_cert"], others["tls_key"])
    shaken = []

    def serve(_, writer):
        shaken.append(True)
        writer.close()

    async with (
        open_venue(tmp_path, binary_port=0, **files) as venue,
        await asyncio.start_server(serve, "127.0.0.1", 0, ssl=context) as other,
    ):
        port_leads_to(other.sockets[0].getsockname()[1])
        assert (await venue.connect(tls=files["tls_ca"], **PATIENT)).door == "grpc"
    assert not shaken


async def test_more_than_a_socket_holds_is_sent_whole():
    data = bytes(range(256)) * 40_000
    with socket.create_server(("127.0.0.1", 0)) as server:
        client = soup_socket.SoupSocket()
        try:
            await client.open(*server.getsockname(), None, 60)
            with server.accept()[0] as accepted:
                reading = asyncio.to_thread(accepted.recv, len(data), socket.MSG_WAITALL)
                assert (await asyncio.gather(client.send(data), reading))[1] == data
        finally:
            client.close()


async def test_it_follows_the_active_site_and_keeps_the_door(venue):
    clerk = SiteCommands(venue.log, 1, "sam", "a test", 30)
    await clerk.change_site("production")
    first, second = (venue.new_gateway(site=x, index_dir=None) for x in ("production", "backup"))
    async with first, second:
        client = await venue.connect(address=[second.address, first.address], **PATIENT)
        await client.buy("SAMPLE", 1, 10, ref="before")
        assert (doors(first), doors(second)) == (["binary"], [])
        await clerk.change_site("backup", True)
        await until(lambda: doors(second) == ["binary"] and not doors(first))
        assert [order.ref for order in await client.orders()] == ["before"]
