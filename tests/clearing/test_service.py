"""The clearing service as its users meet it: through a real gateway and control."""

import asyncio
from contextlib import aclosing
from datetime import date

import pytest

from praya.admin.receiving import receive
from praya.clearing import acts
from praya.cli.output import show
from praya.client import ClientError
from praya.client.clearing import BackOffice
from praya.client.handoff import HandoffClient
from praya.client.staff import RefusedError
from praya.v1 import clearing_wire as wire
from praya.v1.clearing_entry_wire import ClearingEntry, MoveCollateral, SetFinalPrice
from praya.v1.control_wire import OUTCOME_DONE, OUTCOME_REFUSED
from praya_clearing import handoff_api
from tests.support.market import clause, millionths
from tests.support.waiting import until


async def code_of(call):
    with pytest.raises((ClientError, RefusedError)) as caught:
        await call
    return caught.value.code


@clause("HKATS 3.13", "HKATS 6.2")
async def test_a_firm_sees_and_exports_its_own_trades_and_nobody_elses(exchange):
    alpha, nosy, trader = (
        exchange.office("ALPHA"),
        exchange.office("GAMMA", "ALPHA"),
        exchange.alpha,
    )
    await exchange.alpha.sell("FEMH7", 1, "101.01")
    await exchange.beta.buy("FEMH7", 1, "100.99")
    await exchange.cut(1)
    exported = "".join([each async for each in alpha.export("trades", date(2027, 3, 1))])
    assert exported.splitlines()[1:] == [
        "T0-1,2027-03-01 10:00:00.000,2027-03-01,2027-03-01,FEMH7,sell,100.00,4,book,ALPHA,ann,"
        "house,'=1+0,no,registered,USD,4.00,0.28"
    ]
    assert ",USD,-400.00," in await anext(alpha.export("statement"))
    assert (await alpha.statement()).calls[0].call == "4000.00"
    assert [each.short for each in (await BackOffice(trader).holdings()).positions] == [4]
    assert [each async for each in exchange.office("GAMMA").trades(date(2027, 3, 1))] == []
    assert [each.contracts for each in await nosy.open_interest(date(2027, 3, 1))] == [4]
    for call in (
        *(anext(nosy.trades()), anext(nosy.export("positions")), nosy.holdings(), nosy.statement()),
        *(nosy.margin_calls(), nosy.give_ups(), nosy.correct("T0-1", "c1")),
        anext(BackOffice(trader).export("statement")),
    ):
        assert await code_of(call) == "not_allowed"
    assert await code_of(BackOffice(trader).correct("T0-1", "c1")) in ("forbidden", "not_allowed")


async def test_a_request_is_carried_out_once_and_a_stale_act_is_built_again(exchange, monkeypatch):
    beta, gamma = exchange.office("BETA"), exchange.office("GAMMA")
    old = acts.bust(exchange.clearing.consumer.ledger, ["T0-1"])
    await beta.give_up("T0-1", "GAMMA")
    assert [each.firm for each in await gamma.give_ups()] == ["BETA"]
    take_up = wire.MoveTradeRequest("once", move=wire.TRADE_MOVE_TAKE_UP, trade="T0-1")
    await asyncio.gather(gamma.move(take_up), gamma.move(take_up))
    await exchange.stop()
    await exchange.start()
    await gamma.move(take_up)
    assert await code_of(gamma.take_up("T0-1")) == "wrong_state"
    assert [each.long for each in (await gamma.holdings()).positions] == [4]

    assert len(await exchange.staff.bust("T0-1", "an error trade", preview=True)) == 2
    assert await code_of(exchange.staff.bust("T0-1", " ")) == "bad_command"
    # As a twin that had not yet read the take-up would build it.
    plans, bust = [old, old], acts.bust
    monkeypatch.setattr(acts, "bust", lambda *given: plans.pop() if plans else bust(*given))
    busted = await exchange.staff.bust("T0-1", "an error trade")
    assert [(each.firm, each.status) for each in busted] == [
        ("GAMMA", "busted"),
        ("ALPHA", "busted"),
    ]
    assert exchange.clearing.metrics.value("clearing_acts_total", outcome="stale") == 1
    assert await exchange.staff.open_interest() == []


async def test_what_staff_ask_of_clearing_is_in_the_audit_trail(exchange):
    staff = exchange.staff
    await staff.bust("T0-1", "a look first", preview=True)
    await exchange.office("BETA").correct("T0-1", "c1")
    await BackOffice(exchange.boss, "BETA").correct("T0-1", "c2")
    await staff.bust("T0-1", "an error trade")
    assert await code_of(staff.bust("T0-1", "again")) == "wrong_state"
    await staff.post_index("FEM", {date(2027, 3, 1): "101.5"}, "as published")
    await staff.post(ClearingEntry(MoveCollateral("BETA", "USD", millionths("5000"))), "wired")
    assert await code_of(staff.post(ClearingEntry(SetFinalPrice("FEMH7", 1)), "x")) == "wrong_state"
    trail = await exchange.boss.audit(by="boss")
    assert [(each.summary, each.outcome) for each in trail] == [
        ("clearing correct T0-1 firm=BETA account=c2", OUTCOME_DONE),
        ("clearing bust T0-1", OUTCOME_DONE),
        ("clearing bust T0-1", OUTCOME_REFUSED),
        ("clearing index FEM 20270301=101.50", OUTCOME_DONE),
        ("clearing collateral BETA USD 5000.00", OUTCOME_DONE),
        ("clearing final-price FEMH7 0.000001", OUTCOME_REFUSED),
    ]
    assert (trail[1].why, trail[2].rejection.message) == ("an error trade", "T0-1 has been busted")


async def test_an_id_is_one_requests_even_across_a_restart(exchange):
    def correction(account):
        return wire.MoveTradeRequest("1", "", wire.TRADE_MOVE_CORRECT, "T0-1", account=account)

    beta = exchange.office("BETA")
    await beta.move(correction("c1"))
    await exchange.stop()
    await exchange.start()
    assert await code_of(beta.move(correction("c2"))) == "duplicate_id"
    await beta.move(correction("c1"))
    # An earlier release kept only the id.
    exchange.clearing.consumer.ledger.db.execute("DELETE FROM requests WHERE id LIKE '%/%'")
    await beta.move(correction("c1"))
    assert [each.account for each in (await beta.holdings()).positions] == ["c1"]


async def test_a_refused_request_that_succeeds_when_sent_again_is_in_the_trail_twice(exchange):
    method = "praya.v1.ClearingStaffService/BustTrades"
    refused = exchange.boss.call(method, wire.BustTradesRequest("1", "", False, ["T0-1"]))
    assert await code_of(refused) == "bad_command"
    for _ in range(2):
        await exchange.boss.call(method, wire.BustTradesRequest("1", "an error", False, ["T0-1"]))
    trail = await exchange.boss.audit(by="boss")
    assert [(each.why, each.outcome) for each in trail] == [
        ("", OUTCOME_REFUSED),
        ("an error", OUTCOME_DONE),
    ]


async def test_a_missing_index_value_alerts_until_staff_give_it(exchange, caplog):
    def held():
        return exchange.clearing.metrics.value("clearing_settlements_held")

    await exchange.cut(31)
    await until(lambda: held() == 1)
    assert "FEM 202703 is held for FEM's index of 2027-03-01" in caplog.text
    missing = (await exchange.staff.index_values("FEM", 202703)).missing
    values = {date(2027, 3, day % 100): "101.5" for day in missing}
    await exchange.staff.post_index("FEM", values, "as published")
    assert [each.price for each in await exchange.staff.expiries()] == [millionths("101.5")]
    await until(lambda: held() == 0)


@clause("HKATS 1.2")
async def test_the_handoff_waits_for_acknowledgements_and_resumes_across_a_restart(
    exchange, monkeypatch, tmp_path, capsys
):
    monkeypatch.setattr(handoff_api, "WINDOW", 2)
    for series in ("FEMH7", "FEMH7", "GDUJ7"):
        await exchange.trade(series, 1)
    stored, client = [0, 0], HandoffClient(exchange.boss)
    async with aclosing(client.follow(lambda: stored)) as responses:
        assert (await anext(responses)).ends == [3, 1]
        assert [each.kind.trade for each in (await anext(responses)).messages] == ["T0-1", "T0-2"]
        stored[0] = 1
        await exchange.stop()
        await exchange.start()
        await anext(responses)
        assert [each.kind.trade for each in (await anext(responses)).messages] == ["T0-2", "T0-3"]
    assert await code_of(anext(client.follow(lambda: [9, 0]))) == "wrong_state"
    assert await code_of(anext(client.read_file("../ledger.sqlite"))) == "wrong_state"
    await exchange.cut(1)
    await show(receive(exchange.boss, tmp_path / "house", follow=False))
    assert "deals-20270301-v1.csv agrees with the stream" in capsys.readouterr().out
    await until(lambda: exchange.clearing.metrics.value("clearing_unacknowledged") == 0)
    async with aclosing(client.follow(list)) as responses:
        ends = (await anext(responses)).ends
        await exchange.trade("FEMH7", 1)
        assert (await anext(responses)).messages[0].sequence == ends[0] + 1
