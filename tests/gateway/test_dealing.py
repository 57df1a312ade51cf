"""Combinations, block trades and quotes, through the SDK, a gateway and two shards."""

import asyncio
import itertools
import signal
import sys
from datetime import timedelta
from decimal import Decimal
from pathlib import Path
from subprocess import PIPE

import pytest

from praya.client import (
    BlockSide,
    Phase,
    Quote,
    Reason,
    RejectedError,
    ReportKind,
    SeriesKind,
    Side,
    Status,
    TradeKind,
    UnknownOutcomeError,
)
from praya.client.logins import Logins, UserLogin, write_logins
from praya.v1.staff_wire import RegisterMaker, RuleBlock, SetClose, Suspend
from tests.support.venue import MORNING, PASSWORD, credential, take
from tests.support.waiting import until

clause = pytest.mark.clause
BUTTERFLY = {"GDUH7": 1, "GDUJ7": -2, "GDUK7": 1}


@pytest.fixture
async def venue(two_shards):
    """ALPHA makes markets in both products, whose first months closed at 100."""
    for shard, product in enumerate(("FEM", "GDU")):
        await two_shards.act(RegisterMaker("ALPHA", product, "MM"), [shard])
        for month in "HJK":
            await two_shards.act(SetClose(f"{product}{month}7", 100_000_000), [shard])
    return two_shards


async def connect(venue, firm, **options):
    """With a list of the reports that it hears."""
    heard = []
    return await venue.connect(firm, on_reports=heard.extend, **options), heard


async def code_of(call):
    with pytest.raises(RejectedError) as refusal:
        await call
    return refusal.value.code


def legs(heard):
    [fill] = [report.fill for report in heard if report.fill]
    return [(leg.series, leg.side, leg.qty, leg.price) for leg in fill.legs]


def two_way(series, bid="99", ask="101"):
    return Quote(series, (10, bid), (10, ask))


async def test_a_spread_is_listed_and_its_fill_has_its_legs(venue):
    (alpha, heard), beta = await connect(venue, "ALPHA"), await venue.connect("BETA")
    [spread] = await alpha.series("GDUH7/J7")
    assert (spread.kind, spread.phase) == (SeriesKind.SPREAD, Phase.OPEN)
    assert spread.legs == (("GDUH7", -1), ("GDUJ7", 1))

    await beta.buy("GDUH7", 3, 101)
    await beta.sell("GDUJ7", 3, "100.5")
    await alpha.buy(spread.name, 2, "-0.5")
    await alpha.sync()
    assert legs(heard) == [("GDUH7", Side.SELL, 2, 101), ("GDUJ7", Side.BUY, 2, Decimal("100.5"))]
    assert heard[1].fill.kind is TradeKind.IMPLIED

    await venue.act(Suspend("GDUJ7"), [1])
    await alpha.sync()
    assert (await alpha.series(spread.name))[0].phase is Phase.SUSPENDED


@clause("Metal 3.8.1")
@clause("Metal 3.8.3")
async def test_a_tailor_made_combination_is_listed_for_everyone_until_the_day_ends(venue):
    (alpha, heard), beta = await connect(venue, "ALPHA"), await venue.connect("BETA")
    made = await alpha.tailor_made(BUTTERFLY, Side.BUY, 5, 0)
    assert (made.series, made.shard) == ("TMC_GDU/001", 1)
    assert await code_of(alpha.tailor_made({"GDUH7": 1, "FEMH7": -1}, Side.BUY, 1, 0)) == (
        "bad_combination"
    )

    await venue.stop_gateway()
    await venue.start_gateway()
    listed = (await beta.series("GDU"))[-1]
    assert (listed.name, dict(listed.legs), listed.phase) == (made.series, BUTTERFLY, Phase.OPEN)
    await beta.sell(listed.name, 2, 0)
    await alpha.sync()
    assert legs(heard) == [
        ("GDUH7", Side.BUY, 2, 100),
        ("GDUJ7", Side.SELL, 4, 100),
        ("GDUK7", Side.BUY, 2, 100),
    ]

    await venue.set_clock(MORNING + timedelta(days=1))
    await beta.sync()
    assert SeriesKind.TAILOR_MADE not in {each.kind for each in await beta.series()}


@clause("Rule 815A(3)")
async def test_a_counterparty_is_offered_each_leg_of_a_block_and_takes_them(venue):
    alpha, (beta, heard) = await venue.connect("ALPHA"), await connect(venue, "BETA")
    sides = [BlockSide("GDUH7", Side.BUY, 30, 100), BlockSide("GDUJ7", Side.SELL, 5, "100.5")]
    first = await alpha.block(sides, counterparty="BETA", deal="d1")
    assert (first.status, first.deal, first.counterparty) == (Status.OPEN, "d1", "BETA")
    await alpha.cancel(first.ref)
    await alpha.block(sides, counterparty="BETA")
    await until(lambda: len(heard) == 6)
    offered, withdrawn = [ReportKind.BLOCK_OFFERED] * 2, [ReportKind.BLOCK_WITHDRAWN] * 2
    assert [report.kind for report in heard] == offered + withdrawn + offered
    assert repr(heard[0]) == "<block_offered d1 by ALPHA: sell 30 GDUH7 at 100>"

    offers = heard[4:]
    mine = [BlockSide(each.series, each.side, each.qty, each.price) for each in offers]
    await beta.block(mine, counterparty=offers[0].counterparty, deal=offers[0].deal)
    await beta.sync()
    fills = [(each.series, each.fill.qty, each.fill.kind) for each in heard if each.fill]
    assert fills == [("GDUH7", 30, TradeKind.BLOCK), ("GDUJ7", 5, TradeKind.BLOCK)]

    await venue.stop_gateway()
    await venue.start_gateway()
    assert list(map(repr, await take(beta.reports(), 6))) == list(map(repr, heard[:6]))


@clause("Rule 815A(5)")
async def test_one_firm_enters_both_sides_of_a_block_after_a_ruling(venue):
    alpha, heard = await connect(venue, "ALPHA")
    sides = [BlockSide("GDUH7", side, 30, 120, account=side.name) for side in (Side.BUY, Side.SELL)]
    assert await code_of(alpha.block(sides, deal="far")) == "needs_ruling"
    await venue.act(RuleBlock("ALPHA", "ALPHA", "far", "GDUH7", 120_000_000, 2_500_000), [1])
    await alpha.block(sides, deal="far")
    await alpha.sync()
    margins = {each.account: each.fill.special_margin for each in heard if each.fill}
    assert margins == {"BUY": Decimal("2.5"), "SELL": Decimal("2.5")}


@clause("HKATS 4.2")
async def test_a_mass_quote_spans_shards_and_each_entry_stands_or_falls_alone(venue):
    alpha, beta = await venue.connect("ALPHA"), await venue.connect("BETA")
    bad = [
        two_way("FEMJ7", "99.001"),
        two_way("GDUJ7", "102"),
        two_way("GDUK7", "soon"),
        two_way("NOPE"),
        two_way("\ud800"),
    ]
    refused = await alpha.mass_quote([two_way("FEMH7"), *bad, *[two_way("GDUH7")] * 120])
    assert sorted((each.series, each.code) for each in refused) == [
        ("?", "malformed"),
        ("FEMJ7", "off_tick"),
        ("GDUJ7", "crossed_quote"),
        ("GDUK7", "bad_price"),
        ("NOPE", "unknown_series"),
    ]
    assert [order.quote for order in await alpha.orders()] == [True] * 4
    assert await code_of(beta.quote(two_way("GDUH7"))) == "not_a_maker"

    sent = len(venue.gateway_log.submissions)
    assert (await alpha.cancel("quote:MM:GDUH7:ask")).shard == 1
    assert await alpha.cancel_quotes("GDU") == 1
    assert len(venue.gateway_log.submissions) == sent + 2
    await alpha.quote(Quote("GDUH7", ask=(1, 105)))
    assert await alpha.cancel_quotes(account="MM") == 3


async def test_protection_pulls_the_quotes_until_it_is_reset(venue):
    (alpha, heard), beta = await connect(venue, "ALPHA"), await venue.connect("BETA")
    await alpha.set_protection("GDU", 1.5, volume=5)
    await alpha.mass_quote([two_way("GDUH7"), two_way("GDUJ7")])
    await beta.buy("GDUH7", 6, 101)
    assert await code_of(alpha.quote(two_way("GDUH7"))) == "protected"
    [pulled] = [report for report in heard if report.kind is ReportKind.PROTECTED]
    assert (pulled.series, pulled.account) == ("GDU", "MM")
    assert [report.reason for report in heard].count(Reason.PROTECTION) >= 4
    await alpha.reset_protection("GDU")
    await alpha.quote(two_way("GDUH7"))
    assert len(await alpha.orders()) == 2


async def test_an_unknown_mass_quote_resolves_entry_by_entry(venue):
    await (await venue.connect("BETA")).sync()
    alpha = await venue.connect("ALPHA", timeout=1)
    venue.gateway_log.order_faults = itertools.chain(["ok"], itertools.repeat("lost"))
    with pytest.raises(UnknownOutcomeError) as unknown:
        await alpha.mass_quote([two_way("FEMH7"), two_way("GDUH7"), two_way("GDUJ7")])
    await until(lambda: b"timed_out" in venue.gateway_log.submissions[-1].requests)
    venue.gateway_log.order_faults = iter(())
    outcome = await unknown.value.outcome()
    assert (outcome.kind, outcome.qty) == (ReportKind.DONE, 1)
    refused = [(each.series, each.code) for each in unknown.value.pending.refused_quotes]
    assert refused == [("GDUH7", "timed_out"), ("GDUJ7", "timed_out")]


@pytest.mark.parametrize("patient", [False, True])
async def test_while_a_shard_lags_a_market_maker_can_always_get_out(venue, patient):
    await venue.stop_gateway()
    await venue.start_gateway(lag_ms=500)
    maker = await venue.connect("ALPHA", "abe", patient=True)
    await maker.quote(two_way("GDUH7"))
    alpha = await venue.connect("ALPHA", patient=patient)
    await venue.stop_matching(1)
    await until(lambda: "shard 1 is" in (venue.gateway.problem() or ""))

    if not patient:
        refused = await alpha.mass_quote([two_way("GDUJ7"), two_way("GDUK7")])
        assert [(each.series, each.code) for each in refused] == [
            ("GDUJ7", "overloaded"),
            ("GDUK7", "overloaded"),
        ]
        for call in (
            alpha.quote(two_way("GDUJ7")),
            alpha.tailor_made(BUTTERFLY, Side.BUY, 1, 0),
            alpha.block([BlockSide("GDUH7", Side.BUY, 30, 100)], counterparty="BETA"),
            alpha.request_quote("GDUH7"),
        ):
            assert await code_of(call) == "overloaded"
    leaving = asyncio.gather(alpha.cancel_quotes("GDU"), alpha.quote(Quote("GDUJ7")))
    await until(lambda: b"GDUJ7" in venue.gateway_log.submissions[-1].requests)
    await venue.start_matching(1)
    assert await leaving == [2, None]


@pytest.mark.slow
@clause("HKATS 3.1.1(f)")
async def test_a_dead_gateways_users_are_lost_when_its_lease_runs_out(venue):
    ann = await venue.connect("ALPHA", "ann")
    await ann.buy("FEMH7", 1, 90, ref="order")
    await ann.quote(two_way("FEMH7"))
    async with venue.new_gateway(index_dir=None, log=venue.log) as survivor:
        abe = await venue.connect("ALPHA", "abe", address=survivor.address)
        # Nothing more of it reaches the log: no heartbeat, and no word that Ann has gone.
        venue.gateway_log.faults["commands.0"].extend(["lost"] * 10_000)
        await venue.stop_gateway()

        pulled = (each async for each in abe.reports([0, 0]) if each.status is Status.CANCELLED)
        assert [each.reason for each in await take(pulled, 2)] == [Reason.DISCONNECTED] * 2
        assert [(each.ref, each.status) for each in await abe.orders()] == [("order", Status.OPEN)]
        await venue.set_clock(MORNING + timedelta(minutes=10))
        assert (await abe.orders())[0].status is Status.INACTIVE


@pytest.mark.slow
@clause("HKATS 4.3")
async def test_the_market_maker_example_quotes_leans_replies_and_recovers(venue):
    await venue.put(credential("DDD", "dan"))
    await venue.act(RegisterMaker("DDD", "FEM", "MM"), [0])
    beta = await venue.connect("BETA")
    write_logins(venue.folder, Logins(venue.address, "", [UserLogin("DDD", "dan", PASSWORD)]))
    example = Path(__file__).parents[2] / "examples/market_maker.py"
    process = await asyncio.create_subprocess_exec(
        sys.executable, example, venue.folder, stdout=PIPE, stderr=PIPE
    )

    async def says(text):
        async with asyncio.timeout(60):
            while text not in (line := (await process.stdout.readline()).decode()):
                assert line, await process.stderr.read()

    try:
        await says("FEMK7 99.95 / 100.05")
        await beta.buy("FEMH7", 10, 101)
        await says("FEMH7 100.05 / 100.15")
        await beta.request_quote("FEMZ7", 5)
        await says("FEMZ7 99.95 / 100.05")
        await beta.buy("FEMJ7", 10, 101)
        await beta.buy("FEMZ7", 10, 101)
        await says("<protected")
        await says("FEMJ7 100.05 / 100.15")
        process.send_signal(signal.SIGINT)
        assert ((await process.communicate())[1], process.returncode) == (b"", 0)
    finally:
        if process.returncode is None:
            process.kill()
            await process.wait()
    wanted = (notice.quote_request async for notice in beta.notices() if notice.quote_request)
    assert await take(wanted, 1) == [("FEMZ7", 5)]
