"""Claims as their users meet them: through a real gateway and control, on two shards."""

import asyncio
from contextlib import AsyncExitStack, aclosing
from datetime import datetime

import pytest

from praya.client import ClientError
from praya.client.claims import Claims, ClaimsPanel
from praya.client.staff import RefusedError
from praya.v1 import claims_wire as wire
from praya.v1.control_wire import OUTCOME_DONE, OUTCOME_REFUSED, OUTCOME_UNKNOWN
from praya.v1.error_trades_wire import ClaimTradesRequest, ClaimTradesResponse
from praya_clearing import Clearing, post_trade
from tests.clearing.exchange import Exchange
from tests.support.waiting import until


@pytest.fixture
async def exchange(tmp_path, monkeypatch):
    """BETA has paid ALPHA 110 for iron ore and for gold, which had both just traded at 100."""
    monkeypatch.setattr(post_trade, "_ANSWER_S", 60)
    async with AsyncExitStack() as stack:
        made = Exchange()
        await made.open(tmp_path, stack)
        await made.trade("GDUJ7", 1)
        for series in "FEMH7", "GDUJ7":
            await made.alpha.sell(series, 1, "110")
            await made.beta.buy(series, 1, "110")
        await until(lambda: made._trades() == 4)
        yield made


async def busts(clearing):
    async with clearing.consumer.reading() as ledger:
        return ledger.db.execute("SELECT count(*) FROM changes WHERE busted").fetchone()[0]


async def agree(*copies):
    digests = set()
    for each in copies:
        async with each.consumer.reading() as ledger:
            digests.add(ledger.digest())
    return len(digests) == 1


async def audit(exchange, count):
    """Once it has that many entries of claims and clearing, each with its outcome."""

    async def settled():
        entries = [each for each in await exchange.boss.audit() if each.summary]
        found = {(each.staff, each.summary, each.outcome) for each in entries}
        return len(found) >= count and OUTCOME_UNKNOWN not in {x.outcome for x in entries} and found

    return await until(settled)


async def test_one_ruling_cancels_trades_on_two_shards(exchange):
    beta, panel = Claims(exchange.beta), ClaimsPanel(exchange.boss)
    assert (await beta.make(["T0-2", "T1-2"], "a slip", preview=True)).fee == "3000.00"
    assert await panel.latest() == []
    request = ClaimTradesRequest("once", trades=["T0-2", "T1-2"], why="a slip")
    sent = [exchange.beta.call("praya.v1.ErrorTradeService/ClaimTrades", request) for _ in "12"]
    made = [ClaimTradesResponse.from_bytes(each).claim for each in await asyncio.gather(*sent)]
    assert [each.claim for each in made] == ["E0-1", "E0-1"]
    async with aclosing(exchange.alpha.notices()) as notices:
        await anext(each async for each in notices if "claim E0-1: T0-2" in repr(each))
    with pytest.raises(RefusedError, match="cannot rule on E0-1 yet"):
        await panel.rule("E0-1", "too soon", cancel=True)
    with pytest.raises(ClientError, match="GAMMA cannot act for 'ALPHA'"):
        await Claims(exchange.venue.client("GAMMA", "office"), "ALPHA").consent("E0-1")
    assert (await Claims(exchange.alpha).object("e0-1")).state == wire.CLAIM_STATE_PANEL
    preview = await panel.rule("E0-1", "plainly wrong", cancel=True, preview=True)
    assert [each.cancelled for each in preview.trades] == [True, True]
    assert await busts(exchange.clearing) == 0
    await panel.rule("E0-1", "plainly wrong", cancel=True)
    held = (await exchange.office("BETA").holdings()).positions
    assert {each.series: each.long for each in held} == {"FEMH7": 4, "GDUJ7": 1}
    assert await audit(exchange, 4) == {
        ("boss", "claims rule E0-1 cancel", OUTCOME_REFUSED),
        ("boss", "claims rule E0-1 cancel", OUTCOME_DONE),
        ("praya", "clearing bust T0-2", OUTCOME_DONE),
        ("praya", "clearing bust T1-2", OUTCOME_DONE),
    }


async def test_consent_while_clearing_is_away_is_carried_out_once_by_two_copies(exchange, tmp_path):
    claim = await Claims(exchange.beta).make("T0-2", "a slip")
    await ClaimsPanel(exchange.boss, "ALPHA").consent(claim.claim, "by telephone")
    await exchange.stop()
    await exchange.venue.set_clock(datetime(2027, 3, 1, 10, 10))
    apart = {"clearing_port": 0, "clearing_dir": tmp_path / "twin"}
    async with Clearing(exchange.settings.model_copy(update=apart), exchange.venue.log) as twin:
        await exchange.start()
        assert await audit(exchange, 2) == {
            ("boss", "claims answer E0-1 ALPHA consent", OUTCOME_DONE),
            ("praya", "clearing bust T0-2", OUTCOME_DONE),
        }
        await until(lambda: busts(twin))
        await until(lambda: agree(twin, exchange.clearing))
        assert await busts(twin) == 1
    assert (await Claims(exchange.alpha).get("E0-1")).state == wire.CLAIM_STATE_CANCELLED
    await exchange.venue.set_clock(datetime(2027, 3, 1, 10, 11))
    with pytest.raises(ClientError) as late:
        await Claims(exchange.beta).make("T1-2", "too late")
    assert late.value.code == "claim_late"
