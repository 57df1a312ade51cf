"""The drill itself. These check losses and duplicates, and never times."""

import asyncio
import json
import re
import signal
from contextlib import AsyncExitStack
from decimal import Decimal

import pytest

from praya.runtime.ports import free_port
from praya_drill.run import make_traders
from praya_drill.stage import Outcome, Stage
from praya_drill.traders import DrillMarket, SdkTrader
from tests.support.manual import steps
from tests.support.running import PRAYA, Running, praya, praya_process
from tests.support.venue import open_venue
from tests.support.waiting import until

NO_DAMAGE = {"lost": 0, "duplicated": 0, "reordered": 0, "unresolved": 0}


@pytest.mark.kafka
@pytest.mark.slow
@pytest.mark.timeout(900)
@pytest.mark.clause("HKATS 7.1")
def test_no_order_or_trade_is_lost_when_production_is(tmp_path):
    only = ["matching-frozen", "production-lost"]
    (step,) = steps("tutorial/first-drill.md")
    with Running([*PRAYA, "drill", *step.make_args("drill")], tmp_path) as drill:
        assert drill.process.wait() == 0, drill.out + drill.err
    assert not step.missing_from(drill.out, r"\d[\d.,]*|\bok$|\bslow$"), drill.out
    assert "Both sites' clearing files are equal" in drill.out
    results = json.loads((tmp_path / "build/drill.json").read_text())
    assert [each["scenario"] for each in results] == only
    for each in results:
        assert each.items() >= NO_DAMAGE.items()
        assert min(each["accepted"], each["trades"], each["in_flight"], each["recovery_s"]) > 0
    assert (tmp_path / "build/drill.html").read_text().count("<svg") == len(only)


@pytest.mark.kafka
@pytest.mark.slow
@pytest.mark.timeout(900)
def test_it_reports_the_losses_of_a_log_that_acknowledges_at_one_site(tmp_path):
    options = ["--sabotage", "replication", "--shards", 1, "--busy"]
    with Running([*PRAYA, "drill", *options], tmp_path) as drill:
        assert drill.process.wait() == 1, drill.out + drill.err
    [result] = json.loads((tmp_path / "build/drill.json").read_text())
    assert result["lost"], drill.out
    assert result["trades"] > 0


@pytest.mark.parametrize("deduplicate", [True, False])
async def test_it_reports_the_duplicates_of_clients_that_resend_blindly(tmp_path, deduplicate):
    async with open_venue(tmp_path) as venue:
        market = DrillMarket(venue.write_logins(), ["ALPHA", "BETA"], ["SAMPLE"], Decimal(10), 60)
        outcome = Outcome("restart", "Matching restarts", None)

        def traders(ledger, prefix):
            return [SdkTrader(market, firm, ledger, prefix, deduplicate) for firm in market.firms]

        async def restart(stage):
            await venue.stop_matching()
            await stage.strike("matching stopped")
            sent = len(outcome.ledger.orders)
            await until(lambda: len(outcome.ledger.orders) > sent + 24)
            await venue.start_matching()

        await Stage(market, outcome, traders).play(restart)
    assert outcome.is_sound == deduplicate
    assert (outcome.damage.duplicated == 0) == deduplicate


@pytest.mark.slow
async def test_a_fix_engine_trades_among_its_clients_through_a_restart(tmp_path):
    port = free_port()
    async with open_venue(tmp_path, fix_port=port) as venue, AsyncExitStack() as stack:
        market = DrillMarket(venue.write_logins(), ["ALPHA", "BETA"], ["SAMPLE"], Decimal(10), 60)
        outcome = Outcome("restart", "The gateway restarts", None)

        async def restart(stage):
            await stage.strike("gateway stopped")
            await venue.stop_gateway()
            await venue.start_gateway()

        traders = await make_traders(market, stack, [f"127.0.0.1:{port}"])
        await Stage(market, outcome, traders).play(restart)
    assert outcome.is_sound, (outcome.damage, outcome.problems)
    assert any(order.accepted_at for order in outcome.orders_by("fix"))


@pytest.mark.slow
async def test_it_loads_and_checks_a_deployed_venue_while_someone_causes_a_fault(tmp_path):
    async with open_venue(tmp_path) as venue:
        given = ["--logins", venue.write_logins(), "--series", "sample", "--seconds", 1]
        refused = await asyncio.to_thread(
            praya_process, "drill", *given, "--price", "1.001", cwd=tmp_path
        )
        assert "not a multiple of the tick, 0.01" in refused.stderr
        with Running([*PRAYA, "drill", *given, "--price", 10], tmp_path) as drill:
            await asyncio.to_thread(drill.wait_to_say, "Cause the fault now")
            await venue.stop_gateway()
            await venue.start_gateway()
            assert await asyncio.to_thread(drill.process.wait) == 0, drill.out + drill.err
        assert re.search(r"^deployed .* ok$", drill.out, re.MULTILINE)
        assert await (await venue.connect()).orders() == []


@pytest.mark.slow
async def test_one_that_is_interrupted_leaves_no_bids_on_a_deployed_venue(tmp_path):
    async with open_venue(tmp_path) as venue:
        given = ["--logins", venue.write_logins(), "--series", "sample", "--price", 10]
        client = await venue.connect()
        await client.buy("SAMPLE", 1, "9", ref="own")
        with Running([*PRAYA, "drill", *given], tmp_path) as drill:
            await asyncio.to_thread(drill.wait_to_say, "Cause the fault now")
            assert len(await client.orders()) > 1
            drill.process.send_signal(signal.SIGINT)
            assert await asyncio.to_thread(drill.process.wait) == 1
        assert [order.ref for order in await client.orders()] == ["own"]
        assert "may still rest" not in drill.out


@pytest.mark.parametrize(
    ("arguments", "saying"),
    [
        (["--only", "gateway-kiled"], "no scenario 'gateway-kiled'; there are matching-killed"),
        (["--sabotage", "replication", "--only", "switch"], "takes no --only"),
        (["--logins", "x.json"], "the drill makes real trades"),
        (["--logins", "x.json", "--sabotage", "replication"], "you cause the fault"),
        (["--logins", "x.json", "--repeat", "2"], "you cause the fault"),
        (["--price", "1"], "for a deployed venue"),
    ],
)
def test_bad_input_starts_nothing(arguments, saying):
    result = praya("drill", *arguments)
    assert result.exit_code == 2
    assert saying in result.stderr
