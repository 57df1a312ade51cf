"""The two ends of a direct line."""

import asyncio
import socket
from types import SimpleNamespace

import pytest
import uvloop

from praya.bus.log import RECORD_BYTES_MAX
from praya.runtime import direct
from praya.runtime.direct import ReceivingEnd, SendingEnd
from praya.runtime.metrics import Metrics
from praya.runtime.ports import listen
from praya.runtime.rpc import tls
from praya.runtime.settings import Settings
from praya_matching import MatchingSettings
from praya_matching.lines import Lines
from tests.support.certificates import make_certificates
from tests.support.waiting import until

KEY = b"a key"


class Wire(asyncio.Transport):
    """What is written waits in `sent`."""

    def __init__(self, end, certificate=b""):
        secure = SimpleNamespace(getpeercert=lambda **_: certificate)
        super().__init__({"ssl_object": secure if certificate else None})
        self.sent, self.is_aborted, self.end = bytearray(), False, end
        end.connection_made(self)

    def write(self, data):
        self.sent += data

    def set_write_buffer_limits(self, high):
        pass

    def is_closing(self):
        return self.is_aborted

    def abort(self):
        self.is_aborted = True

    def pass_to(self, other, piece_bytes=1 << 30):
        sent, self.sent = bytes(self.sent), bytearray()
        for start in range(0, len(sent), piece_bytes):
            if not other.is_aborted:
                other.end.data_received(sent[start : start + piece_bytes])


def greeted(gateways_key=KEY, shown=b"", seen=b"", piece_bytes=1 << 30):
    """The replica's wire once it has had the gateway's proof, the gateway's, and what that took."""
    taken = []
    replica = Wire(SendingEnd(KEY, shown, lambda _: None))
    gateway = Wire(ReceivingEnd(gateways_key, lambda *link: taken.append(link)), seen)
    replica.pass_to(gateway, piece_bytes)
    gateway.pass_to(replica, piece_bytes)
    return replica, gateway, taken


@pytest.mark.parametrize("piece_bytes", [1, 5, 13, 47, 1 << 30])
async def test_links_come_whole_however_the_bytes_are_cut(piece_bytes):
    replica, gateway, taken = greeted(shown=b"cert", seen=b"cert", piece_bytes=piece_bytes)
    for data in direct.frames(7, [b"a" * 40]), direct.PULSE, direct.frames(9, [b"b", b"c" * 300]):
        assert replica.end.send(data)
    replica.pass_to(gateway, piece_bytes)
    assert taken == [(7, b"a" * 40), (8, b"b"), (9, b"c" * 300)]


@pytest.mark.parametrize(
    "gateways", [{"gateways_key": b"another"}, {"shown": b"the replica's", "seen": b"another"}]
)
async def test_a_replica_says_nothing_more_to_a_caller_with_the_wrong_proof(gateways):
    replica, _, _ = greeted(**gateways)
    assert (replica.is_aborted, replica.end.is_proven, replica.sent) == (True, False, b"")


async def test_a_proof_is_good_for_one_connection():
    first, second = (Wire(SendingEnd(KEY, b"", lambda _: None)) for _ in range(2))
    gateway = Wire(ReceivingEnd(KEY, print))
    first.pass_to(gateway)
    gateway.pass_to(second)
    assert second.is_aborted


async def test_a_caller_that_gives_no_proof_is_not_kept(monkeypatch):
    monkeypatch.setattr(direct, "HANDSHAKE_S", 0)
    replica = Wire(SendingEnd(KEY, b"", lambda _: None))
    await until(lambda: replica.is_aborted)


@pytest.mark.parametrize("answer", ["zeros", "its own proof"])
async def test_a_gateway_takes_nothing_from_a_replica_with_the_wrong_proof(answer):
    taken = []
    gateway = Wire(ReceivingEnd(KEY, lambda *link: taken.append(link)))
    gateway.end.data_received(direct.GREETING + bytes(16))
    proof = bytes(32) if answer == "zeros" else bytes(gateway.sent[-32:])
    gateway.end.data_received(proof + direct.frames(1, [b"a link"]))
    assert (gateway.is_aborted, taken) == (True, [])


async def test_a_gateway_says_nothing_to_what_is_no_replica():
    gateway = Wire(ReceivingEnd(KEY, print))
    gateway.end.data_received(b"HTTP/1.1 400 Bad Request\r\nConnection: close\r\n\r\n")
    assert (gateway.is_aborted, gateway.sent) == (True, b"")
    assert "no replica" in gateway.end.problem


async def test_a_frame_over_the_limit_ends_the_line():
    replica, gateway, taken = greeted()
    replica.end.send(direct.HEAD.pack(RECORD_BYTES_MAX + 1, 1))
    replica.pass_to(gateway, 5)
    assert (gateway.end.problem, taken) == ("a frame of 1,000,001 bytes is over the limit", [])


async def stop_reading_and_go_on(settings):
    loop, ends, taken = asyncio.get_running_loop(), [], []
    listener = listen("127.0.0.1", 0)
    address = listener.getsockname()

    def answer():
        return SendingEnd(KEY, tls.own_certificate(settings), ends.append)

    server = await loop.create_server(answer, sock=listener, ssl=tls.server_context(settings))
    secure = tls.nameless_context(settings) if settings.tls_cert else None
    gateway = ReceivingEnd(KEY, lambda number, _: taken.append(number))
    await loop.create_connection(lambda: gateway, *address, ssl=secure)
    try:
        await until(lambda: gateway.is_proven)
        replica, link, sent = ends[0], bytes(500_000), 0
        gateway.transport.pause_reading()
        while replica.send(direct.frames(sent + 1, [link])):
            sent += 1
            assert sent < 200, "the replica holds whatever it is given"
            await asyncio.sleep(0)
        gateway.transport.resume_reading()
        await until(lambda: replica.send(direct.frames(1000, [link])))
        await until(lambda: 1000 in taken)
        assert taken == [*range(1, sent + 1), 1000]
    finally:
        gateway.hang_up()
        server.close()
        await until(lambda: not any(end.is_open for end in ends))


@pytest.mark.parametrize("secure", [False, True])
def test_a_gateway_that_stops_reading_goes_without_and_is_not_waited_for(tmp_path, secure):
    settings = Settings(**make_certificates(tmp_path) if secure else {})
    uvloop.run(stop_reading_and_go_on(settings))


@pytest.mark.parametrize(
    ("given", "host"),
    [
        ({"host": "127.0.0.2"}, "127.0.0.2"),
        ({"host": "0.0.0.0"}, "127.0.0.1"),
        ({"host": "0.0.0.0", "direct_host": "matching.example"}, "matching.example"),
    ],
)
def test_a_replica_knows_where_it_is_to_be_called(given, host):
    with listen("127.0.0.1", 0) as broker:
        settings = MatchingSettings(log=f"kafka://localhost:{broker.getsockname()[1]}", **given)
        lines = Lines(SimpleNamespace(metrics=Metrics()), settings)
        assert uvloop.run(lines._own_host(socket.AF_INET)) == host


async def test_a_replica_finds_its_address_though_its_first_broker_is_lost(monkeypatch):
    async def toward(broker, _):
        if broker[0] != "here.example":
            raise socket.gaierror(f"{broker[0]} has no address")
        return "127.0.0.3"

    async def own_host(brokers):
        settings = MatchingSettings(log=f"kafka://{brokers}", host="0.0.0.0")
        return await Lines(SimpleNamespace(metrics=Metrics()), settings)._own_host(socket.AF_INET)

    monkeypatch.setattr("praya_matching.lines.own_host_toward", toward)
    assert await own_host("lost.example:1,here.example:1,gone.example:1") == "127.0.0.3"
    with pytest.raises(OSError, match=r"gone\.example has no address"):
        await own_host("lost.example:1,gone.example:1")
