"""Only the active site takes orders, and the SDK follows it."""

import asyncio
import signal
import socket
import sys

import pytest

from praya.bus import topics
from praya.client import RejectedError, UnknownOutcomeError, UnreachableError
from praya.client.enums import Phase
from praya.local.child import Child
from praya.runtime.ports import free_port
from praya.v1.log_wire import CommandRecord, Submission
from praya.v1.market_wire import HaltChanged
from praya.v1.staff_wire import EndHalt
from tests.support.venue import GatewayLog
from tests.support.waiting import until

clause = pytest.mark.clause


async def test_a_standby_site_refuses_orders_and_says_where_to_go(sites):
    with pytest.raises(UnreachableError, match="at backup, and the active site is production"):
        await sites.connect("backup", connect_timeout=1.5)
    standby = sites.gateways["backup"]
    assert standby.problem() is None
    assert standby.metrics.value("site_active") == 0
    assert standby.metrics.value("gateway_refusals_total", code="inactive_site") > 0
    assert await sites.venue.client(address=standby.address).series("SAMPLE")


async def test_a_gateway_that_names_no_site_cannot_get_round_the_epoch(sites):
    await until(lambda: not sites.venue.gateway.metrics.value("site_active"))
    with pytest.raises(UnreachableError, match="this gateway has no PRAYA_SITE"):
        await sites.venue.connect(connect_timeout=1.5)


async def test_the_sdk_finds_the_active_site_past_dead_and_silent_addresses(sites):
    with socket.create_server(("127.0.0.1", 0)) as silent:
        addresses = [f"127.0.0.1:{port}" for port in (silent.getsockname()[1], free_port())]
        client = await sites.connect(*addresses, "backup", "production")
        await client.buy("SAMPLE", 1, "10")
    assert (sites.users_at("production"), sites.users_at("backup")) == (1, 0)


@clause("HKATS 7.1")
async def test_orders_keep_their_places_when_the_backup_site_takes_over(sites):
    alpha = await sites.connect("production", "backup")
    beta = await sites.connect("production", "backup", firm="BETA")
    await alpha.buy("SAMPLE", 1, "10", ref="first")
    await alpha.buy("SAMPLE", 1, "10", ref="second")
    await sites.move("backup")
    await until(lambda: sites.users_at("backup") == 2)
    await beta.sell("SAMPLE", 1, "10")
    assert [order.ref for order in await alpha.orders()] == ["second"]
    log, topic = sites.venue.log, topics.commands(0)
    records = log.read_range(topic, *await log.bounds(topic))
    batches = [CommandRecord.from_bytes(record.value) async for record in records]
    epochs = [b.epoch for b in batches for c in b.commands if isinstance(c.kind, Submission)]
    assert epochs == [1, 1, 2, 2]


@clause("HKATS 7.1")
async def test_participants_are_told_of_the_halt_and_of_its_end(sites):
    client = await sites.connect("production", "backup")
    notices = (each async for each in client.notices() if isinstance(each.wire.kind, HaltChanged))
    await sites.move("backup", resume=False)
    began = await anext(notices)
    assert (began.halted_until - began.time).total_seconds() == 30
    with pytest.raises(RejectedError, match="halted"):
        await client.buy("SAMPLE", 1, "10")
    assert (await client.series("SAMPLE"))[0].phase is Phase.HALTED
    await sites.clerk().act(EndHalt())
    assert (await anext(notices)).halted_until is None
    await client.buy("SAMPLE", 1, "10")
    assert (await client.series("SAMPLE"))[0].phase is Phase.OPEN


async def test_an_order_held_up_at_the_old_site_is_unknown_and_then_never_trades(sites):
    log = GatewayLog(sites.venue.log)
    await sites.start("old", "production", log)
    client = await sites.connect("old", "backup", timeout=0.2)
    log.order_faults = iter(["held"])
    with pytest.raises(UnknownOutcomeError) as unknown:
        await client.buy("SAMPLE", 1, "10")
    await sites.clerk().change_site("backup", resume=True)
    # It lands before the client has said anything at the new site, so only its epoch keeps it out.
    await log.release()
    assert (await unknown.value.outcome()).code == "timed_out"
    assert await (await sites.connect("backup")).orders() == []


async def test_the_sdk_leaves_a_gateway_that_has_frozen(sites):
    await sites.start("twin", "production")
    port = free_port()
    route = f"{port}:{sites.gateways['production'].port}"
    with Child([sys.executable, "-m", "praya.local.link", route]) as link:
        frozen, twin = f"127.0.0.1:{port}", sites.gateways["twin"]
        await (await sites.connect(frozen, connect_timeout=60)).close()
        # The twin is not heard to take orders until the client has chosen the other.
        twin.sessions.open.clear()
        client = await sites.connect(frozen, "twin", timeout=None)
        twin.sessions.open.set()
        link.process.send_signal(signal.SIGSTOP)
        await asyncio.wait_for(client.buy("SAMPLE", 1, "10", ref="once"), 30)
        assert sites.users_at("twin") == 1
        assert "it has stalled" in client._dialer.last_failure
    assert [order.ref for order in await client.orders()] == ["once"]


async def test_only_the_active_sites_fix_port_takes_a_connection(sites):
    """Otherwise QuickFIX/J would never try the next address."""

    def listening():
        def connects(gateway):
            with socket.socket() as probe:
                return probe.connect_ex(("127.0.0.1", gateway.fix.port)) == 0

        return [site for site, gateway in sites.gateways.items() if connects(gateway)]

    assert listening() == ["production"]
    for site in ("backup", "production"):
        await sites.move(site)
        await until(lambda site=site: listening() == [site])
