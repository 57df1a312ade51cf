"""TradeDate is the trade's own trading day."""

from datetime import datetime

from praya.v1.log_wire import DayStarted, Event
from praya.v1.orders_wire import TRADE_KIND_BLOCK
from praya.v1.postings_wire import Bust, BustedTrade, HeldTrade, Party
from praya.v1.staff_wire import SetClose
from praya_gateway.core.market_status import MarketStatusCache
from tests.support.driver import few_contracts
from tests.support.market import millionths
from tests.support.venue import open_venue


def block(name, side, other, symbol="FEMJ7"):
    party = {"PartyID": other, "PartyIDSource": "D", "PartyRole": 17}
    terms = {"TradeReportID": name, "TrdType": 1, "TrdMatchID": "deal", "Symbol": symbol}
    return terms | {
        "LastQty": 100,
        "LastPx": "100",
        "NoSides": [{"Side": side, "NoPartyIDs": [party]}],
    }


async def test_a_block_after_midnight_is_fridays_and_still_is_when_it_is_busted(tmp_path, peers):
    contracts = few_contracts("FEM")
    async with open_venue(tmp_path, contracts, fix_port=0) as venue:
        await venue.act(SetClose("FEMJ7", millionths("100")))
        await venue.set_clock(datetime(2027, 3, 6, 0, 30))
        alpha, beta = peers("ALPHA"), peers("BETA")
        for peer in (alpha, beta):
            await peer.log_on(venue.gateway)
        assert await alpha.ask("AE", "AR", "Text", **block("a", 1, "BETA")) == "-"
        assert await beta.says("AE", "ExecType TradeDate") == "0 20270305"
        await beta.ask("AE", "AR", "", **block("b", 2, "ALPHA"))
        assert await alpha.says("AE", "ExecType TradeDate") == "F 20270305"
        await venue.set_clock(datetime(2027, 3, 8, 10))
        parties = Party("ALPHA", "ann", ref="a"), Party("BETA", "bob", ref="b")
        trade = HeldTrade(
            1, 0, 20270305, "FEMJ7", millionths("100"), 100, TRADE_KIND_BLOCK, *parties
        )
        await venue.act(Bust([BustedTrade(trade)]))
        assert await alpha.says("AE", "ExecType TradeDate") == "H 20270305"


async def test_a_block_on_sunday_in_a_product_that_never_closes_is_fridays(tmp_path, peers):
    terms = {"block_threshold": 50, "max_block_qty": 500, "block_range_bp": 300}
    contracts = few_contracts("SAMPLE", block_lapse_minutes=10, **terms)
    async with open_venue(tmp_path, contracts, fix_port=0) as venue:
        await venue.act(SetClose("SAMPLE", millionths("100")))
        await venue.set_clock(datetime(2027, 3, 7, 12))
        alpha, beta = peers("ALPHA"), peers("BETA")
        for peer in (alpha, beta):
            await peer.log_on(venue.gateway)
        assert await alpha.ask("AE", "AR", "Text", **block("a", 1, "BETA", "SAMPLE")) == "-"
        assert await beta.says("AE", "ExecType TradeDate") == "0 20270305"
        accepted = block("b", 2, "ALPHA", "SAMPLE") | {"TradeDate": 20270305}
        assert await beta.ask("AE", "AR", "Text", **accepted) == "-"
        assert await alpha.says("AE", "ExecType TradeDate") == "F 20270305"


def test_a_gateway_remembers_the_trading_day_over_a_restart():
    board = MarketStatusCache(0, {})
    board.take(Event(kind=DayStarted(20270305)))
    restarted = MarketStatusCache(0, board.take_unsaved())
    assert (restarted.day.date, restarted.since(0)) == (20270305, [])
