"""A door that is only a codec and a session gets routing, resending and every check from the core.

Its protocol is lines over TCP: `FIRM USER PASSWORD`, then `buy REF SERIES QTY PRICE`, `cancel REF`
or `cancel_all`. Each is answered with a line, and so is each fill.
"""

import asyncio
from contextlib import AsyncExitStack, closing
from functools import partial

import pytest

from praya.client import Side, requests
from praya.v1.gateway_wire import OpenStream
from praya.wire.reject import RejectError
from praya_gateway.core.order_entry import OrderEntry
from praya_gateway.core.session import Origin
from tests.support.venue import PASSWORD
from tests.support.waiting import until


def decode(line):
    match line.decode().split():
        case ["buy", ref, series, qty, price]:
            return requests.enter(ref, series, Side.BUY, int(qty), price)
        case ["cancel", ref]:
            return requests.cancel(ref)
        case ["cancel_all"]:
            return requests.cancel_all()


def encode(report):
    return f"{report.kind.name.lower()} {report.code or report.ref or report.qty}\n".encode()


async def session(sessions, reader, writer):
    async def read_requests():
        async for line in reader:
            pending = await entry.submit([decode(line)])
            writer.writelines(map(encode, await pending.final()))

    async def write_fills(reports):
        writer.writelines(encode(each) for each in reports if each.fill)

    with closing(writer):
        try:
            login = (await reader.readline()).decode().strip().split(maxsplit=2)
            user = await sessions.log_on(*login, Origin("lines", "127.0.0.1"))
            opening = OpenStream(disconnect_delay_ms=0, cancel_on_disconnect=True)
            async with sessions.orders(user, opening) as path:
                entry = OrderEntry(path)
                await entry.serve(read_requests(), write_fills)
        except RejectError as error:
            writer.write(f"ended {error.code}\n".encode())


class Peer:
    def __init__(self, reader, writer):
        self.reader, self.writer = reader, writer

    async def hear(self):
        return (await asyncio.wait_for(self.reader.readline(), 20)).decode().strip()

    async def ask(self, line):
        self.writer.write(f"{line}\n".encode())
        return await self.hear()


@pytest.fixture
async def dial(two_shards):
    serve = partial(session, two_shards.gateway.sessions)
    async with AsyncExitStack() as held:
        server = held.enter_context(closing(await asyncio.start_server(serve, "127.0.0.1", 0)))

        async def dial(password=PASSWORD):
            reader, writer = await asyncio.open_connection(*server.sockets[0].getsockname())
            held.callback(writer.close)
            writer.write(f"ALPHA ann {password}\n".encode())
            return Peer(reader, writer)

        yield dial


async def test_requests_find_their_shards_and_their_answers_are_gathered(two_shards, dial):
    peer, bob = await dial(), await two_shards.connect("BETA")
    assert await peer.ask("buy ore FEMJ7 2 100") == "accepted ore"
    assert await peer.ask("buy gold GDUJ7 2 60") == "accepted gold"
    await bob.sell("GDUJ7", 1, 60)
    assert await peer.hear() == "traded gold"
    assert await peer.ask("cancel_all") == "done 2"
    assert await peer.ask("cancel nothing") == "rejected unknown_order"


@pytest.mark.parametrize("fault", ["vanished", "overdue"])
async def test_an_order_that_the_log_loses_is_entered_once(two_shards, dial, fault):
    peer = await dial()
    two_shards.gateway_log.order_faults = iter([fault])
    assert await peer.ask("buy gold GDUJ7 2 60") == "accepted gold"
    assert len(two_shards.gateway_log.submissions) > 1
    assert await peer.ask("cancel_all") == "done 1"


async def test_the_logon_and_the_users_rate_are_checked(two_shards, dial):
    assert await (await dial("a guess")).hear() == "ended bad_login"
    peer = await dial()
    assert await peer.ask("buy a GDUJ7 1 60") == "accepted a"
    allowance = two_shards.gateway.sessions.hub.usage.limits["ALPHA", "ann"].requests
    allowance.rate = 1
    allowance.charge(100)
    assert await peer.ask("buy b GDUJ7 1 60") == "rejected rate_limit"
    assert await peer.ask("cancel a") == "cancelled a"
    two_shards.gateway.sessions.stop()
    assert await peer.hear() == "ended unavailable"


async def test_a_lost_connection_cancels_the_users_orders(two_shards, dial):
    seen = []
    peer = await dial()
    await two_shards.connect("ALPHA", "abe", on_reports=seen.extend)
    assert await peer.ask("buy gold GDUJ7 2 60") == "accepted gold"
    peer.writer.close()
    await until(lambda: [each.kind.name for each in seen] == ["ACCEPTED", "CANCELLED"])


async def test_a_flood_waits_for_room_and_is_answered_in_full(venue, monkeypatch):
    monkeypatch.setattr("praya_gateway.core.order_entry.WINDOW", 4)
    sessions, answers, waited = venue.gateway.sessions, [], []

    async def flood():
        orders = [requests.enter(f"r{n}", "SAMPLE", Side.BUY, 1, 10) for n in range(20)]
        pending = [await entry.submit([each]) for each in orders]
        waited.append(pending[0].done())
        for each in pending:
            answers.extend(await each.final())

    user = await sessions.log_on("ALPHA", "ann", PASSWORD, Origin("lines", "127.0.0.1"))
    async with sessions.orders(user, OpenStream()) as path:
        entry = OrderEntry(path)
        await entry.serve(flood(), lambda reports: asyncio.sleep(0))
    assert waited == [True]
    assert list(map(encode, answers)) == [b"accepted r%d\n" % n for n in range(20)]
