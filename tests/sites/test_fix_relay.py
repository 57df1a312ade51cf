"""`praya fix-relay` leads an engine to the gateway that takes orders, and off one that fails."""

import asyncio
import re
from contextlib import ExitStack, closing
from types import SimpleNamespace

import pytest

from praya.client import fix_relay
from praya.client.fix_relay import FixRelay
from praya.client.probe import GatewayProbe
from praya.runtime.ports import free_ports
from tests.support.fix import Peer, order
from tests.support.line import Line
from tests.support.running import PRAYA, Running, praya
from tests.support.waiting import until

HOST = "127.0.0.1"


def door(port):
    return SimpleNamespace(fix=SimpleNamespace(port=port))


@pytest.fixture
def peer():
    made = Peer()
    yield made
    made.hang_up()


@pytest.fixture
async def relayed(sites):
    """A relay for production, its twin and the backup, and the two lines to the first."""
    await sites.start("twin", "production")
    first = sites.gateways["production"]
    with ExitStack() as stack:
        lines = [stack.enter_context(Line(port)) for port in (first.port, first.fix.port)]
        gateways = {f"{HOST}:{lines[0].port}": (HOST, lines[1].port)}
        for gateway in sites.gateways["twin"], sites.gateways["backup"]:
            gateways[gateway.address] = HOST, gateway.fix.port
        server = await asyncio.start_server(FixRelay(gateways).carry, HOST)
        stack.callback(server.close)
        yield door(server.sockets[0].getsockname()[1]), lines


async def log_on_at_production(sites, peer, relay):
    twin = sites.gateways["twin"].sessions.open
    twin.clear()
    await peer.log_on(relay)
    twin.set()
    assert sites.users_at("production") == 1


async def test_an_engine_is_moved_off_a_gateway_that_has_frozen(sites, relayed, peer):
    relay, lines = relayed
    await log_on_at_production(sites, peer, relay)
    for line in lines:
        line.carries_requests = line.carries_answers = False
    peer.send("D", **order("lost"))
    assert await peer.until_closed() == []
    peer.number -= 1
    await peer.log_on(relay)
    assert await peer.ask("D", "8", "ExecType", **order("again")) == "0"
    assert sites.users_at("twin") == 1


@pytest.mark.parametrize("fault", ["lags", "is outdated"])
async def test_an_engine_is_moved_off_a_gateway_that_is_cut_off(
    sites, relayed, peer, monkeypatch, fault
):
    relay, lines = relayed
    await log_on_at_production(sites, peer, relay)
    role = sites.gateways["production"].sessions.site
    stale = role.describe(False)
    monkeypatch.setattr(role, "describe", lambda _: stale)
    lines[1].carries_requests = lines[1].carries_answers = False
    if fault == "is outdated":
        monkeypatch.setattr(GatewayProbe, "better_than", lambda *_: None)
        await sites.move("backup")
    peer.send("D", **order("lost"))
    assert await peer.until_closed() == []
    peer.number -= 1
    await peer.log_on(relay)
    assert sites.users_at("twin" if fault == "lags" else "backup") == 1


async def test_an_engine_is_left_with_a_sound_gateway_that_owes_it_no_answer(
    sites, relayed, peer, monkeypatch
):
    relay, _ = relayed
    await log_on_at_production(sites, peer, relay)
    leave, probes = GatewayProbe.__aexit__, []
    monkeypatch.setattr(GatewayProbe, "__aexit__", lambda *its: probes.append(its) or leave(*its))
    peer.send("0")
    await until(lambda: probes)
    assert await peer.ask("D", "8", "ExecType", **order("same")) == "0"


async def test_a_logon_waits_for_the_failover_to_a_site_that_answers(sites, peer):
    dead, backup = free_ports(2), sites.gateways["backup"]
    gateways = [f"{HOST}:{dead[0]}/{dead[1]}", f"{backup.address}/{backup.fix.port}"]
    with Running([*PRAYA, "fix-relay", *gateways, "--port", 0], sites.venue.folder) as relay:
        await asyncio.to_thread(relay.wait_to_say, "Point the FIX engine")
        await peer.dial(door(int(re.search(r":(\d+)\.$", relay.out, re.MULTILINE)[1])))
        peer.send_logon()
        await sites.move("backup")
        await peer.next("A")
        assert sites.users_at("backup") == 1


async def test_a_logon_that_the_engine_has_given_up_is_not_passed_on(sites, monkeypatch):
    monkeypatch.setattr(fix_relay, "_HOLD_S", None)
    backup = sites.gateways["backup"]
    relay = FixRelay({backup.address: (HOST, backup.fix.port)})
    async with await asyncio.start_server(relay.carry, HOST) as server:
        reader, writer = await asyncio.open_connection(*server.sockets[0].getsockname())
        with closing(writer):
            writer.write(b"8=FIX.4.4")
            writer.write_eof()
            assert await reader.read() == b""


async def test_each_hang_up_gives_the_next_gateway_longer(relayed, monkeypatch):
    graces_s = []

    async def fault_of(_relay, _gateway, _wait, grace_s):
        graces_s.append(grace_s)
        return "does not answer"

    monkeypatch.setattr(FixRelay, "_fault_of", fault_of)
    monkeypatch.setattr(fix_relay._Wait, "is_long", lambda _: True)
    monkeypatch.setattr(fix_relay, "_GRACES_TO_SETTLE", 1000)
    for _ in range(6):
        reader, writer = await asyncio.open_connection(HOST, relayed[0].fix.port)
        with closing(writer):
            writer.write(b"8=FIX.4.4")
            await reader.read()
    assert graces_s == [1, 2, 4, 8, 16, 16]


@pytest.mark.parametrize("text", [f"{HOST}:1", f"{HOST}/2", ":1/2", f"{HOST}:1/0"])
def test_a_gateway_that_is_badly_written_is_refused(text):
    result = praya("fix-relay", text)
    assert result.exit_code == 2
    assert "HOST:PORT/FIX_PORT" in result.stderr
