"""A gateway that cannot write to the log sends its clients elsewhere. A dead shard is no reason."""

import asyncio
from collections import deque
from contextlib import asynccontextmanager

import pytest

from praya.bus import topics
from praya.client import ClientError
from praya.runtime.status import read_page, status_server
from praya_gateway.core import reach
from tests.support.fix import Peer
from tests.support.venue import GatewayLog
from tests.support.waiting import until


def lose_patience(monkeypatch):
    monkeypatch.setattr(reach, "_FAILING_S", 0.5)
    monkeypatch.setattr(reach, "_CUT_OFF_S", 1.0)


@asynccontextmanager
async def another_gateway(venue):
    log = GatewayLog(venue.log)
    gateway = venue.new_gateway(log, index_dir=None, fix_port=0, lag_ms=500)
    async with gateway, status_server("127.0.0.1", 0, [gateway]) as port:
        await gateway.wait_ready()

        async def says(text, path="/readyz?for=clients"):
            return text in await read_page("127.0.0.1", port, path)

        yield gateway, log, says


def cut(log, shard):
    log.faults[topics.commands(shard)] = deque(["lost"] * 100_000)


async def takes_fix(gateway):
    try:
        _, writer = await asyncio.open_connection("127.0.0.1", gateway.fix.port)
    except ConnectionError:
        return False
    writer.close()
    return True


async def test_it_drops_its_sessions_and_takes_none_until_it_can_write_again(venue, monkeypatch):
    async with another_gateway(venue) as (gateway, log, says):
        alpha, peer = await venue.connect("ALPHA", address=gateway.address), Peer("BETA")
        await alpha.buy("SAMPLE", 1, 10)
        await peer.log_on(gateway)
        assert await says("ok")
        assert gateway.metrics.value("log_writable", shard=0) == 1

        cut(log, 0)
        lose_patience(monkeypatch)
        await until(lambda: says("cut off from the log"))
        assert gateway.metrics.value("log_writable", shard=0) == 0
        assert await says("ok", "/healthz")
        *_, logout = await peer.until_closed()
        assert "cut off" in logout.text("Text")
        await until(lambda: not gateway.sessions.hub.subscribers)
        assert not await takes_fix(gateway)
        with pytest.raises(ClientError):
            await venue.connect("BETA", address=gateway.address, connect_timeout=0.5)

        monkeypatch.undo()
        log.faults.clear()
        await until(lambda: says("ok"))
        await until(lambda: takes_fix(gateway))
        await alpha.buy("SAMPLE", 1, 11)
        assert gateway.metrics.value("log_writable", shard=0) == 1


@pytest.mark.parametrize("fault", ["no matching", "no writes"])
async def test_with_one_shard_down_firms_still_log_on_and_cancel(two_shards, fault, monkeypatch):
    monkeypatch.setattr(reach, "_CUT_OFF_S", 2.5)
    venue = two_shards
    alpha = await venue.connect("ALPHA")
    iron = (await alpha.series("FEM"))[0]
    await alpha.buy(iron.name, 1, iron.tick * 1000)
    async with another_gateway(venue) as (gateway, log, says):
        if fault == "no writes":
            cut(log, 1)
        else:
            await venue.stop_matching(1)
        await until(lambda: gateway.metrics.value("gateway_lag_seconds", shard=1) > 3)
        assert not await says("ok", "/readyz")
        await until(lambda: says("ok"))
        await until(lambda: takes_fix(gateway))
        written = [1, fault == "no matching"]
        await until(
            lambda: [gateway.metrics.value("log_writable", shard=n) for n in (0, 1)] == written
        )
        again = await venue.connect("ALPHA", address=gateway.address)
        assert await again.cancel_all("FEM") == 1


async def test_one_that_starts_while_a_shard_is_down_is_ready_for_clients(two_shards):
    await two_shards.stop_matching(1)
    async with two_shards.new_gateway(index_dir=None) as gateway:
        await until(lambda: gateway.problem() and not gateway.problem(for_clients=True))
