"""A gateway under more than it can pass on says so, loses nothing, and recovers."""

import asyncio
from contextlib import asynccontextmanager

import pytest

from praya.client import RejectedError, Side, Status, requests
from praya_gateway.core.limits import TokenBucket
from tests.support.fix import Peer, order
from tests.support.venue import open_venue
from tests.support.waiting import until


def bids(prefix, count):
    return [requests.enter(f"{prefix}{n}", "SAMPLE", Side.BUY, 1, 100) for n in range(count)]


async def taken(client, ref):
    """A refused order leaves its ref free, so the same one can be sent again."""
    try:
        return await client.buy("SAMPLE", 1, 100, ref=ref)
    except RejectedError as refusal:
        if refusal.code != "overloaded":
            raise
        return None


async def live(client):
    return {each.ref for each in await client.orders()}


@asynccontextmanager
async def stalled(venue, what):
    """Matching stops, or the log answers no append, until the block ends."""
    if what == "matching":
        await venue.stop_matching()
    else:
        venue.gateway_log.faults["commands.0"].extend(["held"] * 10_000)
    await until(venue.gateway.sessions.hub.shards[0].lagging)
    try:
        yield
    finally:
        venue.gateway_log.faults.clear()
        await (venue.start_matching() if what == "matching" else venue.gateway_log.release())


@pytest.mark.parametrize("what", ["matching", "log"])
async def test_a_flood_is_refused_while_a_shard_lags_and_taken_afterwards(tmp_path, what):
    async with open_venue(tmp_path, lag_ms=500) as venue:
        alpha, beta = await venue.connect(timeout=60), await venue.connect("BETA", timeout=60)
        await until(lambda: taken(alpha, "before"))
        async with stalled(venue, what):
            floods = await asyncio.gather(alpha.send(bids("a", 500)), beta.send(bids("b", 500)))
            answers = [answer for flood in floods for answer in flood]
            assert [answer.code for answer in answers] == ["overloaded"] * 1000
            with pytest.raises(RejectedError, match="behind"):
                await alpha.buy("SAMPLE", 1, 100)
            assert "behind" in venue.gateway.problem()
            cancel = await alpha.submit([requests.cancel("before")])

        assert (await cancel)[0].status is Status.CANCELLED
        await until(lambda: venue.gateway.problem() is None)
        await until(lambda: taken(alpha, "a0"))
        await until(lambda: taken(beta, "b0"))
        assert (await live(alpha), await live(beta)) == ({"a0"}, {"b0"})


async def test_a_fix_session_is_told_of_an_overload_and_outlasts_it(tmp_path):
    async with open_venue(tmp_path, lag_ms=500, fix_port=0) as venue:
        peer = Peer()
        try:
            await peer.log_on(venue.gateway)
            async with stalled(venue, "matching"):
                peer.send("D", **order("during"))
                value = venue.gateway.metrics.value
                await until(lambda: value("gateway_refusals_total", code="overloaded"))
            assert (await peer.says("8", "ExecType Text")).startswith("8 overloaded: ")

            async def accepted():
                return await peer.ask("D", "8", "ExecType", **order(f"o{peer.number}")) == "0"

            await until(accepted)
        finally:
            peer.hang_up()
        assert "during" not in await live(await venue.connect())


async def test_a_user_over_its_rate_trades_again_in_the_next_second(venue):
    now_s = 0
    venue.gateway.sessions.hub.usage.limits["ALPHA", "ann"].requests = TokenBucket(
        100, lambda: now_s
    )
    alpha = await venue.connect()
    answers = await alpha.send(bids("a", 300))
    assert [answer.code for answer in answers] == [""] * 100 + ["rate_limit"] * 200
    now_s = 1
    assert [answer.code for answer in await alpha.send(bids("b", 100))] == [""] * 100
    now_s = 2
    assert len(await live(alpha)) == 200
