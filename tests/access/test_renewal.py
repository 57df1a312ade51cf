"""Certificates and authorities are renewed under services that keep running."""

import asyncio
import time
from contextlib import AsyncExitStack, aclosing

import grpc
import pytest

from praya import certificates
from praya.runtime.ports import free_port
from praya.runtime.rpc import tls
from praya.runtime.rpc.peers import Caller, PeerLine, peer_metadata, peer_server
from praya.runtime.settings import Settings
from praya.runtime.status import status_server
from praya_control.service import ControlService, ControlSettings
from tests.support.certificates import Authority, fingerprint, mount, shown_at
from tests.support.venue import open_venue
from tests.support.waiting import until


@pytest.fixture(autouse=True)
def looks_every_time(monkeypatch):
    monkeypatch.setattr(certificates, "_LOOK_S", 0)


@pytest.fixture
def old(tmp_path):
    return Authority(tmp_path / "old")


@pytest.fixture
def new(tmp_path):
    return Authority(tmp_path / "new")


def mounted(volume, files):
    mount(volume, files)
    return {
        "tls_cert": volume / "tls.crt",
        "tls_key": volume / "tls.key",
        "tls_ca": volume / "ca.crt",
    }


async def test_every_listener_shows_the_new_certificate_and_open_connections_go_on(tmp_path, old):
    volume, first, second = tmp_path / "tls", old.issue(), old.issue()
    files, console = mounted(volume, first), free_port()
    settings = ControlSettings(control_port=0, console_port=console, **files)
    async with (
        open_venue(tmp_path, fix_port=0, binary_port=0, **files) as venue,
        ControlService(settings, venue.log) as control,
        status_server("127.0.0.1", 0, [control], tls.server_context(settings)) as status,
        peer_server(control, settings, 0, lambda _: None, []) as peer,
    ):
        gateway = venue.gateway
        ports = [gateway.port, gateway.terminal_port, gateway.fix.port, control.port, console]

        async def shown():
            each = [*ports, gateway.binary_port, status, peer]
            return {await asyncio.to_thread(shown_at, "127.0.0.1", port, volume) for port in each}

        alpha = await venue.connect("ALPHA", tls=files["tls_ca"])
        await alpha.buy("SAMPLE", 1, 10)
        streams = set(gateway.sessions.hub.subscribers)
        assert await shown() == {fingerprint(first)}
        mount(volume, second)
        assert await shown() == {fingerprint(second)}
        await alpha.buy("SAMPLE", 1, 10)
        assert gateway.sessions.hub.subscribers == streams


async def test_services_change_their_authority_in_the_middle_of_a_call(tmp_path, venue, old, new):
    async def echo(requests, _):
        async for data in requests:
            yield data

    def register(server):
        handlers = {"Echo": grpc.stream_stream_rpc_method_handler(echo)}
        server.add_generic_rpc_handlers([grpc.method_handlers_generic_handler("x.X", handlers)])

    async def begin(line, stack):
        channel = await stack.enter_async_context(line.channel())
        metadata = peer_metadata(caller, Caller("F", "u"))
        call = channel.stream_stream("/x.X/Echo")(metadata=metadata, wait_for_ready=False)
        stack.callback(call.cancel)
        return call

    async def answers(call):
        try:
            await call.write(b"hello")
            return await call.read() == b"hello"
        except (grpc.aio.AioRpcError, asyncio.InvalidStateError):
            return False

    volumes = tmp_path / "caller", tmp_path / "server"
    caller, server = (Settings(**mounted(volume, old.issue())) for volume in volumes)
    left_behind = Settings(
        **mounted(tmp_path / "left", old.issue() | {"ca.crt": old.pem + new.pem})
    )
    async with AsyncExitStack() as stack:
        port = await stack.enter_async_context(peer_server(venue.gateway, server, 0, register, []))
        line, stale = (PeerLine(each, f"127.0.0.1:{port}") for each in (caller, left_behind))
        stack.push_async_callback(line.aclose)
        stack.push_async_callback(stale.aclose)
        first = await begin(line, stack)
        assert await answers(first)
        both = {"ca.crt": old.pem + new.pem}
        for step in old.issue() | both, new.issue() | both, new.issue():
            for volume in volumes:
                mount(volume, step)
                async with AsyncExitStack() as briefly:
                    assert await answers(await begin(line, briefly))
        assert await answers(first)
        assert not await answers(await begin(stale, stack))

        # A caller that was turned away comes back with its new certificate.
        async with peer_server(venue.gateway, server, 0, register, []) as port:
            mount(volumes[0], old.issue())
            async with aclosing(PeerLine(caller, f"127.0.0.1:{port}")) as line:
                async with AsyncExitStack() as briefly:
                    assert not await answers(await begin(line, briefly))
                mount(volumes[0], new.issue())
                async with AsyncExitStack() as briefly:
                    assert await answers(await begin(line, briefly))


FAULTS = {
    "another's key": (
        "not a PEM certificate and its",
        lambda good, other: {"tls.key": other["tls.key"]},
    ),
    "half a certificate": (
        "not a PEM certificate and its",
        lambda good, _: {"tls.crt": good["tls.crt"][:300]},
    ),
    "no key": ("not a PEM certificate and its", lambda *_: {"tls.key": ""}),
    "half a bundle": (
        "ca.crt is not a PEM",
        lambda good, other: {"ca.crt": good["ca.crt"] + other["ca.crt"][:300]},
    ),
    "another authority": (
        "unable to get local issuer",
        lambda _, other: {"ca.crt": other["ca.crt"]},
    ),
}


@pytest.mark.parametrize("fault", FAULTS)
async def test_a_bad_renewal_is_refused_aloud_until_it_is_mended(
    tmp_path, venue, old, new, fault, caplog
):
    volume, first, second = tmp_path / "tls", old.issue(days=30), old.issue(days=90)
    cause, spoil = FAULTS[fault]
    settings, metrics = Settings(**mounted(volume, first)), venue.gateway.metrics
    mount(tmp_path / "caller", first)
    tls.measure(settings, metrics)

    async def state():
        shown = await asyncio.to_thread(shown_at, "127.0.0.1", port, tmp_path / "caller")
        days = round((metrics.value("tls_expiry_seconds") - time.time()) / 86_400)
        return shown, days, metrics.value("tls_renewal_refused")

    async with peer_server(venue.gateway, settings, 0, lambda _: None, []) as port:
        mount(volume, second | spoil(second, new.issue()))
        assert await state() == await state() == (fingerprint(first), 30, 1)
        (said,) = (each.getMessage() for each in caplog.records if each.name == "praya.tls")
        assert "keeping the certificate" in said
        assert cause in said
        mount(volume, second)
        assert await state() == (fingerprint(second), 90, 0)


async def test_files_that_are_gone_are_a_bad_renewal(tmp_path, venue, old):
    settings = Settings(**mounted(tmp_path / "tls", old.issue()))
    tls.measure(settings, venue.gateway.metrics)
    (tmp_path / "tls/..data").unlink()
    await until(lambda: venue.gateway.metrics.value("tls_renewal_refused"))
