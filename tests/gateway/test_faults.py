"""Whatever fails, each request takes effect at most once, and its caller learns the outcome."""

import asyncio
import itertools
import random
import shutil
from datetime import timedelta

import pytest

from praya.bus import topics
from praya.client import (
    OLDEST,
    ClientError,
    Reason,
    RejectedError,
    Side,
    Status,
    UnknownOutcomeError,
    requests,
)
from praya.runtime.errors import ServiceError
from praya.runtime.log.writer import CommandWriter
from praya.v1.log_wire import Command, Submission
from praya.v1.orders_wire import Requests
from praya.wire.limits import STREAMS_MAX
from tests.support.venue import MORNING, open_venue, take
from tests.support.waiting import until


def bids(count, start=0, **terms):
    numbers = range(start, start + count)
    return [requests.enter(f"o{n}", "SAMPLE", Side.BUY, 1, 100, **terms) for n in numbers]


async def refs(client):
    return [order.ref for order in await client.orders()]


@pytest.mark.parametrize("fault", ["lost", "landed", "overdue", "vanished"])
async def test_an_order_survives_a_faulty_append_once(venue, fault):
    heard = []
    client = await venue.connect(on_reports=heard.extend)
    venue.gateway_log.order_faults = iter([fault])
    assert (await client.buy("SAMPLE", 1, 100, ref="o")).status is Status.OPEN
    await client.sync()
    assert [report.kind.name for report in heard if report.ref == "o"] == ["ACCEPTED"]


@pytest.mark.slow
async def test_a_flow_through_random_faults_and_restarts_is_answered_once_and_in_order(venue):
    chance = random.Random(7)
    faults = ["ok"] * 8 + ["lost", "landed", "overdue", "vanished"]
    venue.gateway_log.order_faults = (chance.choice(faults) for _ in itertools.count())
    heard = []
    client = await venue.connect(window=64, timeout=None, on_reports=heard.extend)
    reports = asyncio.create_task(take(client.reports(), 1200, timeout_s=120))
    pending = []
    for start in range(0, 1200, 20):
        pending.append(await client.submit(bids(20, start)))
        if start % 400 == 200:
            await venue.stop_gateway()
            await venue.start_gateway()
        if start == 800:
            await venue.stop_matching()
            await venue.start_matching()

    answers = [answer for each in pending for answer in await each]

    expected = [(n + 1, f"o{n}", "") for n in range(1200)]
    for seen in answers, heard, await reports:
        assert [(each.number, each.ref, each.code) for each in seen] == expected


async def test_answers_made_while_the_gateway_was_down_arrive_without_a_resend(venue):
    client = await venue.connect()
    await venue.stop_matching()
    pending = await client.submit(bids(3))
    await until(lambda: venue.gateway_log.submissions)
    await venue.stop_gateway()
    await venue.start_matching()
    await venue.matching[0].wait_ready()
    sent = len(venue.gateway_log.submissions)
    await venue.start_gateway()
    assert [answer.status for answer in await pending] == [Status.OPEN] * 3
    assert len(venue.gateway_log.submissions) == sent


async def test_an_unknown_order_that_reached_the_log_turns_out_accepted(venue):
    client = await venue.connect(timeout=0.3)
    await venue.stop_matching()
    with pytest.raises(UnknownOutcomeError) as unknown:
        await client.buy("SAMPLE", 1, 100, ref="o")
    await venue.start_matching()
    assert (await unknown.value.outcome()).status is Status.OPEN


async def test_an_unknown_order_that_never_reached_the_log_turns_out_rejected(venue):
    client = await venue.connect(timeout=0.3)
    venue.gateway_log.order_faults = itertools.repeat("lost")
    with pytest.raises(UnknownOutcomeError) as unknown:
        await client.buy("SAMPLE", 1, 100, ref="o")
    await until(lambda: b"timed_out" in venue.gateway_log.submissions[-1].requests)
    venue.gateway_log.order_faults = iter(())
    outcome = await unknown.value.outcome()
    assert (outcome.ref, outcome.code) == ("o", "timed_out")
    assert await refs(await venue.connect()) == []


async def test_an_order_that_was_never_sent_is_rejected_for_certain(venue):
    client = await venue.connect(timeout=0.2)
    await venue.stop_gateway()
    await until(lambda: not client.connected)
    with pytest.raises(RejectedError) as refusal:
        await client.buy("SAMPLE", 1, 100)
    assert refusal.value.code == "timed_out"


async def test_while_matching_lags_new_orders_are_refused_and_cancels_are_not(tmp_path):
    async with open_venue(tmp_path, lag_ms=500) as venue:
        client = await venue.connect()
        patient = await venue.connect("BETA", patient=True)
        await patient.send(bids(1))
        await (await venue.connect(patient=True)).send(bids(1))
        await venue.stop_matching()
        await until(lambda: "behind" in (venue.gateway.problem() or ""))

        with pytest.raises(RejectedError) as refusal:
            await client.buy("SAMPLE", 1, 100, ref="refused")
        assert refusal.value.code == "overloaded"
        mixed = await client.submit([requests.cancel("o0"), *bids(1, 1)])
        waiting = await patient.submit(bids(1, 1))
        refusals = venue.gateway.metrics.value
        await until(lambda: refusals("gateway_refusals_total", code="overloaded") >= 2)
        await venue.start_matching()

        cancelled, refused = await mixed
        assert (cancelled.status, refused.code) == (Status.CANCELLED, "overloaded")
        assert await refs(client) == []
        assert (await waiting)[0].status is Status.OPEN


@pytest.mark.slow
async def test_a_stream_that_the_engine_forgot_goes_on_as_a_new_one(venue):
    client = await venue.connect()
    await client.send(bids(2))
    nothing = Requests([requests.list_orders("none")]).to_bytes()
    others = [Command(Submission("ALPHA", "abe", n + 1, 1, nothing)) for n in range(STREAMS_MAX)]
    await CommandWriter(venue.log, 0).submit(*others)

    assert [answer.code for answer in await client.send(bids(2, 2))] == ["", ""]
    assert await refs(client) == ["o0", "o1", "o2", "o3"]
    assert len({each.stream for each in venue.gateway_log.submissions}) == 2


@pytest.mark.parametrize("index", ["in memory", "on disk", "missing", "damaged"])
async def test_reports_resume_from_any_point(venue, index):
    client = await venue.connect()
    await client.send(bids(4))
    await client.send(bids(3, 4))
    if index != "in memory":
        await venue.stop_gateway()
        if index == "missing":
            shutil.rmtree(venue.folder / "index")
        if index == "damaged":
            (venue.folder / "index/reports-0.sqlite").write_bytes(b"not a database" * 1000)
        await venue.start_gateway()
    for after in range(7):
        reports = await take(client.reports([after]), 7 - after)
        assert [(r.number, r.ref) for r in reports] == [(n + 1, f"o{n}") for n in range(after, 7)]

    heard = []
    await venue.connect(after=[5], on_reports=heard.extend)
    await until(lambda: heard)
    assert [report.ref for report in heard] == ["o5", "o6"]


async def test_a_gateway_that_is_behind_the_client_waits(venue):
    client = await venue.connect()
    reading = asyncio.create_task(take(client.reports([2]), 1))
    connecting = asyncio.create_task(venue.connect(after=[2], connect_timeout=20))
    await until(lambda: venue.gateway.metrics.value("gateway_streams") == 3)
    assert not connecting.done()
    await client.send(bids(3))
    assert [report.ref for report in await reading] == ["o2"]
    assert (await connecting).connected


@pytest.mark.slow
async def test_old_reports_are_pruned(tmp_path):
    async with open_venue(tmp_path, index_mb=1) as venue:
        client = await venue.connect(timeout=None)
        await client.send(bids(8001, text="x" * 250))
        await venue.stop_gateway()
        await venue.start_gateway()
        await client.send(bids(1, 8001))

        with pytest.raises(ClientError, match="no longer kept") as refusal:
            await take(client.reports([0]), 1)
        assert refusal.value.code == "pruned"
        [oldest] = await take(client.reports([OLDEST]), 1)
        assert f"resume after {oldest.number - 1} " in str(refusal.value)
        kept = await take(client.reports([oldest.number - 1]), 8003 - oldest.number)
        assert kept[-1].ref == "o8001"
        assert len(kept) * 250 < 2**20


async def test_the_log_can_be_trimmed_to_what_the_index_has(venue):
    client = await venue.connect()
    await client.send(bids(2))
    _, end = await venue.log.bounds(topics.events(0))
    await until(lambda: venue.gateway.indexed_offset(0) >= end)
    await venue.log.trim(topics.events(0), end)
    await venue.stop_gateway()
    await venue.start_gateway()
    assert [report.ref for report in await take(client.reports(), 2)] == ["o0", "o1"]
    assert [series.name for series in await client.series()] == ["SAMPLE"]

    # With the index gone too, the old reports are lost, and trading goes on.
    await venue.stop_gateway()
    shutil.rmtree(venue.folder / "index")
    await venue.start_gateway()
    assert (await (await venue.connect()).buy("SAMPLE", 1, 100)).number == 3
    assert (await client.buy("SAMPLE", 1, 100)).number == 4
    with pytest.raises(ClientError, match="before number 3"):
        await take(client.reports([0]), 1)


async def test_another_logs_index_is_not_believed(tmp_path):
    for name in "old", "new":
        async with open_venue(tmp_path / name, index_dir=tmp_path / "index") as venue:
            client = await venue.connect()
            assert (await client.buy("SAMPLE", 1, 100, ref=name)).number == 1
            assert (await take(client.reports([0]), 1))[0].ref == name


async def test_two_gateways_agree_and_a_client_moves_between_them(venue):
    with pytest.raises(ServiceError, match="another gateway is using it"):
        await venue.new_gateway().__aenter__()
    async with venue.new_gateway(index_dir=None) as second:
        client = await venue.connect(address=[venue.address, second.address])
        reports = client.reports()
        await client.send(bids(2))
        seen = await take(reports, 2)
        await venue.stop_gateway()
        await client.send(bids(2, 2))
        seen += await take(reports, 2)
    assert [report.ref for report in seen] == ["o0", "o1", "o2", "o3"]


class TestLostConnections:
    async def leave(self, venue, how, **choices):
        """Ann enters an order and leaves. Gives her colleague."""
        abe = await venue.connect("ALPHA", "abe")
        ann = await venue.connect("ALPHA", "ann", **choices)
        await ann.send(bids(1))
        await how(ann)
        await until(lambda: venue.gateway.metrics.value("gateway_users") == 1)
        await abe.sync()
        return abe

    async def status_after(self, venue, client, **passed):
        await venue.set_clock(MORNING + timedelta(**passed))
        return [order.status for order in await client.orders()]

    async def test_orders_are_inactivated_after_ten_minutes(self, venue):
        abe = await self.leave(venue, lambda ann: ann.abort())
        assert await self.status_after(venue, abe, seconds=599) == [Status.OPEN]
        assert await self.status_after(venue, abe, seconds=600) == [Status.INACTIVE]

    async def test_a_user_may_choose_to_cancel_at_once(self, venue):
        choices = {"disconnect_delay": 0, "cancel_on_disconnect": True}
        abe = await self.leave(venue, lambda ann: ann.abort(), **choices)
        _, cancelled = await take(abe.reports(), 2)
        assert (cancelled.status, cancelled.reason) == (Status.CANCELLED, Reason.DISCONNECTED)

    async def test_logging_out_leaves_orders_alone(self, venue):
        abe = await self.leave(venue, lambda ann: ann.close(), disconnect_delay=0)
        assert await self.status_after(venue, abe, minutes=11) == [Status.OPEN]

    async def test_a_program_that_fails_has_not_logged_out(self, venue):
        abe = await self.leave(venue, lambda ann: ann.__aexit__(ValueError, ValueError(), None))
        assert await self.status_after(venue, abe, minutes=11) == [Status.INACTIVE]

    async def test_a_user_with_another_stream_is_not_lost(self, venue):
        other = await venue.connect("ALPHA", "ann")
        ann = await venue.connect("ALPHA", "ann", disconnect_delay=0)
        await ann.send(bids(1))
        await ann.abort()
        await until(lambda: venue.gateway.metrics.value("gateway_streams") == 1)
        await other.sync()
        assert await self.status_after(venue, other, minutes=11) == [Status.OPEN]

    async def test_a_gateways_stop_is_a_lost_connection(self, venue):
        ann = await venue.connect(disconnect_delay=0)
        await ann.send(bids(1))
        await venue.stop_gateway()
        await venue.start_gateway()
        _, inactivated = await take(ann.reports(), 2)
        assert (inactivated.status, inactivated.reason) == (Status.INACTIVE, Reason.DISCONNECTED)

    async def test_a_delay_over_ten_minutes_is_refused(self, venue):
        with pytest.raises(ClientError, match="0 to 10 minutes"):
            await venue.connect(disconnect_delay=601)
