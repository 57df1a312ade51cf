"""The SDK, gateway, log and engine together, when nothing goes wrong."""

import asyncio
import sys
from datetime import date, datetime
from decimal import Decimal
from pathlib import Path
from subprocess import PIPE

import pytest

from praya.client import (
    ClientError,
    ClosedError,
    LoginError,
    Phase,
    Reason,
    RejectedError,
    ReportKind,
    Side,
    Status,
    UnreachableError,
    Validity,
    requests,
)
from praya.runtime.ports import free_port
from praya.v1.market_wire import MarketMessage
from praya.v1.staff_wire import Resume, Suspend
from praya.wire.units import HONG_KONG
from tests.support.venue import MORNING, credential, open_venue, shipped_contracts, take
from tests.support.waiting import until


async def test_two_firms_trade_and_each_hears_only_its_own_side(tmp_path, log_settings):
    async with open_venue(tmp_path, log_settings=log_settings) as venue:
        alpha, beta = await venue.connect("ALPHA"), await venue.connect("BETA")
        resting = await alpha.sell("SAMPLE", 5, "101.25", ref="a1", text="alpha's secret")
        await beta.buy("SAMPLE", 2, 102, ref="b1")

        assert (resting.kind, resting.side) == (ReportKind.ACCEPTED, Side.SELL)
        assert resting.price == Decimal("101.25")
        assert resting.time == MORNING.replace(tzinfo=HONG_KONG)
        for client, ref, status in [(alpha, "a1", Status.OPEN), (beta, "b1", Status.FILLED)]:
            await client.sync()
            accepted, traded, synced = await take(client.reports(), 3)
            assert [each.number for each in (accepted, traded, synced)] == [1, 2, 3]
            assert (accepted.ref, traded.ref, synced.user) == (ref, ref, client.user)
            assert (traded.fill.qty, traded.fill.price) == (2, Decimal("101.25"))
            assert traded.status is status
        with pytest.raises(RejectedError) as refusal:
            await beta.cancel("a1")
        assert refusal.value.code == "unknown_order"
        assert await beta.orders() == await beta.orders("a1") == []


async def test_an_orders_life(venue):
    client = await venue.connect()
    ref = (await client.buy("SAMPLE", 5, 100, date=date(2027, 3, 5), account="c1")).ref

    amended = await client.amend(ref, qty=7, price=Decimal("99.5"))
    assert (amended.qty, amended.price, amended.account) == (7, Decimal("99.5"), "c1")
    assert (amended.validity, amended.date) == (Validity.DATE, date(2027, 3, 5))
    assert (await client.inactivate(ref)).status is Status.INACTIVE
    assert [(order.ref, order.status) for order in await client.orders()] == [
        (ref, Status.INACTIVE)
    ]
    assert (await client.activate(ref)).status is Status.OPEN
    assert (await client.cancel(ref)).reason is Reason.REQUESTED
    assert await client.orders() == []


@pytest.mark.parametrize(
    ("order", "code"),
    [
        ({"price": "1.0000001"}, "off_tick"),
        ({"price": 10**30}, "bad_price"),
        ({"qty": 2**64 + 1}, "bad_qty"),
        ({"series": "NOPE"}, "unknown_series"),
        ({"text": "x" * 1_000_000}, "too_large"),
        ({"ref": "\ud800"}, "malformed"),
    ],
)
async def test_a_bad_order_is_rejected_and_the_next_goes_through(venue, order, code):
    client = await venue.connect()
    good = {"series": "SAMPLE", "qty": 1, "price": 100}
    with pytest.raises(RejectedError) as refusal:
        await client.buy(**good | order)
    assert refusal.value.code == code
    assert (await client.buy(**good)).number == 2
    assert len(await client.orders()) == 1


async def test_a_bulk_call_larger_than_the_window_is_answered_in_order(venue):
    heard = []
    client = await venue.connect(window=100, on_reports=heard.extend)
    batch = [requests.enter(f"o{n // 2}", "SAMPLE", Side.BUY, 1, 100) for n in range(1000)]

    answers = await client.send(batch)

    assert [answer.ref for answer in answers] == [f"o{n // 2}" for n in range(1000)]
    assert [answer.code for answer in answers] == ["", "duplicate_ref"] * 500
    assert heard == answers
    assert [each.first_number for each in venue.gateway_log.submissions] == [*range(1, 1000, 100)]
    assert await client.send([]) == []


async def test_calls_made_together_share_a_frame(venue):
    client = await venue.connect()
    await asyncio.gather(*(client.buy("SAMPLE", 1, 100) for _ in range(50)))
    assert len(venue.gateway_log.submissions) == 1


async def test_two_users_of_a_firm_see_its_reports_but_get_their_own_answers(venue):
    heard = []
    ann = await venue.connect("ALPHA", "ann", on_reports=heard.extend)
    abe = await venue.connect("ALPHA", "abe")
    answers = await asyncio.gather(abe.buy("SAMPLE", 1, 99), ann.buy("SAMPLE", 2, 98))
    assert [(answer.user, answer.qty) for answer in answers] == [("abe", 1), ("ann", 2)]
    assert await ann.cancel_all() == 1
    assert await ann.cancel_all(whole_firm=True) == 1
    assert {report.user for report in heard} == {"ann", "abe"}


async def test_a_callback_that_raises_stops_nothing(venue, caplog):
    client = await venue.connect(on_reports=lambda reports: 1 / 0)
    await client.buy("SAMPLE", 1, 100)
    assert len(await client.orders()) == 1
    assert "ZeroDivisionError" in caplog.text


async def test_requests_find_their_shard(two_shards):
    first = await two_shards.connect()
    one, other = {series.shard: series for series in reversed(await first.series())}.values()
    for series in one, other:
        accepted = await first.buy(series.name, 1, series.tick * 1000, ref=series.product)
        assert accepted.shard == series.shard
    sent = len(two_shards.gateway_log.submissions)
    assert (await first.amend(other.product, qty=2)).shard == other.shard
    assert len(two_shards.gateway_log.submissions) == sent + 1

    # This client has never seen the refs, so it asks every shard.
    second = await two_shards.connect()
    assert {order.ref for order in await second.orders()} == {one.product, other.product}
    for series in one, other:
        assert (await second.inactivate(series.product)).shard == series.shard
        with pytest.raises(RejectedError) as refusal:
            await second.inactivate(series.product)
        assert refusal.value.code == "wrong_state"
    with pytest.raises(RejectedError) as refusal:
        await second.cancel("never entered")
    assert refusal.value.code == "unknown_order"

    await second.buy(one.name, 1, one.tick * 1000)
    assert await second.cancel_all(one.product) == 2
    await second.buy(one.name, 1, one.tick * 1000)
    assert await second.cancel_all() == 2


async def test_series_and_notices_follow_the_market_and_outlast_a_restart(two_shards):
    venue = two_shards
    client = await venue.connect()
    nearest = (await client.series("FEM"))[0]
    assert (nearest.name, nearest.tick, nearest.phase) == ("FEMH7", Decimal("0.01"), Phase.OPEN)
    with pytest.raises(ClientError, match="no product or series 'NOPE'"):
        await client.series("NOPE")

    await venue.act(MarketMessage("early news"), [0])
    await venue.act(Suspend("FEMH7"))
    await client.sync()
    await venue.stop_gateway()
    await venue.start_gateway()
    assert [each.phase for each in await client.series("FEM")][:2] == [Phase.SUSPENDED, Phase.OPEN]

    late = await venue.connect("BETA")
    messages = (notice.text async for notice in late.notices() if "news" in (notice.text or ""))
    assert await take(messages, 1) == ["early news"]
    await venue.stop_gateway()
    await venue.act(MarketMessage("later news"), [0])
    await venue.start_gateway()
    assert await take(messages, 1) == ["later news"]

    await venue.act(Resume("FEMH7", 0))
    next_day = datetime(2027, 3, 2, 8, 0, tzinfo=HONG_KONG)
    await venue.set_clock(next_day)
    await venue.act(MarketMessage("the next day's news"), [0])
    await client.sync()
    assert await client.time() == next_day
    assert (await client.series("FEMH7"))[0].phase is Phase.CLOSED
    messages = (notice.text async for notice in client.notices() if "news" in (notice.text or ""))
    assert await take(messages, 1) == ["the next day's news"]


async def test_a_wrong_password_and_an_unknown_user_hear_the_same(venue):
    await venue.put(credential("", "sam", role="supervisor"))
    refusals = set()
    for who, password in [(("ALPHA", "ann"), "wrong"), (("ALPHA", "nobody"), "wrong")]:
        with pytest.raises(LoginError) as refusal:
            await venue.connect(*who, password=password)
        refusals.add((refusal.value.code, str(refusal.value)))
    with pytest.raises(LoginError) as refusal:
        await venue.connect("", "sam")
    assert refusals == {(refusal.value.code, str(refusal.value))}


async def test_a_disabled_user_is_put_out_at_once(venue):
    ann, abe = await venue.connect("ALPHA", "ann"), await venue.connect("ALPHA", "abe")
    reports = ann.reports()
    await ann.buy("SAMPLE", 1, 100)
    await take(reports, 1)

    await venue.put(credential("ALPHA", "ann", disabled=True))
    await until(lambda: not ann.connected)

    with pytest.raises(LoginError):
        await ann.buy("SAMPLE", 1, 100)
    with pytest.raises(LoginError):
        await take(reports, 1)
    assert len(await abe.orders()) == 1


async def test_a_client_tries_each_address_and_says_when_none_answers(venue):
    nobody = f"127.0.0.1:{free_port()}"
    client = await venue.connect(address=[nobody, venue.address])
    assert await client.orders() == []
    with pytest.raises(UnreachableError, match=nobody):
        await venue.connect(address=nobody, connect_timeout=0.2)


async def test_closing_ends_the_iterators_and_refuses_more_requests(venue):
    client = await venue.connect()
    seen = []

    async def read():
        async for report in client.reports():
            seen.append(report)

    reading = asyncio.create_task(read())
    await client.buy("SAMPLE", 1, 100)
    await until(lambda: seen)
    await client.close()
    await asyncio.wait_for(reading, 10)
    with pytest.raises(ClosedError):
        await client.orders()


@pytest.mark.slow
async def test_the_first_trade_example(tmp_path):
    example = Path(__file__).parents[2] / "examples/first_trade.py"
    async with open_venue(tmp_path, shipped_contracts()) as venue:
        venue.write_logins()
        process = await asyncio.create_subprocess_exec(
            sys.executable, example, tmp_path, stdout=PIPE, stderr=PIPE
        )
        output, errors = await process.communicate()
    assert (process.returncode, errors) == (0, b"")
    assert output.decode().splitlines()[-1].startswith("<traded 2 at ")
