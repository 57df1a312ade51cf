"""Margin through a real gateway and control, with two copies of clearing."""

from datetime import date

import pytest

from praya.clearing import intraday
from praya.client import ClientError
from praya.client.clearing import BackOffice
from praya.pricing import span_file
from praya.runtime.log.commands import CommandSender
from praya.runtime.ports import free_port
from praya.v1.postings_wire import Posting
from praya.v1.staff_wire import SetClose
from praya_clearing import Clearing, intraday_watch, post_trade, span_api
from tests.clearing.exchange import events_of
from tests.support.market import millionths
from tests.support.waiting import until


async def test_a_trader_asks_what_if_and_fetches_the_span_file(exchange, monkeypatch):
    monkeypatch.setattr(span_api, "_PIECE_BYTES", 1000)
    trader = BackOffice(exchange.alpha)
    found = await trader.what_if({"FEMJ7": 3, "GDUH7": -1})
    assert [(x.commodity, x.margin) for x in found.now] == [("FEM", "4000.00")]
    assert [(x.commodity, x.margin) for x in found.filled] == [
        ("FEM", "1900.00"),
        ("GDU", "5000.00"),
    ]
    for call, cause in (
        (trader.what_if({"FEMJ7": 1.5}), "not a whole number"),
        (exchange.office("GAMMA", "ALPHA").margin(), "does not clear for"),
        (trader.span_file(), "no day has been cleared"),
    ):
        with pytest.raises(ClientError, match=cause):
            await call
    await exchange.cut(1)
    file = await trader.span_file()
    assert file == await exchange.staff.span_file(date(2027, 3, 1))
    parameters = span_file.read(file)
    assert parameters.commodities.keys() == {"FEM", "GDU"}
    assert parameters.contracts["FEMH7"].price == millionths("100")


async def test_twins_make_one_intraday_call_for_one_move(exchange, tmp_path):
    elsewhere = {"clearing_port": free_port(), "clearing_dir": tmp_path / "twin"}
    alpha = exchange.office("ALPHA")

    async with Clearing(exchange.settings.model_copy(update=elsewhere), exchange.venue.log) as twin:
        await twin.wait_ready()
        await exchange.boss.perform(SetClose("FEMH7", millionths("97")), "a test")
        await exchange.trade("FEMH7", 1)
        copies = exchange.clearing, twin
        await until(lambda: any(x.metrics.value("clearing_intraday_calls_total") for x in copies))
        await until(alpha.intraday_calls)
        await exchange.staff.call_intraday("FEM", "a test")
    calls = await alpha.intraday_calls()
    assert [(x.firm, x.price, x.call) for x in calls] == [("ALPHA", 100_000_000, "5000.00")] * 2
    memos = [x for x in await events_of(exchange.venue.log, Posting) if x.memos]
    assert len(memos) == 2


async def test_a_call_that_a_twin_makes_meanwhile_is_not_made_again(exchange, monkeypatch):
    sender, looks = CommandSender.ask, []

    async def ask(self, acts):
        if acts[0].id == "intraday-FEM-1":
            await exchange.staff.call_intraday("GDU", "as a twin would")
        return await sender(self, acts)

    def moved_far(ledger, look=intraday.moved_far):
        """The watch sees both moves at once."""
        if (due := look(ledger)) == ["FEM", "GDU"] or looks:
            looks.append(due)
        return due if looks else []

    monkeypatch.setattr(post_trade, "_ANSWER_S", 60)
    monkeypatch.setattr(intraday_watch, "_ANSWER_S", 60)
    monkeypatch.setattr(CommandSender, "ask", ask)
    monkeypatch.setattr(intraday, "moved_far", moved_far)
    for series, close in ("FEMH7", "97"), ("GDUJ7", "90"):
        await exchange.boss.perform(SetClose(series, millionths(close)), "a test")
        await exchange.trade(series, 1)
    await until(lambda: looks[-2:] == [[], []])
    async with exchange.clearing.consumer.reading() as ledger:
        made = ledger.db.execute("SELECT commodity, number FROM intraday_calls").fetchall()
    assert sorted(made) == [("FEM", 1), ("GDU", 1)]
