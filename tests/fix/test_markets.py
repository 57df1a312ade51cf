"""What needs a market of its own: an opening auction, a strip, and self-match prevention."""

from praya.v1.contracts_wire import Contracts
from praya.v1.staff_wire import SMP_INSTRUCTION_CANCEL_NEWEST, RegisterSmp
from tests.support.fix import order
from tests.support.venue import MORNING, open_venue, shipped_contracts


async def test_auction_orders_strips_and_self_match_ids(tmp_path, peers):
    contracts = Contracts.from_bytes(shipped_contracts().to_bytes())
    contracts.products = [each for each in contracts.products if each.code in ("HSI", "HB3")]
    async with open_venue(tmp_path, contracts, fix_port=0) as venue:
        alpha, beta = peers(), await venue.connect("BETA")
        await alpha.log_on(venue.gateway)

        strip = next(s.name for s in await beta.series("HB3") if len(s.legs) == 4)
        await alpha.ask("AB", "8", "", **order("s", 1, 2, "96", strip))
        await beta.sell(strip, 2, 96)
        names = "ExecID SecondaryExecID MultiLegReportingType TradingSessionSubID"
        told = [await alpha.says("8", names) for _ in range(5)]
        assert told == ["T0-1-B T0-1 3 strip", *(f"T0-1-B{n} T0-1 2 strip" for n in "1234")]

        await venue.act(RegisterSmp("ALPHA", "desk", SMP_INSTRUCTION_CANCEL_NEWEST))
        for name, side in (("bid", 1), ("ask", 2)):
            terms = order(name, side, 1, "20000", "HSIH7", SelfMatchPreventionID="desk")
            assert await alpha.ask("D", "8", "ExecType", **terms) == "0"
        assert await alpha.says("8", "ClOrdID ExecType Text") == "ask 4 self_match"

        await venue.set_clock(MORNING.replace(day=2, hour=8, minute=50))
        assert await alpha.says("8", "ClOrdID ExecType Text") == "bid 9 session_end"
        assert await alpha.says("8", "ClOrdID ExecType Text") == "bid C expired"
        auction = order("a", 1, 3, None, "HSIH7", OrdType=1, TimeInForce=2)
        assert await alpha.ask("D", "8", "ExecType OrdType Price", **auction) == "0 1 -"
        smaller = auction | {"ClOrdID": "b", "OrigClOrdID": "a", "OrderQty": 2}
        assert await alpha.ask("G", "8", "ExecType OrderQty", **smaller) == "5 2"
        await beta.buy("HSIH7", 1, 20000)
        await beta.sell("HSIH7", 3, 20000)
        await venue.set_clock(MORNING.replace(day=2))
        assert await alpha.says("8", "ClOrdID LastQty TradingSessionSubID") == "b 2 auction"
