"""Margin through a real gateway and control, with two copies of clearing."""

from datetime import date

import pytest

from praya.client import ClientError
from praya.client.clearing import BackOffice
from praya.pricing import span_file
from praya.runtime.ports import free_port
from praya.v1.postings_wire import Posting
from praya.v1.staff_wire import SetClose
from praya_clearing import Clearing, span_api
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
        await exchange.staff.call_intraday("FEM", "a test")
    calls = await alpha.intraday_calls()
    assert [(x.firm, x.price, x.call) for x in calls] == [("ALPHA", 100_000_000, "5000.00")] * 2
    memos = [x for x in await events_of(exchange.venue.log, Posting) if x.memos]
    assert len(memos) == 2
